"""The search among the best model's inliers, at the noise's own scale.

A threshold far above the noise lets a nearly right model collect more inliers than the right one.
The two share most of their inliers, so few samples of those are enough to find the right one.
"""

from lrbench.estimation.judgement import top_k
from lrbench.estimation.judgement.counting import select_inliers
from lrbench.estimation.judgement.nfa import assess
from lrbench.estimation.judgement.score import REACH
from lrbench.estimation.refinement.local import NEIGHBOURS, optimise
from lrbench.estimation.search.bound import searches_at_noise
from lrbench.estimation.search.events import RESCALED
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.loop import fit_and_screen, verify_and_optimise
from lrbench.estimation.search.sampling import draw_from_split
from lrbench.estimation.search.state import Search, is_out_of_time, trace
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import shared

# Measured with E on fox at 4 px: two batches gain 4 points of AUC over one, and a sixteenth of the
# loop's fits gains 2 more.
_BATCH, _BATCHES, _SHARE = 32, 2, 16
_FALL = 0.7  # of the scale, from which it is a new one: half the variance
_LEAST_CORE = 0.5  # of the scale; at 0.35, E on fox loses 2 points, as minimal fits are too rough


@shared
def begin(search: Search, is_first: bool) -> bool:
    """If it is worth a pass, set `state.bound` for it, and list the inliers in `split`."""
    state, threshold, model = search.state, search.threshold, read_model(search.best, 0, 1)
    if not searches_at_noise(search):
        return False
    noise, log_false_alarms = assess(search, model, min(REACH * threshold, state.widest_scale))
    scale = searched(max(noise.core, _LEAST_CORE) * noise.scale)
    is_new_scale = scale < _FALL * threshold or (is_first and state.has_own_bound != 0)
    state.pass_budget = search.call.fits // _SHARE + _BATCHES * _BATCH * is_new_scale
    if not (is_new_scale or (is_first and state.pass_budget >= _BATCH)):
        return False
    if not log_false_alarms < 0:  # the noise of random inliers says nothing
        return False
    scale = scale if is_new_scale else min(scale, threshold)
    state.bound, state.pass_samples, state.best_inliers = scale / state.unit, 0, 0
    state.split_size = select_inliers(search, model, max(threshold, scale), search.matches.size)
    for k in range(state.split_size):
        search.split[k] = search.fitting.indices[k]
    trace(search, RESCALED, state.bound, state.split_size)
    return True


@shared
def run(search: Search) -> bool:
    """False if it is out of time. Its models are close rivals, so LO takes more neighbours."""
    state, neighbours = search.state, 2 * NEIGHBOURS
    if state.best_inliers == 0:  # the best model so far meets the new scale
        top_k.challenge(search, optimise(search, read_model(search.best, 0, 1), neighbours))
    while True:
        allowed = search.plan.max_samples - search.call.samples
        left = min(state.pass_budget - state.pass_samples, allowed)
        if left <= 0 or state.split_size == 0:
            return True
        if is_out_of_time(search):
            return False
        drawn = draw_from_split(search, min(left, max(_BATCH, state.pass_samples)), 0)
        if drawn.fits > 0:
            state.best_minimal_score = 0  # each batch's best is optimised
            verify_and_optimise(search, fit_and_screen(search, drawn), neighbours)
