"""Adaptive SPRT: Chum and Matas, "Optimal Randomized RANSAC" (PAMI 2008).

Wald's test rejects a hypothesis once the matches seen so far are much likelier under a bad
model's inlier rate, delta, than under a good model's, epsilon. Both are learnt during the search.
"""

import math

from lrbench.estimation.screens.sequential import Test
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.stopping import NEVER, rejection_probability, wald_limit
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import Record, reader, write

_REDESIGN = 0.05  # the relative change in delta that calls for a new test
MOST_TESTS = 256  # the last one stays in use
_FIELDS = 4  # of a test: epsilon, delta, its limit, and the samples before it
HISTORY_SIZE = MOST_TESTS * _FIELDS
_read_test = reader(_FIELDS)


@shared
def quickest_test(plan: Record, epsilon: float, delta: float) -> tuple[float, float, float]:
    """Its epsilon, delta and log A. Wald's test needs 0 < delta < epsilon < 1."""
    epsilon = min(epsilon, 0.99)
    delta = min(delta, 0.9 * epsilon)
    cost = plan.sprt_model_cost / plan.sprt_models_per_sample
    return epsilon, delta, wald_limit(epsilon, delta, cost)


@inline
def evidence_of(epsilon: float, delta: float) -> tuple[float, float]:
    """What every match adds to the log of the likelihood ratio, and what an inlier takes back."""
    match_evidence = math.log((1 - delta) / (1 - epsilon))
    return match_evidence, match_evidence - math.log(delta / epsilon)


@shared
def design(search: Search) -> Test:
    """The last test, or a new one if the estimates have moved."""
    plan, state = search.plan, search.state
    # The first guess counts as one inlier's worth of matches, which keeps delta above 0.
    delta = (state.rejected_inliers + 1) / (state.rejected_matches + 1 / plan.sprt_delta)
    epsilon = state.best_minimal_score / search.matches.size
    epsilon = epsilon if epsilon > 0 else plan.sprt_epsilon
    has_moved = epsilon != state.epsilon or abs(delta - state.delta) > _REDESIGN * state.delta
    if has_moved and state.tests < MOST_TESTS:
        state.epsilon, state.delta = epsilon, delta
        epsilon, delta, limit = quickest_test(plan, epsilon, delta)
        test = epsilon, delta, limit, float(state.tested_samples)
        write(search.tests, _FIELDS * state.tests, 1, test)
        state.tests, state.samples_needed = state.tests + 1, 0
    state.tested_samples = state.samples
    epsilon, delta, limit, _ = _read_test(search.tests, _FIELDS * (state.tests - 1), 1)
    match_evidence, inlier_evidence = evidence_of(epsilon, delta)
    return Test(match_evidence, inlier_evidence, limit, math.inf, 1.0, 1.0)  # it only rejects


@shared
def samples_for_one_survivor(search: Search, p: float) -> int:
    """Like RANSAC's, but a good sample counts only if the test of its time let it pass."""
    state = search.state
    rate = state.best_inliers / search.matches.size
    log_risk, needed = math.log1p(-search.plan.confidence), NEVER
    for k in range(state.tests):
        epsilon, delta, limit, before = _read_test(search.tests, _FIELDS * k, 1)
        found = p * (1 - rejection_probability(epsilon, delta, limit, rate))
        log_miss = math.log1p(-min(found, 1 - 1e-15))
        needed = before + log_risk / log_miss if log_miss < 0 else NEVER
        if k + 1 < state.tests:
            until = search.tests[_FIELDS * (k + 2) - 1]
            if needed <= until:
                break
            log_risk -= (until - before) * log_miss
    return max(1, math.ceil(min(needed, NEVER)))
