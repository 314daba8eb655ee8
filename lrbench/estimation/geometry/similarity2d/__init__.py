"""The turn, scale and shift that take one set of points in the plane to another."""

from lrbench.estimation.geometry.line import find_degenerate_subset, is_in_degenerate_subset
from lrbench.estimation.geometry.plane_map import residual, set_up, write_matrix
from lrbench.estimation.geometry.scaled import collapses_to_point as is_undetermined
from lrbench.estimation.geometry.similarity2d.model import (
    embed,
    from_latent,
    is_mirror_image,
    linearise,
    passes_sample_test,
    solve,
    take_step,
)

DEGENERATE_FREEDOM = 2
"""A small cluster leaves the turn and the scale free."""

__all__ = [
    "DEGENERATE_FREEDOM", "embed", "find_degenerate_subset", "from_latent",
    "is_in_degenerate_subset", "is_mirror_image", "is_undetermined", "linearise",
    "passes_sample_test", "residual", "set_up", "solve", "take_step", "write_matrix",
]  # fmt: skip
