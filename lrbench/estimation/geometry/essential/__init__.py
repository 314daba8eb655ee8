"""The pose of one calibrated camera relative to another, with a translation of length 1."""

from lrbench.estimation.geometry.epipolar.plane import (
    BUNCH_FREEDOM,
    GUIDES_ITSELF,
    is_bunch_degenerate,
    is_in_bunch,
)
from lrbench.estimation.geometry.essential.depth import oriented, residual, rough_residual
from lrbench.estimation.geometry.essential.embedding import embed, from_latent
from lrbench.estimation.geometry.essential.frames import judge_as_given, set_up
from lrbench.estimation.geometry.essential.linearisation import linearise, take_step
from lrbench.estimation.geometry.essential.poses import fit_beside
from lrbench.estimation.geometry.essential.solver import solve
from lrbench.estimation.geometry.essential.twin import find_bunch, twin_of
from lrbench.estimation.geometry.motion import write_matrix

__all__ = [
    "BUNCH_FREEDOM", "GUIDES_ITSELF", "embed", "find_bunch", "fit_beside", "from_latent",
    "is_bunch_degenerate", "is_in_bunch", "judge_as_given", "linearise", "oriented", "residual",
    "rough_residual", "set_up", "solve", "take_step", "twin_of", "write_matrix",
]  # fmt: skip
