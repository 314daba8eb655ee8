"""The fundamental matrix of two images: target' F source = 0."""

from lrbench.estimation.geometry.epipolar.plane import (
    DEGENERATE_FREEDOM,
    GUIDES_ITSELF,
    is_in_degenerate_subset,
    plane_finder,
)
from lrbench.estimation.geometry.epipolar.stillness import prior_weight
from lrbench.estimation.geometry.fundamental.embedding import embed, from_latent
from lrbench.estimation.geometry.fundamental.frames import set_up, write_matrix
from lrbench.estimation.geometry.fundamental.linearisation import (
    constraint_of,
    linearise,
    residual,
    take_step,
)
from lrbench.estimation.geometry.fundamental.plausibility import prior_cost
from lrbench.estimation.geometry.fundamental.solver import fit_beside, solve, without_parallax

find_degenerate_subset = plane_finder(constraint_of)

__all__ = [
    "DEGENERATE_FREEDOM",
    "GUIDES_ITSELF",
    "constraint_of",
    "embed",
    "find_degenerate_subset",
    "fit_beside",
    "from_latent",
    "is_in_degenerate_subset",
    "linearise",
    "prior_cost",
    "prior_weight",
    "residual",
    "set_up",
    "solve",
    "take_step",
    "without_parallax",
    "write_matrix",
]  # fmt: skip
