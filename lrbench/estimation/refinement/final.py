"""The last refinement of a model, which also measures the scale of its noise."""

import math

from lrbench.estimation.geometry.contract import is_weighed, oriented
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.score import ABSORBED, REACH, random_inlier_noise, vuong_test
from lrbench.estimation.methods import COUNT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.least_squares import Fit, at_scale, fit_step, gather_exact
from lrbench.estimation.refinement.local import refit
from lrbench.estimation.search.frames import RADIUS
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.vectors import Model

_POLISH_STEPS, _POLISH_LOSS = 6, 0.02  # the latter is the share of the inliers that it may cost
_SCALE = 3.5  # in weighted RMS residuals; the fit is then 99% efficient on Gaussian noise
_MOST_STEPS = 16
_FEW = 3 * SHAPE.parameters  # matches
_SETTLED = 1.15  # a scale that changes by less than this factor


@shared
def final_refinement(search: Search, best: Model) -> tuple[Model, float]:
    """Climb the score at the noise's own scale, starting below the threshold to find a tight core.

    Noise may ask for a scale beyond the threshold. So does a second structure nearby, and then the
    wider fit is clearly worse within the threshold.
    """
    threshold, best = search.threshold, oriented(search.matches, best)
    if search.method.score == COUNT or not search.plan.robust_finish:
        return _polish(search, best), threshold
    model, scale = _fit_with_scale(search, best, threshold / 2, threshold)
    if is_weighed(search.matches.constants):  # on scans, matches slide along the surface
        return model, scale
    widest = threshold
    if scale == threshold:
        wider, wider_scale = _fit_with_scale(search, model, threshold, REACH * threshold)
        lead, margin, _ = vuong_test(search, model, wider, threshold)
        if lead <= margin:
            model, scale, widest = wider, wider_scale, REACH * threshold
    return _stretch(search, model, scale, widest)


@inline
def _stretch(search: Search, model: Model, scale: float, widest: float) -> tuple[Model, float]:
    """A fit to a few matches can miss a right one by far, where no other holds it in place.

    So it is bent to the nearest that it misses, and stays bent if it gains by that.
    """
    radius = REACH * widest
    near = select_inliers(search, model, radius, _FEW)
    while near < _FEW and radius < RADIUS / 4:
        radius *= 2
        listed = select_inliers(search, model, radius, _FEW)
        if listed > near:
            bent = refit(search, listed, model, _POLISH_STEPS)
            bent, bent_scale = _fit_with_scale(search, bent, widest, widest)
            if vuong_test(search, bent, model, widest).lead > 0.5:
                return bent, bent_scale
            break
    return model, scale


@inline
def _polish(search: Search, best: Model) -> Model:
    """The least-squares fit of the model's inliers, unless it loses too many."""
    inliers = select_inliers(search, best, search.threshold, search.matches.size)
    model = refit(search, inliers, best, _POLISH_STEPS)
    kept = inliers_within(search.matches, model, search.threshold)
    return model if kept >= (1 - _POLISH_LOSS) * inliers else best


@shared
def _fit_with_scale(
    search: Search, model: Model, scale: float, widest: float
) -> tuple[Model, float]:
    near = select_inliers(search, model, REACH * widest, search.matches.size)
    gather_exact(search, near)
    for _ in range(_MOST_STEPS):
        fit = fit_step(search, near, model, at_scale(scale))
        rms, spare = _noise(fit, random_inlier_noise(search.matches, model, scale))
        # Few matches can look less noisy than they are, so they keep nearer to the threshold.
        wanted = min(max(_SCALE * rms, searched(search.threshold / spare)), widest)
        is_settled = scale / _SETTLED < wanted < scale * _SETTLED
        model, scale = fit.model, wanted
        if is_settled and not fit.step > 2 * rms / math.sqrt(spare) + 1e-12:
            break  # after a step of about a standard error, little is left
    return model, scale


@inline
def _noise(fit: Fit, random_inliers: tuple[float, float]) -> tuple[float, float]:
    """The weighted RMS residual of the right matches, and how many are left to measure it.

    The random inliers' part is itself a noisy measurement, so it is never taken for the whole.
    """
    spare = max(max(fit.weights - random_inliers[0], fit.weights / 4) - ABSORBED, 1.0)
    squares = max(fit.weighted_squares - random_inliers[1], fit.weighted_squares / 4)
    return math.sqrt(squares / spare), spare
