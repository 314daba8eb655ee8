"""Least median of squares (Rousseeuw, 1984), which OpenCV's LMEDS asks for, on a block of matches.

So few matches cannot show their noise against chance. Taking over half of them to be right settles
it: the noise is read from the median residual.
"""

import math

from lrbench.estimation.geometry.contract import oriented, solve
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.profile import write_squares
from lrbench.estimation.judgement.top_k import entry_at, put_model
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.final import refit
from lrbench.estimation.search import stopping
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.sampling import draw
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import get_model, read_model
from lrbench.estimation.simd.decorators import f64, inline, shared
from lrbench.estimation.simd.memory import in_double, write
from lrbench.estimation.simd.vectors import Model

_SAMPLE_SIZE = SHAPE.sample_size
# The inliers' radius is 2.5 deviations of 1.4826 (1 + 5 / spare matches) medians: Rousseeuw and
# Leroy's rule, which OpenCV follows too.
_MEDIANS, _FEW = 2.5 * 1.4826, 5


@shared
def select_by_median(search: Search) -> None:
    """The model and its scale take the first place of the top-k table, if there is one."""
    size = search.matches.size
    rank = min(max(size // 2, _SAMPLE_SIZE) + 1, size)  # a sample's own residuals say nothing
    median = _least_median(search, rank)
    if median == math.inf:
        return
    model = oriented(search.matches, read_model(search.best, 0, 1))
    radius = searched(_MEDIANS * (1 + _FEW / max(size - _SAMPLE_SIZE, 1)) * median)
    fitted, inliers = 0, select_inliers(search, model, radius, size)
    while inliers > fitted:
        model, fitted = refit(search, inliers, model), inliers
        inliers = select_inliers(search, model, radius, size)
    put_model(search, 0, model)
    entry_at(search, 0).scale, search.state.refined_models = radius, 1


@inline
def _least_median(search: Search, rank: int) -> float:
    """Its model goes to `search.best`."""
    call, matches, least = search.call, search.matches, math.inf
    p = stopping.good_sample_probability(float(rank), matches.size, _SAMPLE_SIZE)
    needed = stopping.samples_for_one_good(p, search.plan.confidence)
    while call.samples < (search.plan.max_samples if least == math.inf else needed):
        samples, fits = draw(search, matches, needed)
        call.samples += samples
        for lane in range(solve(matches, search.batch, fits)):
            model = in_double(get_model(search.batch, lane))
            if inliers_within(matches, model, least) >= rank:
                least = min(least, _ranked_residual(search, model, rank))
                write(search.best, 0, 1, model)
    return least


@inline
def _ranked_residual(search: Search, model: Model, rank: int) -> float:
    squares, size, found = search.profile.squares, search.matches.size, math.inf
    write_squares(search, model, 0)
    for j in range(size):
        within = 0
        for k in range(size):
            within += squares[k] <= squares[j]
        if within >= rank:
            found = min(found, f64(squares[j]))
    return math.sqrt(found)
