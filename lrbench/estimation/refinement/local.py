"""Local optimisation (Chum, Matas and Kittler, 2003): refit a promising model to its inliers."""

from typing import NamedTuple

from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.least_squares import EQUAL, fit_step, gather_exact
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.random_bits import LOCAL, below, derive, stream
from lrbench.estimation.simd.vectors import Model

REACH = 2.0
"""A model's neighbours are the matches within this many thresholds."""
_SAMPLE_SIZE = SHAPE.sample_size
_MOVED = 1.1  # a model that gains this much has new neighbours


class _Schedule(NamedTuple):
    rounds: int
    inner_sample_size: int
    """0: a round goes on from the last one's model, and only if that has moved."""
    most_neighbours: int
    steps: int
    widening: float
    """The first step's radius, in thresholds. The last one's is 1."""


# A few neighbours are enough to find a model, and the finish uses them all.
_WITHOUT_SAMPLES = _Schedule(8, 0, 160, 3, REACH)


@shared
def optimise(search: Search, best: Model) -> tuple[Model, int]:
    """Refit the model to its neighbours as the radius shrinks; return it with its inliers."""
    matches, threshold, plan, schedule = (
        search.matches,
        search.threshold,
        search.plan,
        _WITHOUT_SAMPLES,
    )
    if search.method.inner_samples:
        sizes = plan.local_samples, plan.local_sample_size, matches.size, plan.local_steps
        schedule = _Schedule(*sizes, plan.local_widening)
    reach = max(REACH, schedule.widening) * threshold
    shrinking = schedule.widening ** (-1 / max(schedule.steps - 1, 1))
    model, most = best, inliers_within(matches, best, threshold)
    for _ in range(schedule.rounds):
        size = min(schedule.inner_sample_size, most // 2)
        if size > _SAMPLE_SIZE:
            model = _fit_inner_sample(search, best, size)
        near = select_inliers(search, model, reach, schedule.most_neighbours)
        gather_exact(search, near)
        radius = threshold * (schedule.widening if schedule.steps > 1 else 1.0)
        for _ in range(schedule.steps):
            model = fit_step(search, near, model, (radius, 0.0, 0.0)).model
            radius *= shrinking
        inliers, before = inliers_within(matches, model, threshold), most
        if inliers >= most:
            best, most = model, inliers
        if size <= _SAMPLE_SIZE and not inliers > _MOVED * before:
            break
    return best, most


@shared
def refit(search: Search, count: int, model: Model, most_steps: int) -> Model:
    """The least-squares fit of the first `count` listed matches."""
    gather_exact(search, count)
    for _ in range(most_steps):
        model, step, _, _, _ = fit_step(search, count, model, EQUAL)
        # Convergence is quadratic on exact data, and noise dwarfs such a step on other data.
        if not step > 1e-3 * search.threshold:
            break
    return model


@inline
def _fit_inner_sample(search: Search, model: Model, size: int) -> Model:
    indices, state = search.fitting.indices, search.state
    inliers = select_inliers(search, model, search.threshold, search.matches.size)
    key = derive(stream(search.call.seed, LOCAL), state.inner_samples)
    state.inner_samples += 1
    size = min(size, inliers)  # rounding may tell two counts apart
    for k in range(size):
        other = k + i64(below(derive(key, k), inliers - k))
        indices[k], indices[other] = indices[other], indices[k]
    return refit(search, size, model, 2)
