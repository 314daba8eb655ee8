"""The pose and the focal length of a camera, from scene points and their pixels."""

from lrbench.estimation.geometry.focal import write_matrix, zoom_of
from lrbench.estimation.geometry.line import find_degenerate_subset, is_in_degenerate_subset
from lrbench.estimation.geometry.motion import DEGENERATE_FREEDOM
from lrbench.estimation.geometry.pnp.model import chance_limit, is_undetermined
from lrbench.estimation.geometry.pnp_focal.poses import (
    SAMPLE_TEST_YIELD,
    ambiguous_pose,
    embed,
    from_latent,
    solve,
)
from lrbench.estimation.geometry.pnp_focal.reprojection import (
    linearise,
    residual,
    set_up,
    take_step,
)

__all__ = [
    "DEGENERATE_FREEDOM", "SAMPLE_TEST_YIELD", "ambiguous_pose", "chance_limit",
    "embed", "find_degenerate_subset", "from_latent", "is_in_degenerate_subset", "is_undetermined",
    "linearise", "residual", "set_up", "solve", "take_step", "write_matrix", "zoom_of",
]  # fmt: skip
