"""Wald's sequential test on a whole batch, in rounds that need no branch a hypothesis."""

import math

from lrbench.estimation.batch import (
    CHOSEN,
    FLAG,
    SCRATCH,
    Batch,
    compact,
    get_index,
    get_model,
    put_index,
)
from lrbench.estimation.intrinsics import select
from lrbench.estimation.jit import f32, i64, spliced
from lrbench.estimation.matches import BLOCK, LEAD, Matches
from lrbench.estimation.plus.state import Plan, State
from lrbench.estimation.verification import count_inliers

SHORTLIST = SCRATCH
"""The row that lists the lanes which passed."""
_LANE = SCRATCH + 1  # of each hypothesis that is still undecided
_INLIERS = SCRATCH + 2

_SURPLUS = 0.6  # the share of its model's inliers that a good minimal fit should have over chance
_ACCEPTANCE = 5.0  # the evidence for a hypothesis at which it passes
_TOGETHER = (
    8  # hypotheses that meet the same matches; if all did, they would all be unlucky at once
)


@spliced
def screen(
    matches: Matches, batch: Batch, count: int, rate: float, radius: float, plan: Plan, state: State
) -> int:
    """List the hypotheses that may belong to a model of this inlier rate; return how many.

    An inlier is within `radius` thresholds here.
    """
    size, limit = len(matches.rows), f32((radius * plan.threshold) ** 2)
    # A bad model's inlier rate is delta, and a good one's is higher by `gain`. The test does not
    # try to tell apart rates that the whole set of matches could not.
    delta = min((state.first_inliers * radius**2 + 1) / (state.first_matches + 8 / rate), 0.5)
    gain = min(max(_SURPLUS * rate, 4 * math.sqrt(delta / size)), 0.9)
    match_evidence = -math.log1p(-gain)  # against the hypothesis
    inlier_evidence = math.log(1 + gain * (1 - delta) / delta) + match_evidence  # for it

    for lane in range(count):
        put_index(batch, _LANE, lane, lane)
        put_index(batch, _INLIERS, lane, 0)
    undecided, passed, seen, place = count, 0, 0, state.next_place
    evidence_to_next_decision = plan.log_odds
    while undecided > 0 and 2 * seen < size and plan.log_odds < math.inf:
        blocks = min(i64(evidence_to_next_decision / (BLOCK * match_evidence)) + 1, LEAD // BLOCK)
        seen += blocks * BLOCK
        fewest = i64(math.floor((seen * match_evidence - plan.log_odds) / inlier_evidence)) + 1
        enough = i64((seen * match_evidence + _ACCEPTANCE) / inlier_evidence) + 1
        total = 0
        for k in range(undecided):
            if k % _TOGETHER == 0:  # a round starts in the lead at the earliest, so it never wraps
                place = select(place + blocks * BLOCK < size, place + blocks * BLOCK, 0)
            model = get_model(batch, get_index(batch, _LANE, k))
            inliers = get_index(batch, _INLIERS, k) + count_inliers(
                matches, model, limit, place - LEAD, blocks
            )
            put_index(batch, _INLIERS, k, inliers)
            put_index(batch, FLAG, k, inliers >= fewest)
            total += select(inliers < enough, inliers, 0)
        if seen == blocks * BLOCK:  # later rounds are those of the luckier hypotheses
            state.first_inliers += total / radius**2  # as if at the whole threshold
            state.first_matches += seen * count
        survivors, undecided = compact(batch, undecided), 0
        for j in range(survivors):
            k = get_index(batch, CHOSEN, j)
            lane, inliers = get_index(batch, _LANE, k), get_index(batch, _INLIERS, k)
            if inliers >= enough:
                put_index(batch, SHORTLIST, passed, lane)
                passed += 1
            else:
                put_index(batch, _LANE, undecided, lane)
                put_index(batch, _INLIERS, undecided, inliers)
                undecided += 1
        evidence_to_next_decision = (
            max(fewest, 0) * inlier_evidence + plan.log_odds - seen * match_evidence
        )
    state.next_place = place
    for k in range(undecided):
        put_index(batch, SHORTLIST, passed + k, get_index(batch, _LANE, k))
    return passed + undecided
