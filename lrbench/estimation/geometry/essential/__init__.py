"""The pose of one calibrated camera relative to another, with a translation of length 1."""

from lrbench.estimation.geometry.epipolar.plane import (
    DEGENERATE_FREEDOM,
    GUIDES_ITSELF,
    is_in_degenerate_subset,
)
from lrbench.estimation.geometry.epipolar.stillness import prior_weight
from lrbench.estimation.geometry.essential.ambiguity import ambiguous_pose, find_degenerate_subset
from lrbench.estimation.geometry.essential.depth import (
    constraint_of,
    oriented,
    residual,
    rough_residual,
)
from lrbench.estimation.geometry.essential.embedding import embed, from_latent
from lrbench.estimation.geometry.essential.frames import judge_as_given, set_up
from lrbench.estimation.geometry.essential.linearisation import linearise, take_step
from lrbench.estimation.geometry.essential.poses import fit_beside
from lrbench.estimation.geometry.essential.rotation import without_parallax
from lrbench.estimation.geometry.essential.solver import solve
from lrbench.estimation.geometry.motion import write_matrix

__all__ = [
    "DEGENERATE_FREEDOM",
    "GUIDES_ITSELF",
    "ambiguous_pose",
    "constraint_of",
    "embed",
    "find_degenerate_subset",
    "fit_beside",
    "from_latent",
    "is_in_degenerate_subset",
    "judge_as_given",
    "linearise",
    "oriented",
    "prior_weight",
    "residual",
    "rough_residual",
    "set_up",
    "solve",
    "take_step",
    "without_parallax",
    "write_matrix",
]  # fmt: skip
