"""Counting a hypothesis's inliers, with the matches across the vector lanes."""

import math

from lrbench.estimation.batch import CHOSEN, SCRATCH, Batch, get_index, get_model, put_index
from lrbench.estimation.intrinsics import add32, select
from lrbench.estimation.jit import f32, i64, inline, kernel, spliced, u32
from lrbench.estimation.matches import BLOCK, Matches, block_count, column_point, row_point
from lrbench.estimation.problems.contract import residual
from lrbench.estimation.vectors import Model, Vector

_TILE = 32  # blocks that stay in the first-level cache while every hypothesis passes over them


@inline
def is_inlier(matches: Matches, model: Model, source: Vector, target: Vector, limit: float) -> bool:
    """`limit` is the squared threshold, in the precision of the other arguments."""
    numerator, denominator = residual(matches, model, source, target)
    return numerator < limit * denominator


@inline
def count_inliers(matches: Matches, model: Model, limit: float, first: int, blocks: int) -> int:
    inliers = u32(0)
    for k in range(blocks * BLOCK):
        index = first + k
        source, target = (
            column_point(matches.columns, 0, index),
            column_point(matches.columns, 1, index),
        )
        inliers = add32(inliers, u32(is_inlier(matches, model, source, target, limit)))
    return i64(inliers)


@kernel
def verify(
    matches: Matches, batch: Batch, count: int, listed: bool, threshold: float
) -> tuple[int, int]:
    """The lane with the most inliers, and their number.

    It looks at the first `count` lanes, or if `listed` at the `count` lanes that CHOSEN lists.
    """
    limit, blocks = f32(threshold * threshold), block_count(matches.columns)
    best_lane = best = 0
    for first in range(0, blocks, _TILE):
        for k in range(count):
            lane = get_index(batch, CHOSEN, k) if listed else k
            inliers = count_inliers(
                matches, get_model(batch, lane), limit, first * BLOCK, min(_TILE, blocks - first)
            )
            if first:
                inliers += get_index(batch, SCRATCH, k)
            put_index(batch, SCRATCH, k, inliers)
            if inliers > best:
                best_lane, best = lane, inliers
    if blocks == 1 and not listed:
        best_lane = _closest_fit(matches, batch, count, best, limit)
    return best_lane, best


@spliced
def _closest_fit(matches: Matches, batch: Batch, count: int, inliers: int, limit: float) -> int:
    """Of the lanes with this many inliers, the one of least error. Few matches give many ties."""
    closest, least = 0, math.inf
    for lane in range(count):
        if get_index(batch, SCRATCH, lane) == inliers:
            error = 0.0
            for index in range(len(matches.rows)):
                source, target = (
                    row_point(matches.rows, 0, index),
                    row_point(matches.rows, 1, index),
                )
                numerator, denominator = residual(matches, get_model(batch, lane), source, target)
                error += select(numerator < limit * denominator, numerator / denominator, limit)
            if error < least:
                closest, least = lane, error
    return closest
