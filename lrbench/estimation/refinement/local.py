"""Local optimisation (Chum, Matas and Kittler, 2003): refit a promising model to its inliers."""

import math

from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.score import REACH, lenient_scale, score
from lrbench.estimation.judgement.weights import WEIGHT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.equations import SQUARES, Loss, gather_exact, score_loss
from lrbench.estimation.refinement.least_squares import damped_step, gauss_newton_step
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.random_bits import LOCAL, below, derive, stream
from lrbench.estimation.simd.vectors import Model

NEIGHBOURS = 128 // SHAPE.spread_dimension
"""Matches that give 128 equations. A fit to them misses the others by a quarter of the noise."""
_SAMPLE_SIZE = SHAPE.sample_size
_MOVED = 1.1  # a model that gains a tenth has new neighbours; less is the luck of 100 inliers
_MOST_ROUNDS = 8  # a bound on the time: so many gains of a tenth double the score
_STEPS = 3  # of a round; each halves the logarithm of the scale's distance from the threshold


@shared
def optimise(search: Search, best: Model, most_neighbours: int) -> Model:
    """Climb the score, each round from twice its scale. The first rounds may be lenient."""
    matches, threshold, scale = search.matches, search.threshold, lenient_scale(search)
    highest, near = score(matches, best, threshold, WEIGHT), 0
    search.call.local_optimisations += 1
    for _ in range(_MOST_ROUNDS):
        had, near = near, select_inliers(search, best, REACH * scale, most_neighbours)
        if near == had and near < NEIGHBOURS:  # it has moved, but reached no other match
            break
        gather_exact(search, near, True)
        model, step_scale = best, REACH * scale
        for _ in range(_STEPS):
            model, gain = damped_step(search, near, model, score_loss(step_scale))
            if gain < threshold**2:  # less than a few matches are worth
                break
            step_scale = math.sqrt(step_scale * threshold)
        value, before = score(matches, model, threshold, WEIGHT), highest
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
    search.call.local_optimisations += 1
    for _ in range(plan.local_samples):
        size = min(plan.local_sample_size, most // 2)
        if size > _SAMPLE_SIZE:
            model = _fit_inner_sample(search, best, size)
        near = select_inliers(search, model, reach, matches.size)
        gather_exact(search, near, False)
        radius = threshold * (plan.local_widening if plan.local_steps > 1 else 1.0)
        for _ in range(plan.local_steps):
            model = gauss_newton_step(search, near, model, Loss(radius, 0.0))[0]
            radius *= shrinking
        inliers, before = inliers_within(matches, model, threshold), most
        if inliers >= most:
            best, most = model, inliers
        if size <= _SAMPLE_SIZE and not inliers > _MOVED * before:
            break
    return best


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
    gather_exact(search, size, False)
    model, length = gauss_newton_step(search, size, model, SQUARES)
    if length > 1e-3 * search.threshold:  # convergence is quadratic, so after less nothing is left
        model = gauss_newton_step(search, size, model, SQUARES)[0]
    return model
