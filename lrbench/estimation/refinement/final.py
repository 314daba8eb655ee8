"""The final refinement: IRLS on the score, at a scale that follows the noise of the residuals."""

from lrbench.estimation.geometry.contract import oriented
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.profile import (
    ABSORBED,
    estimate_noise,
    measure_chance,
    tally_support,
)
from lrbench.estimation.judgement.score import REACH
from lrbench.estimation.refinement.least_squares import (
    SQUARES,
    damped_step,
    gather_exact,
    score_loss,
)
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.vectors import Model

_MOST_STEPS = 16  # a bound on the time; most fits take 2 to 5
_SETTLED = 1.5  # a scale that is off by less costs a fit under 5% of its efficiency
_ENOUGH_FOR_A_CORE = 32 * ABSORBED  # matches; with half as many, a fit to the core is mostly luck
_POLISH_LOSS = 0.02  # the paper's methods are judged by their inliers, and may lose this share


@shared
def final_refinement(search: Search, model: Model) -> tuple[Model, float]:
    """Also returns the scale at which it ended."""
    model = oriented(search.matches, model)
    if search.state.refines_at_noise:
        return _refine_at_noise(search, model)
    return _polish(search, model), search.threshold


@inline
def _refine_at_noise(search: Search, model: Model) -> tuple[Model, float]:
    """Noise that fills the threshold gets more room, up to the widest scale."""
    measure_chance(search, model)
    scale, core, room = search.threshold, 1.0, search.threshold
    while True:
        near = select_inliers(search, model, REACH * room, search.matches.size)
        gather_exact(search, near, True)
        for _ in range(_MOST_STEPS if near else 0):
            used = searched(core * scale)
            model, gain = damped_step(search, near, model, score_loss(used))
            tally_support(search, near, True)
            noise = estimate_noise(search, min(REACH * scale, room))
            scale = noise.scale
            if near >= _ENOUGH_FOR_A_CORE:
                core = min(core, noise.core)  # which cannot swing back and forth
            is_settled = used / _SETTLED < searched(core * scale) < used * _SETTLED
            # A gain of two variances is a step of about one standard error.
            if is_settled and gain < 2 * core * noise.deviation**2:
                break
        if scale < room or room >= search.state.widest_scale:
            return model, scale
        room = min(REACH * room, search.state.widest_scale)


@inline
def _polish(search: Search, best: Model) -> Model:
    """The least-squares fit of the model's inliers, unless it loses too many."""
    inliers = select_inliers(search, best, search.threshold, search.matches.size)
    model = refit(search, inliers, best)
    kept = inliers_within(search.matches, model, search.threshold)
    return model if kept >= (1 - _POLISH_LOSS) * inliers else best


@shared
def refit(search: Search, count: int, model: Model) -> Model:
    """The least-squares fit of the first `count` listed matches."""
    gather_exact(search, count, False)
    for _ in range(_MOST_STEPS):
        model, gain = damped_step(search, count, model, SQUARES)
        if gain < count * (1e-3 * search.threshold) ** 2:  # convergence is quadratic
            break
    return model
