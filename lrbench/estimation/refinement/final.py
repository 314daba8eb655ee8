"""The final refinement: IRLS on the score, at a scale that follows the noise of the residuals."""

from typing import NamedTuple

from lrbench.estimation.geometry.contract import oriented, zoom_of
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.profile import (
    ABSORBED,
    estimate_noise,
    measure_chance,
    tally_support,
)
from lrbench.estimation.judgement.score import REACH
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.equations import SQUARES, Loss, gather_exact, score_loss
from lrbench.estimation.refinement.least_squares import damped_step
from lrbench.estimation.search.bound import refines_at_noise
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.vectors import Model

_MOST_STEPS = 16  # a bound on the time; most fits take 2 to 5
_SETTLED = 1.5  # a scale that is off by less costs a fit under 5% of its efficiency
# With fewer matches, a fit to the core is mostly luck: it costs `posed` 1 point of AUC at 12 px.
_ENOUGH_FOR_A_CORE = 32 * ABSORBED
_POLISH_LOSS = 0.02  # the paper's methods are judged by their inliers, and may lose this share
# A map between two images only approximates a scene, and the caller's threshold says how roughly.
# A fit at the noise's scale that loses so many inliers has settled on a part of it. At 0.05, fits
# of real planes are given up too, for 0.7 points of AUC on Oxford.
PART_LOSS = 0.1
_IS_APPROXIMATE = SHAPE.point_dimension == SHAPE.residual_dimension == 2
# So does a camera whose principal point is taken for the image's centre. Its residuals are smooth,
# and a fit below the caller's threshold loses 2 points of AUC on the tuning queries.
_IS_NOMINAL = zoom_of is not None and SHAPE.residual_dimension == 2


class Refined(NamedTuple):
    model: Model
    scale: float
    """Of its noise."""
    loss: Loss
    """That it minimises."""


@inline
def at_threshold(search: Search, model: Model) -> Refined:
    """For a least-squares fit of the inliers."""
    return Refined(model, search.threshold, Loss(search.threshold, 0.0))


@shared
def final_refinement(search: Search, model: Model) -> Refined:
    """At the noise's scale, or else by least squares on the inliers."""
    model = oriented(search.matches, model)
    if refines_at_noise(search):
        refined = _refine_at_noise(search, model)
        may_be_a_part = _IS_APPROXIMATE and not search.state.has_own_bound
        if not (may_be_a_part and share_lost(search, model, refined.model) > PART_LOSS):
            return refined
    inliers = select_inliers(search, model, search.threshold, search.matches.size)
    fitted = refit(search, inliers, model)
    is_worse = share_lost(search, model, fitted) > _POLISH_LOSS
    return at_threshold(search, model if is_worse else fitted)


@inline
def share_lost(search: Search, before: Model, after: Model) -> float:
    had = inliers_within(search.matches, before, search.threshold)
    return 1 - inliers_within(search.matches, after, search.threshold) / max(had, 1)


@inline
def _refine_at_noise(search: Search, model: Model) -> Refined:
    """Noise that fills the threshold gets more room, up to the widest scale."""
    measure_chance(search, model)
    scale, core, room = search.threshold, 1.0, search.threshold
    least = searched(search.threshold if _IS_NOMINAL and not search.state.has_own_bound else 0.0)
    while True:
        near = select_inliers(search, model, REACH * room, search.matches.size)
        gather_exact(search, near, True)
        for _ in range(_MOST_STEPS if near else 0):
            used = max(core * scale, least)
            model, gain = damped_step(search, near, model, score_loss(used))
            tally_support(search, near, True)
            noise = estimate_noise(search, min(REACH * scale, room))
            scale = noise.scale
            if near >= _ENOUGH_FOR_A_CORE:
                core = min(core, noise.core)  # which cannot swing back and forth
            is_settled = used / _SETTLED < max(core * scale, least) < used * _SETTLED
            # A gain of two variances is a step of about one standard error. Stopping at five
            # costs E 0.5 points of AUC on the tuning pairs.
            if is_settled and gain < 2 * core * noise.deviation**2:
                break
        if scale < room or room >= search.state.widest_scale:
            return Refined(model, scale, score_loss(max(core * scale, least)))
        room = min(REACH * room, search.state.widest_scale)


@shared
def refit(search: Search, count: int, model: Model) -> Model:
    """The least-squares fit of the first `count` listed matches."""
    gather_exact(search, count, False)
    for _ in range(_MOST_STEPS):
        model, gain = damped_step(search, count, model, SQUARES)
        if gain < count * (1e-3 * search.threshold) ** 2:  # convergence is quadratic
            break
    return model
