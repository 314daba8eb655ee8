"""The affine map that takes one set of points in the plane to another."""

from lrbench.estimation.geometry.affine2d.model import (
    embed,
    from_latent,
    linearise,
    passes_sample_test,
    solve,
    take_step,
)
from lrbench.estimation.geometry.line import find_degenerate_subset, is_in_degenerate_subset
from lrbench.estimation.geometry.plane_map import residual, set_up, write_matrix
from lrbench.estimation.geometry.scaled import collapses_to_line as is_undetermined

DEGENERATE_FREEDOM = 2
"""The image of one point beside the line."""

__all__ = [
    "DEGENERATE_FREEDOM", "embed", "find_degenerate_subset", "from_latent",
    "is_in_degenerate_subset", "is_undetermined", "linearise", "passes_sample_test", "residual",
    "set_up", "solve", "take_step", "write_matrix",
]  # fmt: skip
