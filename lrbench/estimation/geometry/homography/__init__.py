"""The homography that takes one image's points to another's."""

from lrbench.estimation.geometry.homography.embedding import embed, from_latent
from lrbench.estimation.geometry.homography.frames import scales_differ, set_up, write_matrix
from lrbench.estimation.geometry.homography.linearisation import linearise, take_step
from lrbench.estimation.geometry.homography.solver import passes_sample_test, solve
from lrbench.estimation.geometry.homography.transfer import residual, rough_residual
from lrbench.estimation.geometry.line import find_degenerate_subset, is_in_degenerate_subset

DEGENERATE_FREEDOM = 3

__all__ = [
    "DEGENERATE_FREEDOM", "embed", "find_degenerate_subset", "from_latent",
    "is_in_degenerate_subset", "linearise", "passes_sample_test", "residual", "rough_residual",
    "scales_differ", "set_up", "solve", "take_step", "write_matrix",
]  # fmt: skip
