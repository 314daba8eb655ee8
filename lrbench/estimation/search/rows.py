"""Where each quantity lies in the workspace of a batch, by the problem's shape."""

from itertools import accumulate
from typing import NamedTuple

from lrbench.estimation.shape import Shape

MAX_SAMPLES = 2048
_OWN_SCRATCH_ROWS = 20  # the grids' need is the largest


class Rows(NamedTuple):
    """The first row of each."""

    drawn: int
    """A solver's copy of the samples, while `sample` comes to describe its hypotheses."""
    points: int
    """The gathered matches of a sample, 8 rows each."""
    model: int
    latent: int
    """Coordinates in tolerances. With `sample` after it, it is what the grids remember."""
    sample: int
    """The match indices of an accepted sample, then of each hypothesis."""
    flag: int
    """What `compact` reads."""
    chosen: int
    """What `compact` writes: a list of lanes."""
    shortlist: int
    """The lanes that passed the screen."""
    scratch: int
    """These hold nothing from one step to the next."""
    end: int


def rows_of(shape: Shape) -> Rows:
    size, latent = shape.sample_size, shape.latent_dimension
    scratch = max(shape.scratch_rows, _OWN_SCRATCH_ROWS + latent, size)
    heights = size, 8 * size, 3 * shape.model_vectors, latent, size, 1, 1, 1, scratch
    return Rows(*accumulate(heights, initial=0))


def lanes_of(shape: Shape) -> int:
    """A hypothesis may need a second lane, for a second latent vector."""
    return MAX_SAMPLES * max(shape.solutions, 2)


def stride_of(shape: Shape) -> int:
    """The extra cache line spreads a lane's rows over the cache's sets."""
    return lanes_of(shape) + 16
