"""Latent RANSAC: verify a hypothesis only when it collides with an earlier one."""

from lrbench.estimation.geometry.contract import embed, from_latent
from lrbench.estimation.judgement.counting import is_inlier
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.screens.grids import DIMENSION, RECORD, insert
from lrbench.estimation.search.matches import Matches, row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import (
    CHOSEN,
    FLAG,
    SAMPLE,
    SHORTLIST,
    Batch,
    compact,
    get_index,
    get_model,
    put_index,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.memory import Words, as_words, reader
from lrbench.estimation.simd.vectors import Model

_SLOTS = SHAPE.sample_size
_read_latent = reader(DIMENSION)


@shared
def screen(search: Search, hypotheses: int) -> int:
    """List in SHORTLIST the lanes whose collision is two independent votes for one model.

    The two samples must differ, and with a cross-check each model must fit the other's.
    """
    matches, batch, plan = search.matches, search.batch, search.plan
    _, records, pairs = search.grids
    lanes = embed(matches.constants, batch, hypotheses)
    count, limit = insert(search, lanes), f32((plan.cross_check_ratio * search.threshold) ** 2)
    for slot in range(_SLOTS if limit > 0 else 0):
        count = _keep_fitting(search, count, slot, limit)
    for lane in range(whole_vectors(lanes)):
        put_index(batch, FLAG, lane, 0)
    for k in range(count):
        lane, record = i64(pairs[2 * k]), pairs[2 * k + 1] * RECORD
        if get_index(batch, FLAG, lane):
            continue
        agrees = _shared_matches(batch, lane, as_words(records), record) <= plan.max_shared
        if agrees and limit > 0:
            earlier = from_latent(matches.constants, _read_latent(records, record, 1))
            for slot in range(_SLOTS):
                agrees &= _fits(matches, earlier, get_index(batch, SAMPLE + slot, lane), limit)
        put_index(batch, FLAG, lane, agrees)
    confirmed = compact(batch, lanes)
    for k in range(confirmed):
        put_index(batch, SHORTLIST, k, get_index(batch, CHOSEN, k))
    return confirmed


@inline
def _keep_fitting(search: Search, count: int, slot: int, limit: float) -> int:
    """Keep the pairs whose new model fits this match of the earlier sample; return how many.

    Most fail, in no order that a branch predictor could learn.
    """
    pairs, records, kept = search.grids.pairs, as_words(search.grids.records), 0
    for k in range(count):
        lane, earlier = pairs[2 * k], pairs[2 * k + 1]
        index = i64(records[earlier * RECORD + DIMENSION + slot])
        pairs[2 * kept], pairs[2 * kept + 1] = lane, earlier
        kept += _fits(search.matches, get_model(search.batch, i64(lane)), index, limit)
    return kept


@inline
def _fits(matches: Matches, model: Model, index: int, limit: float) -> bool:
    match = row_point(matches.rows, 0, index), row_point(matches.rows, 1, index)
    return is_inlier(matches, model, match, limit)


@inline
def _shared_matches(batch: Batch, lane: int, records: Words, record: int) -> int:
    count = 0
    for i in range(_SLOTS):
        for j in range(_SLOTS):
            count += get_index(batch, SAMPLE + i, lane) == records[record + DIMENSION + j]
    return count
