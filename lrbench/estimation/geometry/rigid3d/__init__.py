"""The rigid motion that takes one point cloud onto another."""

from lrbench.estimation.geometry.line import find_degenerate_subset, is_in_degenerate_subset
from lrbench.estimation.geometry.motion import DEGENERATE_FREEDOM, take_step, write_matrix
from lrbench.estimation.geometry.rigid3d.frames import set_up
from lrbench.estimation.geometry.rigid3d.model import (
    embed,
    from_latent,
    is_mirror_image,
    linearise,
    passes_sample_test,
    residual,
    solve,
)
from lrbench.estimation.geometry.rigid3d.scene import (
    agreement,
    is_contradicted,
    is_weighed,
    lay_out_scene,
    scene_bytes,
)
from lrbench.estimation.geometry.triangles import SAMPLE_TEST_YIELD

__all__ = [
    "DEGENERATE_FREEDOM", "SAMPLE_TEST_YIELD", "agreement", "embed", "find_degenerate_subset",
    "from_latent", "is_contradicted", "is_in_degenerate_subset", "is_mirror_image", "is_weighed",
    "lay_out_scene", "linearise", "passes_sample_test", "residual", "scene_bytes", "set_up",
    "solve", "take_step", "write_matrix",
]  # fmt: skip
