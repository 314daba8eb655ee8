"""The loop of `lr-plus`: sample, fit, screen, optimise, stop."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import MODEL, Batch, get, get_index, get_model
from lrbench.estimation.jit import i64, inline, spliced
from lrbench.estimation.least_squares import Entries, Fitting, read_single_model
from lrbench.estimation.matches import Matches
from lrbench.estimation.plus.finish import finish
from lrbench.estimation.plus.optimise import copy_model, inliers_within, optimise
from lrbench.estimation.plus.scoring import score
from lrbench.estimation.plus.screen import SHORTLIST, screen
from lrbench.estimation.plus.state import Plan, State, lap
from lrbench.estimation.problems.contract import shape_of, solve_samples
from lrbench.estimation.sampling import draw

MODELS_SIZE = 5 * 12
"""The best model, a candidate, and room for three more."""

_FIRST_BATCH, _SMALL_BATCH = 64, 1024  # samples; small batches grow fast, as each may cost a refit
_MOST_TESTS = 1 << 28  # fits times matches in a batch
_RETURN_AFTER_NS = 50_000_000  # Python can act on Ctrl-C only between calls
_EARLY = 0.5  # good samples' worth of search that comes before the screen admits their model
_TIGHT_BONUS = 1.5  # what an inlier within a quarter of the threshold counts for in a ranking
_CROWDED = 0.5  # accidental inliers for each true one
_TIGHT = 0.6  # a model with this share of its score within a quarter of the threshold


@spliced
def advance(
    matches: Matches,
    fitting: Fitting,
    batch: Batch,
    models: NDArray[np.float64],
    plan: Plan,
    state: State,
) -> bool:
    """Search on for a while; return whether the search is over and its best model finished."""
    best, candidate, room = models[:12], models[12:24], models[24:]
    deadline_ns = state.last_reading_ns + _RETURN_AFTER_NS
    while state.last_reading_ns < deadline_ns:
        left = _samples_left(len(matches.rows), shape_of(matches).sample_size, plan, state)
        if left <= 0:
            model, value, needs_finish = best, 0.0, state.best_score > 0
        else:
            lane = _best_of_batch(matches, batch, left, plan, state)
            if lane < 0:
                continue
            for k in range(12):
                candidate[k] = get(batch, MODEL + k, lane)
            optimise(matches, fitting, batch, candidate, room, plan.threshold)
            state.local_optimisations += 1
            model, value = candidate, score(matches, read_single_model(candidate), 0.0, plan)
            # Among many chance inliers a count says little. A tight core, if it has one, says more.
            needs_finish = state.best_rank / _TIGHT_BONUS < value and value < inliers_within(
                matches, candidate, plan.threshold
            )
        if needs_finish and plan.robust_finish:  # in one place, since it is slow to compile
            finish(matches, fitting, batch, model, room, plan)
        if left <= 0:
            return True
        _keep_if_best(matches, candidate, value, best, plan, state)
        state.local_optimisation_ns += lap(state)
    return False


@spliced
def _best_of_batch(matches: Matches, batch: Batch, most: int, plan: Plan, state: State) -> int:
    """Sample, fit and screen; return the lane that is worth optimising, or -1."""
    size = len(matches.rows)
    largest_batch = _MOST_TESTS // size * ((state.samples + 1) // (state.fits + 1))
    grown = max(state.samples, min(4 * state.samples, _SMALL_BATCH))
    budget = min(most, max(_FIRST_BATCH, min(grown, largest_batch)))
    samples, fits = draw(matches, batch, budget, plan.longest_run, plan.key, state.samples)
    state.samples += samples
    state.sampling_ns += lap(state)

    hypotheses = solve_samples(matches, batch, fits)
    state.fits += fits
    state.hypotheses += hypotheses
    state.fitting_ns += lap(state)

    rate, radius = _aim(size, shape_of(matches).sample_size, samples, plan, state)
    passed = screen(matches, batch, hypotheses, rate, radius, plan, state)
    lane = _best_of_shortlist(matches, batch, passed, plan, state)
    state.verification_ns += lap(state)
    return lane


@inline
def _aim(
    size: int, sample_size: int, samples: int, plan: Plan, state: State
) -> tuple[float, float]:
    """The inlier rate that the screen looks for in a batch of `samples`, and its radius.

    Where the threshold is loose, half of it keeps a good fit's inliers and a quarter of the
    accidental ones, so the screen decides sooner. A tight model shows that it is loose. Accidents
    that outnumber the inliers only suggest it: then most batches scout with the narrow screen, and
    count toward the confidence only once they find a tight model.
    """
    # A model with a higher rate than this would probably have shown itself by now.
    unseen_rate = (_EARLY / state.samples) ** (1 / sample_size)
    rate = max(state.best_score / size, unseen_rate)
    if state.is_tight:
        return rate, 0.5
    state.batches += 1
    is_crowded = state.first_inliers > _CROWDED * rate * state.first_matches
    if plan.narrows_screen and is_crowded and state.batches % 4:
        state.scouts += samples
        return rate, 0.5
    return max(rate, (_EARLY / (state.samples - state.scouts)) ** (1 / sample_size)), 1.0


@spliced
def _best_of_shortlist(matches: Matches, batch: Batch, count: int, plan: Plan, state: State) -> int:
    """The lane of the best hypothesis, if it is near the best minimal fit so far; else -1."""
    best_lane, bar = -1, plan.near_best * state.best_minimal_score
    for k in range(count):
        lane = get_index(batch, SHORTLIST, k)
        value = score(matches, get_model(batch, lane), bar, plan)
        if value > bar:
            best_lane, bar = lane, value
    state.best_minimal_score = max(state.best_minimal_score, bar)
    return best_lane


@spliced
def _keep_if_best(
    matches: Matches, candidate: Entries, value: float, best: Entries, plan: Plan, state: State
) -> None:
    core = inliers_within(matches, candidate, plan.threshold / 4)
    is_tight = plan.narrows_screen and core > max(_TIGHT * value, 24)
    rank = value + (_TIGHT_BONUS - 1) * min(core, value)
    if rank > state.best_rank:
        copy_model(best, candidate)
        state.best_score, state.best_rank = value, rank
        if is_tight != state.is_tight:
            state.is_tight, state.first_inliers, state.first_matches = is_tight, 0, 0


@inline
def _samples_left(size: int, sample_size: int, plan: Plan, state: State) -> int:
    """RANSAC's rule, allowing for the good samples that are lost to a test or come too early."""
    p = 1.0
    for k in range(sample_size):
        p *= (max(state.best_score, sample_size) - k) / (size - k)
    needed = plan.log_risk / math.log1p(-plan.good_sample_yield * p) + _EARLY / p
    counted = state.samples if state.is_tight else state.samples - state.scouts
    return min(
        max(i64(min(needed, 1e18)) + 1, plan.min_samples) - counted,
        plan.max_samples - state.earlier_samples - state.samples,
    )
