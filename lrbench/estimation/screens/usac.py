"""SPRT as USAC has it (Raguram et al., PAMI 2013): the baseline that Korman and Litman raced.

`screens.sprt` pools delta over all the rejected hypotheses. USAC takes it from the last one alone,
and only if that met an inlier. So its delta is too high, and it rejects more good models.
"""

import math

from lrbench.estimation.judgement.counting import count_inliers
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.screens.sprt import MOST_TESTS, evidence_of, quickest_test
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.stopping import (
    NEVER,
    good_sample_probability,
    rejection_probability,
)
from lrbench.estimation.search.workspace import SHORTLIST, get_model, put_index
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.memory import reader, write
from lrbench.estimation.simd.random_bits import HISTORY, below, derive, stream

_REDESIGN = 0.1  # USAC's: the relative change in delta that calls for a new test
_SAMPLE_SIZE = SHAPE.sample_size
_FIELDS = 3  # of a test: epsilon, delta and log A
_read_test = reader(_FIELDS)


@shared
def screen(search: Search, hypotheses: int) -> int:
    """Test one hypothesis after another. List the last that beat the best model, if any did."""
    plan, state = search.plan, search.state
    if state.tested_hypotheses == 0:
        state.epsilon, state.delta = plan.sprt_epsilon, plan.sprt_delta
    lane, shortlisted, most = 0, 0, i64(state.best_inliers)
    while lane < hypotheses:
        epsilon, delta = state.epsilon, state.delta
        test = quickest_test(plan, epsilon, delta)
        match_evidence, inlier_evidence = evidence_of(test[0], test[1])
        while lane < hypotheses and state.epsilon == epsilon and state.delta == delta:
            _remember(search, test)
            passes, inliers, seen = _decide(search, lane, match_evidence, inlier_evidence, test[2])
            if passes and inliers > most:
                put_index(search.batch, SHORTLIST, 0, lane)
                state.epsilon, most, shortlisted = inliers / seen, inliers, 1  # before LO
            elif not passes and inliers > 0 and abs(inliers / seen - delta) > _REDESIGN * delta:
                state.delta = inliers / seen
            lane += 1
    return shortlisted


@inline
def _decide(
    search: Search, lane: int, match_evidence: float, inlier_evidence: float, limit: float
) -> tuple[bool, int, int]:
    """Wald's test, deciding after every match. Also returns the inliers and the matches seen.

    Inliers only put a rejection off, so the matches up to the earliest one are counted in one go.
    """
    matches, model, size = search.matches, get_model(search.batch, lane), search.matches.size
    squared_threshold, place = f32(search.threshold**2), search.state.next_place
    seen, inliers, rejected_at = 0, 0, i64(min(limit / match_evidence, size)) + 1
    while seen < min(rejected_at, size):
        run = min(rejected_at - seen, size - seen, size - place)
        inliers += count_inliers(matches, model, squared_threshold, place, run)
        seen, place = seen + run, place + run if place + run < size else 0
        rejected_at = i64(min((limit + inliers * inlier_evidence) / match_evidence, size)) + 1
    search.state.next_place = place
    search.call.match_tests += seen
    return seen < rejected_at, inliers, seen


@inline
def _remember(search: Search, test: tuple[float, float, float]) -> None:
    """USAC lists all its tests, which may be millions. We keep a uniform sample of those that the
    hypotheses met (reservoir sampling; Vitter, 1985)."""
    met, key = search.state.tested_hypotheses, stream(search.call.seed, HISTORY)
    slot = met if met < MOST_TESTS else i64(below(derive(key, met), met + 1))
    if slot < MOST_TESTS:
        write(search.tests, _FIELDS * slot, 1, test)
    search.state.tested_hypotheses = met + 1


@shared
def correct_stopping_count(search: Search) -> None:
    """Once RANSAC's count is reached, add samples for the good ones that the tests have rejected.

    USAC does so once for each best model, and takes the present test to hold from then on.
    """
    state, size = search.state, search.matches.size
    kept = min(state.tested_hypotheses, MOST_TESTS)
    if state.samples < state.samples_needed or state.is_corrected or kept == 0:
        return
    p = min(good_sample_probability(state.best_inliers, size, _SAMPLE_SIZE), 1 - 1e-15)
    log_risk = math.log1p(-search.plan.confidence)
    for slot in range(kept):
        epsilon, delta, limit = _read_test(search.tests, _FIELDS * slot, 1)
        passes = 1 - rejection_probability(epsilon, delta, limit, state.best_inliers / size)
        log_risk -= state.samples / kept * math.log1p(-p * passes)
    passes = -math.expm1(-quickest_test(search.plan, state.epsilon, state.delta)[2])  # 1 - 1 / A
    more = min(max(log_risk / math.log1p(-p * passes), 0.0), NEVER)
    state.samples_needed, state.is_corrected = state.samples + math.ceil(more), True
