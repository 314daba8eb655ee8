"""The last refinement of the best model, chosen by what its residuals look like."""

import math

from lrbench.estimation.batch import Batch
from lrbench.estimation.jit import shared, spliced
from lrbench.estimation.least_squares import (
    Entries,
    Fitting,
    fit_step,
    gather_exact,
    read_single_model,
)
from lrbench.estimation.local_optimisation import select_inliers
from lrbench.estimation.matches import Matches
from lrbench.estimation.plus.optimise import REACH, copy_model, inliers_within
from lrbench.estimation.plus.scoring import chance_inliers
from lrbench.estimation.plus.state import Plan
from lrbench.estimation.problems.contract import shape_of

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
def finish(
    matches: Matches, fitting: Fitting, batch: Batch, best: Entries, room: Entries, plan: Plan
) -> None:
    """Refine `best`, with `room` for three more models.

    It is fitted with weights at the noise's own scale, which chance inliers hardly move. If the
    residuals fill the threshold and another fit has clearly more inliers, that fit is kept.
    """
    robust, size, threshold = room[:12], len(matches.rows), plan.threshold
    near = select_inliers(matches, batch, best, REACH * threshold, fitting.indices, size)
    gather_exact(matches, fitting, near)
    copy_model(robust, best)
    chance = chance_inliers(matches, read_single_model(best), threshold)
    rms = _fit_robustly(matches, fitting, near, chance, robust, threshold)
    kept, had = inliers_within(matches, robust, threshold), inliers_within(matches, best, threshold)
    enough = plan.least_gain * kept + 1
    if (
        not (rms < _NARROW * threshold and kept >= _LEAST_KEPT * had)
        and inliers_within(matches, best, _FIRST_PULL * threshold) > enough
        and _gain_inliers(matches, fitting, near, best, room[12:], threshold) > enough
    ):
        return
    copy_model(best, robust)


@spliced
def _gain_inliers(
    matches: Matches, fitting: Fitting, near: int, best: Entries, room: Entries, threshold: float
) -> int:
    """Refit as the radius shrinks, with the matches at its edge pulling hardest; keep the best."""
    model, before, most = room[:12], room[12:], -1
    copy_model(model, best)
    for step in range(_PULLS):
        copy_model(before, model)
        radius = (_FIRST_PULL - (_FIRST_PULL - 1) * step / (_PULLS - 1)) * threshold
        inliers, _, _, _ = fit_step(matches, fitting, near, model, (radius, 0.0, 0.7), threshold)
        if inliers > most:
            copy_model(best, before)
            most = inliers
    return most


@spliced
def _fit_robustly(
    matches: Matches, fitting: Fitting, near: int, chance: float, model: Entries, threshold: float
) -> float:
    """Geman-McClure, with the scale found along the way. Returns the weighted RMS residual.

    `chance` is the number of accidental inliers, whose residuals are no part of the noise.
    """
    shape = shape_of(matches)
    absorbed = shape.parameters / shape.residual_dimension  # matches' worth of error in the fit
    is_clean = chance < _CLEAN * near
    # On clean matches the scale settles on a few, and then all of them join.
    scale, count = threshold, _FEW if is_clean and near > 2 * _FEW else near
    rms, widest = math.nan, _WIDEST_SCALE * threshold
    held_steps = _HELD_STEPS if is_clean else 3 * _HELD_STEPS
    for steps in range(held_steps + _FREE_STEPS):
        radius = min(_CUT * scale, REACH * threshold)
        _, weight, squares, step = fit_step(
            matches, fitting, count, model, (radius, (radius / scale) ** 2, 0.0), threshold
        )
        accidents = chance * count / near * (scale / threshold) ** 2
        weight = max(weight - _ACCIDENT_WEIGHT * accidents, 0.5 * weight)
        squares = max(squares - _ACCIDENT_SQUARE * accidents * scale**2, 0.25 * squares)
        rms = math.sqrt(squares / max(weight - absorbed, 1.0))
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
    return rms
