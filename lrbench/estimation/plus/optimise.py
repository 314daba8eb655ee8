"""Local optimisation on a model's neighbourhood: the matches within a few thresholds of it."""

from lrbench.estimation.batch import Batch
from lrbench.estimation.intrinsics import load, store
from lrbench.estimation.jit import f32, i64, inline, shared, spliced
from lrbench.estimation.least_squares import (
    Entries,
    Fitting,
    fit_step,
    gather_exact,
    read_single_model,
)
from lrbench.estimation.local_optimisation import select_inliers
from lrbench.estimation.matches import Matches, block_count
from lrbench.estimation.verification import count_inliers

REACH = 2.0
"""The neighbourhood's radius, in thresholds."""
_RADII = (2.0, 1.4, 1.0)  # of the refits, in thresholds
_MOST_NEIGHBOURS = 160  # enough to find a model; the finish uses them all
_MOST_ROUNDS = 8


@inline
def copy_model(to: Entries, source: Entries) -> None:
    for k in range(12):
        store(to, k, load(source, k))


@shared
def inliers_within(matches: Matches, model: Entries, threshold: float) -> int:
    return count_inliers(
        matches, read_single_model(model), f32(threshold**2), 0, block_count(matches.columns)
    )


@spliced
def optimise(
    matches: Matches,
    fitting: Fitting,
    batch: Batch,
    best: Entries,
    model: Entries,
    threshold: float,
) -> None:
    """Improve `best` by refits as the radius shrinks. `model` is room for the one in progress."""
    copy_model(model, best)
    most = inliers_within(matches, best, threshold)
    for _ in range(_MOST_ROUNDS):
        near = select_inliers(
            matches, batch, model, REACH * threshold, fitting.indices, i64(_MOST_NEIGHBOURS)
        )
        gather_exact(matches, fitting, near)
        for radius in _RADII:
            fit_step(matches, fitting, near, model, (radius * threshold, 0.0, 0.0), threshold)
        inliers, before = inliers_within(matches, model, threshold), most
        if inliers >= most:
            copy_model(best, model)
            most = inliers
        if not inliers > 1.1 * before:  # else it has moved, and has new neighbours
            break
