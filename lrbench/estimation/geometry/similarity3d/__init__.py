"""The rotation, scale and translation that take one set of points in space to another."""

from lrbench.estimation.geometry.line import find_degenerate_subset, is_in_degenerate_subset
from lrbench.estimation.geometry.motion import DEGENERATE_FREEDOM
from lrbench.estimation.geometry.scaled import collapses_to_line as is_undetermined
from lrbench.estimation.geometry.similarity3d.model import (
    embed,
    from_latent,
    is_mirror_image,
    linearise,
    passes_sample_test,
    residual,
    set_up,
    solve,
    take_step,
    write_matrix,
)
from lrbench.estimation.geometry.triangles import SAMPLE_TEST_YIELD

__all__ = [
    "DEGENERATE_FREEDOM", "SAMPLE_TEST_YIELD", "embed", "find_degenerate_subset", "from_latent",
    "is_in_degenerate_subset", "is_mirror_image", "is_undetermined", "linearise",
    "passes_sample_test", "residual", "set_up", "solve", "take_step", "write_matrix",
]  # fmt: skip
