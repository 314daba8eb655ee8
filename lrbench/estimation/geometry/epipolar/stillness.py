"""Matches that have not moved: those of a stopped camera, but also of a bonnet or a time stamp."""

from lrbench.estimation.search.layout import Job
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import Matrix

_STILL_WEIGHT = 0.25  # at 0.5, a bonnet of 180 matches still outvotes 300 at a threshold of 4 px


@inline
def prior_weight(job: Job, row: int) -> float:
    right = job.target[2 * row] - job.source[2 * row]
    down = job.target[2 * row + 1] - job.source[2 * row + 1]
    return weight_of_move(right * right + down * down, job.threshold)


@inline
def weight_of_move(squared_length: float, threshold: float) -> float:
    """A still match fits every translation, so it must not outvote those that tell them apart."""
    return _STILL_WEIGHT if squared_length < threshold**2 else 1.0


@inline
def no_motion(search: Search) -> Matrix:
    """Its homography, between the two frames."""
    x, y, _, into = search.originals.source_frame
    u, v, _, factor = search.originals.target_frame
    ratio = factor / into
    return (ratio, 0.0, factor * (x - u)), (0.0, ratio, factor * (y - v)), (0.0, 0.0, 1.0)
