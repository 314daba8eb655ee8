"""Counting a model's inliers, with the matches across the vector lanes. It is the paper's score."""

import math
from collections.abc import Callable
from typing import Any

from lrbench.estimation.geometry.contract import residual, rough_residual
from lrbench.estimation.search.matches import BLOCK, Matches, column_match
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
from lrbench.estimation.simd.decorators import f32, i64, inline, shared, u32
from lrbench.estimation.simd.intrinsics import add32, select
from lrbench.estimation.simd.memory import in_single
from lrbench.estimation.simd.vectors import Model, Vector

_TILE = 32  # blocks that stay in the first-level cache while every hypothesis passes over them
_CHUNK = 256  # matches that are flagged at a time, so that a short list ends the pass early


@inline
def is_inlier(matches: Matches, model: Model, match: tuple[Vector, Vector], limit: float) -> bool:
    """`limit` is the squared threshold, in the precision of the other arguments."""
    numerator, denominator = residual(matches.constants, model, match[0], match[1])
    return numerator < limit * denominator


def _counter(residual: Any) -> Callable[[Matches, Model, float, int, int], int]:
    @inline
    def count(matches: Matches, model: Model, limit: float, first: int, length: int) -> int:
        inliers = u32(0)
        for k in range(length):
            source, target = column_match(matches, first + k, 0)
            numerator, denominator = residual(matches.constants, model, source, target)
            inliers = add32(inliers, u32(numerator < limit * denominator))
        return i64(inliers)

    return count


count_inliers = _counter(residual)
"""Among `length` matches from `first` on. With whole blocks, its loop has no remainder."""
count_roughly = _counter(rough_residual)


@shared
def inliers_within(matches: Matches, model: Model, threshold: float) -> int:
    return count_inliers(matches, in_single(model), f32(threshold**2), 0, matches.blocks * BLOCK)


@shared
def select_inliers(search: Search, model: Model, threshold: float, most: int) -> int:
    """List the first `most` matches within `threshold` in the fitting; return how many."""
    matches, batch, indices = search.matches, search.batch, search.fitting.indices
    single, limit = in_single(model), f32(threshold * threshold)
    count, padded = 0, matches.blocks * BLOCK
    for first in range(0, padded, _CHUNK):
        chunk = min(_CHUNK, padded - first)
        for k in range(chunk):
            match = column_match(matches, first + k, 0)
            put_index(batch, FLAG, k, is_inlier(matches, single, match, limit))
        found = min(compact(batch, chunk), most - count)
        for k in range(found):
            indices[count + k] = first + get_index(batch, CHOSEN, k)
        count += found
        if count == most:
            break
    return count


@shared
def most_inliers(search: Search, shortlisted: int) -> int:
    """The shortlisted lane with the most, if that beats the earlier minimal fits; else -1."""
    matches, batch, state = search.matches, search.batch, search.state
    limit, best_lane, best = f32(search.threshold**2), -1, 0
    search.call.match_tests += shortlisted * matches.size
    for first in range(0, matches.blocks, _TILE):
        blocks = min(_TILE, matches.blocks - first)
        for k in range(shortlisted):
            lane = get_index(batch, SHORTLIST, k)
            model = get_model(batch, lane)
            inliers = count_inliers(matches, model, limit, first * BLOCK, blocks * BLOCK)
            if first:
                inliers += get_index(batch, SCRATCH, k)
            put_index(batch, SCRATCH, k, inliers)
            if inliers > best:
                best_lane, best = lane, inliers
    if best <= state.best_minimal_score:
        return -1
    state.best_minimal_score = best
    return _closest_fit(search, shortlisted, best) if matches.blocks == 1 else best_lane


@shared
def _closest_fit(search: Search, shortlisted: int, inliers: int) -> int:
    """Of the lanes with this many inliers, the one of least error. Few matches give many ties."""
    matches, batch, limit = search.matches, search.batch, f32(search.threshold**2)
    closest, least = -1, f32(math.inf)
    for k in range(shortlisted):
        if get_index(batch, SCRATCH, k) == inliers:
            lane, error = get_index(batch, SHORTLIST, k), f32(0)
            model = get_model(batch, lane)
            for index in range(matches.blocks * BLOCK):
                source, target = column_match(matches, index, 0)
                numerator, denominator = residual(matches.constants, model, source, target)
                error += select(numerator < limit * denominator, numerator / denominator, f32(0))
            if error < least:
                closest, least = lane, error
    return closest
