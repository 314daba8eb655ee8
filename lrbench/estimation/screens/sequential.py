"""Wald's sequential test on a whole batch, in rounds that need no branch a hypothesis."""

import math
from typing import NamedTuple

from lrbench.estimation.judgement.counting import count_inliers, count_roughly
from lrbench.estimation.judgement.score import lenient_scale
from lrbench.estimation.methods import ADAPTIVE
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.matches import BLOCK, LEAD, Matches
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import (
    CHOSEN,
    FLAG,
    SCRATCH,
    SHORTLIST,
    compact,
    get_index,
    get_model,
    put_index,
)
from lrbench.estimation.simd.decorators import f32, i64, shared
from lrbench.estimation.simd.intrinsics import select

_LANE = SCRATCH  # of each hypothesis that is still undecided
_INLIERS = SCRATCH + 1

# Hypotheses that meet the same matches. If all did, they would all be unlucky at once.
_TOGETHER = 8
_SAMPLE_SIZE, _SPREAD = SHAPE.sample_size, SHAPE.spread_dimension


class Test(NamedTuple):
    """Evidence is the log of a likelihood ratio."""

    match_evidence: float
    """What every match that is seen adds against a hypothesis."""
    inlier_evidence: float
    """What an inlier takes back."""
    limit: float
    """The evidence at which a hypothesis is rejected; infinite for no test."""
    acceptance: float
    """The evidence for a hypothesis at which it passes at once."""
    share: float
    """Of the matches, after which a hypothesis that is still undecided passes."""
    radius: float
    """Of an inlier, in thresholds."""


@shared
def sequential_test(search: Search, matches: Matches, count: int, test: Test) -> int:
    """List in SHORTLIST the hypotheses that pass, on all the matches or a subset; count them."""
    batch, state = search.batch, search.state
    is_rough = search.method.screen == ADAPTIVE
    learns = matches.size == search.matches.size
    match_evidence, inlier_evidence, limit, acceptance, share, radius = test
    size, squared_radius = matches.size, f32((radius * search.threshold) ** 2)
    for lane in range(count):
        put_index(batch, _LANE, lane, lane)
        put_index(batch, _INLIERS, lane, 0)
    undecided, passed, seen, place = count, 0, 0, state.next_place
    evidence_to_next_decision, last = limit, min(share * size, size - BLOCK + 1)
    while undecided > 0 and seen < last and limit < math.inf:
        most = min(LEAD, size - seen) // BLOCK
        blocks = i64(min(evidence_to_next_decision / (BLOCK * match_evidence) + 1, most))
        run = blocks * BLOCK
        seen += run
        fewest = math.floor((seen * match_evidence - limit) / inlier_evidence) + 1
        enough = i64(min((seen * match_evidence + acceptance) / inlier_evidence, seen)) + 1
        unaccepted = rejected = 0
        search.call.match_tests += undecided * run
        for k in range(undecided):
            if k % _TOGETHER == 0:  # a round starts in the lead at the earliest, so it never wraps
                place = select(place + run < size, place + run, 0)
            model = get_model(batch, get_index(batch, _LANE, k))
            inliers = get_index(batch, _INLIERS, k)
            if is_rough:
                inliers += count_roughly(matches, model, squared_radius, place - LEAD, run)
            else:
                inliers += count_inliers(matches, model, squared_radius, place - LEAD, run)
            put_index(batch, _INLIERS, k, inliers)
            put_index(batch, FLAG, k, inliers >= fewest)
            unaccepted += select(inliers < enough, inliers, 0)
            rejected += select(inliers < fewest, inliers, 0)
        if learns and seen == run:  # later rounds are those of the luckier hypotheses
            state.first_inliers += unaccepted / radius**_SPREAD  # as if at the whole threshold
            state.first_matches += seen * count
        survivors = compact(batch, undecided)
        if learns:
            state.rejected_inliers += rejected
            state.rejected_matches += seen * (undecided - survivors)
        undecided = 0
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
        evidence_to_next_decision = max(fewest, 0) * inlier_evidence + limit - seen * match_evidence
    state.next_place = place
    for k in range(undecided):
        put_index(batch, SHORTLIST, passed + k, get_index(batch, _LANE, k))
    return passed + undecided


@shared
def keep_supported(search: Search, subset: Matches, shortlisted: int, least: float) -> int:
    """Keep in SHORTLIST those with so many inliers in a PROSAC subset, besides their own sample."""
    batch, limit, kept = search.batch, f32(lenient_scale(search) ** 2), 0
    search.call.match_tests += shortlisted * subset.size
    for k in range(shortlisted):
        lane = get_index(batch, SHORTLIST, k)
        put_index(batch, SHORTLIST, kept, lane)
        inliers = count_inliers(subset, get_model(batch, lane), limit, 0, subset.blocks * BLOCK)
        kept += inliers - _SAMPLE_SIZE >= least
    return kept
