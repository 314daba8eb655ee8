"""Local optimisation (Chum, Matas and Kittler, 2003): refit a promising model to its inliers."""

import math

from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.score import REACH, lenient_scale, score
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.least_squares import EQUAL, at_scale, fit_step, gather_exact
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.random_bits import LOCAL, below, derive, stream
from lrbench.estimation.simd.vectors import Model

_SAMPLE_SIZE = SHAPE.sample_size
_MOVED = 1.1  # a model that gains this much has new neighbours
_MOST_ROUNDS, _STEPS, _NEIGHBOURS = 8, 3, 128 // SHAPE.spread_dimension


@inline
def _most_neighbours(search: Search) -> int:
    """A few are enough to find a model, unless it rests on the rare ones beside a plane or line."""
    return search.matches.size if search.state.degenerate_size > 0 else _NEIGHBOURS


@shared
def optimise(search: Search, best: Model) -> Model:
    """Climb the score, each round from twice its scale. The first rounds may be lenient."""
    matches, threshold, scale = search.matches, search.threshold, lenient_scale(search)
    highest, near = score(matches, best, threshold), 0
    search.call.local_optimisations += 1
    for _ in range(_MOST_ROUNDS):
        had, near = near, select_inliers(search, best, REACH * scale, _most_neighbours(search))
        if near == had and near < _NEIGHBOURS:  # it has moved, but reached no other match
            break
        gather_exact(search, near)
        model, step_scale = best, REACH * scale
        for _ in range(_STEPS):
            model, step, _, _ = fit_step(search, near, model, at_scale(step_scale))
            if matches.blocks == 1 and step < threshold:  # so few hold no random inliers
                break
            step_scale = math.sqrt(step_scale * threshold)
        value, before = score(matches, model, threshold), highest
        if value >= highest:
            best, highest = model, value
        if not value > _MOVED * before:
            if scale == threshold or value >= before:
                break
            scale, near = threshold, 0
    return best


@shared
def optimise_count(search: Search, best: Model) -> Model:
    """The paper's: fit inner samples of the inliers, and refit each as the radius shrinks."""
    matches, threshold, plan = search.matches, search.threshold, search.plan
    reach = max(REACH, plan.local_widening) * threshold
    shrinking = plan.local_widening ** (-1 / max(plan.local_steps - 1, 1))
    model, most = best, inliers_within(matches, best, threshold)
    for _ in range(plan.local_samples):
        size = min(plan.local_sample_size, most // 2)
        if size > _SAMPLE_SIZE:
            model = _fit_inner_sample(search, best, size)
        near = select_inliers(search, model, reach, matches.size)
        gather_exact(search, near)
        radius = threshold * (plan.local_widening if plan.local_steps > 1 else 1.0)
        for _ in range(plan.local_steps):
            model = fit_step(search, near, model, (radius, 0.0)).model
            radius *= shrinking
        inliers, before = inliers_within(matches, model, threshold), most
        if inliers >= most:
            best, most = model, inliers
        if size <= _SAMPLE_SIZE and not inliers > _MOVED * before:
            break
    return best


@shared
def refit(search: Search, count: int, model: Model, most_steps: int) -> Model:
    """The least-squares fit of the first `count` listed matches."""
    gather_exact(search, count)
    for _ in range(most_steps):
        model, step, _, _ = fit_step(search, count, model, EQUAL)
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
