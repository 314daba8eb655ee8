"""The pose of one calibrated camera relative to another, with a translation of length 1."""

from lrbench.estimation.geometry.epipolar.plane import (
    DEGENERATE_FREEDOM,
    GUIDES_ITSELF,
    is_in_degenerate_subset,
    leaves_model_free,
)
from lrbench.estimation.geometry.essential.ambiguity import ambiguous_pose, find_degenerate_subset
from lrbench.estimation.geometry.essential.depth import oriented, residual, rough_residual
from lrbench.estimation.geometry.essential.embedding import embed, from_latent
from lrbench.estimation.geometry.essential.frames import judge_as_given, set_up
from lrbench.estimation.geometry.essential.linearisation import linearise, take_step
from lrbench.estimation.geometry.essential.poses import fit_beside
from lrbench.estimation.geometry.essential.solver import solve
from lrbench.estimation.geometry.motion import write_matrix

__all__ = [
    "DEGENERATE_FREEDOM", "GUIDES_ITSELF", "ambiguous_pose", "embed", "find_degenerate_subset",
    "fit_beside", "from_latent", "is_in_degenerate_subset", "judge_as_given", "leaves_model_free",
    "linearise", "oriented", "residual", "rough_residual", "set_up", "solve", "take_step",
    "write_matrix",
]  # fmt: skip
