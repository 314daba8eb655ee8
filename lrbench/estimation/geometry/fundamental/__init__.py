"""The fundamental matrix of two images: target' F source = 0."""

from lrbench.estimation.geometry.epipolar.plane import (
    BUNCH_FREEDOM,
    GUIDES_ITSELF,
    is_bunch_degenerate,
    is_in_bunch,
    plane_finder,
)
from lrbench.estimation.geometry.fundamental.embedding import embed, from_latent
from lrbench.estimation.geometry.fundamental.frames import set_up, write_matrix
from lrbench.estimation.geometry.fundamental.linearisation import (
    constraint_of,
    linearise,
    residual,
    take_step,
)
from lrbench.estimation.geometry.fundamental.solver import fit_beside, solve

find_bunch = plane_finder(constraint_of)

__all__ = [
    "BUNCH_FREEDOM", "GUIDES_ITSELF", "embed", "find_bunch", "fit_beside", "from_latent",
    "is_bunch_degenerate", "is_in_bunch", "linearise", "residual", "set_up", "solve", "take_step",
    "write_matrix",
]  # fmt: skip
