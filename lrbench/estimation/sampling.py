"""Uniform minimal samples that pass the problem's sample test."""

from lrbench.estimation.batch import (
    CHOSEN,
    DRAWN,
    FLAG,
    MAX_SAMPLES,
    POINTS,
    SAMPLE,
    STRIDE,
    Batch,
    compact,
    get_index,
    put_index,
    whole_vectors,
)
from lrbench.estimation.intrinsics import add32, gather_transposed
from lrbench.estimation.jit import inline, kernel, u32
from lrbench.estimation.matches import Matches
from lrbench.estimation.problems.contract import passes_sample_test, shape_of
from lrbench.estimation.randomness import below, derive, lane_bits

_CHUNK = 128  # samples at a time: their points stay in the first-level cache


@inline
def gather(matches: Matches, batch: Batch, indices: int, first: int, count: int) -> None:
    """Copy to POINTS, from lane 0 on, the matches that the rows at `indices` name from `first`."""
    rows, shape = matches.rows, shape_of(matches)
    for slot in range(shape.sample_size):
        for lane in range(count, (count + 7) & ~7):  # whole vectors are read
            put_index(batch, indices + slot, first + lane, 0)
        at, to = (indices + slot) * STRIDE + first, (POINTS + 8 * slot) * STRIDE
        for lane in range(0, count, 8):
            gather_transposed(batch, to + lane, rows, 0, batch, at + lane, STRIDE)
            if shape.point_dimension == 3:
                gather_transposed(batch, to + 4 * STRIDE + lane, rows, 4, batch, at + lane, STRIDE)


@inline
def _skip(index: int, taken: int) -> int:
    return add32(index, u32(index >= taken))


@inline
def _draw_indices(batch: Batch, row: int, slots: int, count: int, size: int, key: int) -> None:
    """Three or four distinct indices below `size` in each lane."""
    keys = u32(derive(key, 0)), u32(derive(key, 1)), u32(derive(key, 2)), u32(derive(key, 3))
    for lane in range(whole_vectors(count)):
        # Each index is drawn among those left, then steps over the taken ones in rising order.
        a = below(lane_bits(keys[0], lane), size)
        b = _skip(below(lane_bits(keys[1], lane), size - 1), a)
        low, high = min(a, b), max(a, b)
        c = _skip(_skip(below(lane_bits(keys[2], lane), size - 2), low), high)
        put_index(batch, row, lane, a)
        put_index(batch, row + 1, lane, b)
        put_index(batch, row + 2, lane, c)
        if slots == 4:
            d = _skip(below(lane_bits(keys[3], lane), size - 3), min(low, c))
            d = _skip(_skip(d, max(low, min(high, c))), max(high, c))
            put_index(batch, row + 3, lane, d)


@kernel
def draw(matches: Matches, batch: Batch, budget: int, key: int, first: int) -> tuple[int, int]:
    """Fill SAMPLE with up to `budget` untested samples, from number `first` of the stream `key`.

    Returns how many were drawn and how many accepted, which are the same.
    """
    count = min(budget, MAX_SAMPLES)
    _draw_indices(
        batch, SAMPLE, shape_of(matches).sample_size, count, len(matches.rows), derive(key, first)
    )
    return count, count


@kernel
def draw_tested(
    matches: Matches, batch: Batch, budget: int, key: int, first: int
) -> tuple[int, int]:
    """Like `draw`, but keep only samples that pass the test, until the batch is about full."""
    drawn, accepted, slots = 0, 0, shape_of(matches).sample_size
    while drawn < budget and accepted + _CHUNK <= MAX_SAMPLES:
        count = min(_CHUNK, budget - drawn)
        _draw_indices(batch, DRAWN, slots, count, len(matches.rows), derive(key, first + drawn))
        gather(matches, batch, DRAWN, 0, count)
        for lane in range(whole_vectors(count)):
            put_index(batch, FLAG, lane, passes_sample_test(matches, batch, lane))
        for k in range(compact(batch, count)):
            lane = get_index(batch, CHOSEN, k)
            for slot in range(slots):
                put_index(batch, SAMPLE + slot, accepted, get_index(batch, DRAWN + slot, lane))
            accepted += 1
        drawn += count
    return drawn, accepted
