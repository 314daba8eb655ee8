"""The last refinement of the best model."""

import math

from lrbench.estimation.judgement.chance import chance_inliers
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.least_squares import fit_step, gather_exact
from lrbench.estimation.refinement.local import REACH, refit
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.vectors import Model

_ABSORBED = SHAPE.parameters / SHAPE.residual_dimension  # matches' worth of error in a fit
_POLISH_STEPS, _POLISH_LOSS = 6, 0.02  # the latter is the share of the inliers that it may cost

_NARROW = 0.4  # a weighted RMS residual under this many thresholds leaves no inliers to gain
_LEAST_KEPT = 0.75  # of the inliers; a fit that keeps fewer has closed in on a part of them
_PULLS, _FIRST_PULL = 14, 1.5  # the radius of the first, in thresholds

_SCALE = 4.0  # of the robust weights, in weighted RMS residuals
_CUT = 1.25  # in scales: where the weights end
# What evenly spread residuals add to the two weighted sums, for each that is within the scale
_ACCIDENT_WEIGHT, _ACCIDENT_SQUARE = 0.610, 0.331
# In thresholds. The scale may pass the first only when the model has had time to find a tight core.
_HELD_SCALE, _WIDEST_SCALE = 0.7, 1.5
_HELD_STEPS, _FREE_STEPS, _SHRINK = 3, 11, 0.92
_CORE = 1.9  # a core asks for a scale under this many times the held one; an even spread for 3
_CLEAN = 0.02  # chance inliers, as a share of the neighbours
_FEW = 96


@shared
def polish(search: Search, best: Model) -> Model:
    """The least-squares fit of the model's inliers, unless it loses too many."""
    inliers = select_inliers(search, best, search.threshold, search.matches.size)
    model = refit(search, inliers, best, _POLISH_STEPS)
    kept = inliers_within(search.matches, model, search.threshold)
    return model if kept >= (1 - _POLISH_LOSS) * inliers else best


@shared
def finish(search: Search, best: Model) -> Model:
    """A fit with weights at the noise's own scale, which chance inliers hardly move.

    If the residuals fill the threshold and another fit has clearly more inliers, it is that one.
    """
    matches, threshold = search.matches, search.threshold
    near = select_inliers(search, best, REACH * threshold, matches.size)
    gather_exact(search, near)
    robust, rms = _fit_robustly(search, near, chance_inliers(matches, best, threshold), best)
    kept, had = inliers_within(matches, robust, threshold), inliers_within(matches, best, threshold)
    if rms < _NARROW * threshold and kept >= _LEAST_KEPT * had:
        return robust
    enough = search.plan.least_gain_ratio * kept + 1
    if inliers_within(matches, best, _FIRST_PULL * threshold) > enough:
        fuller, inliers = _gain_inliers(search, near, best)
        if inliers > enough:
            return fuller
    return robust


@inline
def _gain_inliers(search: Search, near: int, best: Model) -> tuple[Model, int]:
    """Refit as the radius shrinks, with the matches at its edge pulling hardest; keep the best."""
    model, most = best, -1
    for step in range(_PULLS):
        radius = (_FIRST_PULL - (_FIRST_PULL - 1) * step / (_PULLS - 1)) * search.threshold
        fit = fit_step(search, near, model, (radius, 0.0, 0.7))
        if fit.inliers > most:
            best, most = model, fit.inliers
        model = fit.model
    return best, most


@inline
def _fit_robustly(search: Search, near: int, chance: float, model: Model) -> tuple[Model, float]:
    """Geman-McClure, with the scale found along the way. Also returns the weighted RMS residual.

    `chance` is the number of accidental inliers, whose residuals are no part of the noise.
    """
    threshold = search.threshold
    is_clean = chance < _CLEAN * near
    # On clean matches the scale settles on a few, and then all of them join.
    scale, count = threshold, _FEW if is_clean and near > 2 * _FEW else near
    rms, widest = math.nan, _WIDEST_SCALE * threshold
    held_steps = _HELD_STEPS if is_clean else 3 * _HELD_STEPS
    for steps in range(held_steps + _FREE_STEPS):
        radius = min(_CUT * scale, REACH * threshold)
        weighting = radius, (radius / scale) ** 2, 0.0
        model, step, _, weight, squares = fit_step(search, count, model, weighting)
        accidents = chance * count / near * (scale / threshold) ** 2
        weight = max(weight - _ACCIDENT_WEIGHT * accidents, 0.5 * weight)
        squares = max(squares - _ACCIDENT_SQUARE * accidents * scale**2, 0.25 * squares)
        rms = math.sqrt(squares / max(weight - _ABSORBED, 1.0))
        wanted = min(max(_SCALE * rms, 1e-3 * threshold), widest)
        if steps == held_steps and not is_clean and wanted < _CORE * scale:
            widest = wanted  # or more accidents than expected would widen it step by step
        is_settled = 0.8 * scale < wanted < 1.1 * scale
        scale = (
            min(wanted, _HELD_SCALE * _SHRINK**steps * threshold) if steps < held_steps else wanted
        )
        if count < near:
            count = near if is_settled or steps > held_steps else count
        elif is_settled and not step > 2 * rms / math.sqrt(weight) + 1e-12:
            break  # after a step of about a standard error, at a settled scale, little is left
    return model, rms
