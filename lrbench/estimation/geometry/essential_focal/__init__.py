"""The relative pose of two views through one camera, and that camera's focal length."""

from lrbench.estimation.geometry.epipolar.plane import (
    DEGENERATE_FREEDOM,
    GUIDES_ITSELF,
    is_in_degenerate_subset,
    plane_finder,
)
from lrbench.estimation.geometry.epipolar.stillness import prior_weight
from lrbench.estimation.geometry.essential.frames import set_up
from lrbench.estimation.geometry.essential_focal.poses import (
    SAMPLE_TEST_YIELD,
    ambiguous_pose,
    embed,
    from_latent,
    solve,
    without_parallax,
)
from lrbench.estimation.geometry.essential_focal.residuals import (
    constraint_of,
    judge_as_given,
    linearise,
    oriented,
    residual,
    rough_residual,
    take_step,
)
from lrbench.estimation.geometry.focal import prior_cost, write_matrix, zoom_of

find_degenerate_subset = plane_finder(constraint_of)

__all__ = [
    "DEGENERATE_FREEDOM",
    "GUIDES_ITSELF",
    "SAMPLE_TEST_YIELD",
    "ambiguous_pose",
    "constraint_of",
    "embed",
    "find_degenerate_subset",
    "from_latent",
    "is_in_degenerate_subset",
    "judge_as_given",
    "linearise",
    "oriented",
    "prior_cost",
    "prior_weight",
    "residual",
    "rough_residual",
    "set_up",
    "solve",
    "take_step",
    "without_parallax",
    "write_matrix",
    "zoom_of",
]  # fmt: skip
