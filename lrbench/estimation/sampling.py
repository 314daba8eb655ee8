"""Uniform minimal samples that pass the problem's sample test.

Samples come in runs. A run starts at a few distinct random places of the shuffled matches, and its
next sample takes the next match at each place. Every sample is uniform, and those of a run rarely
share a match; yet a run needs one random draw, and its points are plain vector loads.
"""

from lrbench.estimation.batch import (
    CHOSEN,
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
from lrbench.estimation.intrinsics import gather_transposed, select
from lrbench.estimation.jit import i64, inline, kernel, u64
from lrbench.estimation.matches import LEAD, Matches, column_point
from lrbench.estimation.problems.contract import passes_sample_test, shape_of
from lrbench.estimation.randomness import below, derive
from lrbench.estimation.vectors import Quadrilateral

Places = tuple[int, int, int, int]


@kernel
def draw(
    matches: Matches, batch: Batch, budget: int, longest_run: int, key: int, first: int
) -> tuple[int, int]:
    """Fill SAMPLE from up to `budget` samples, starting with number `first` of the stream `key`.

    Returns how many were drawn and how many passed. It stops early when the batch is about full.
    """
    size, slots = len(matches.rows), shape_of(matches).sample_size
    run = max(1, min(longest_run, LEAD, size // 8 if size < 128 else size // 64 * 16))
    drawn = accepted = 0
    while drawn < budget and accepted + run <= MAX_SAMPLES:
        count = min(run, budget - drawn)
        places = _places(size, slots, derive(key, first + drawn))
        for lane in range(whole_vectors(count)):
            sources, targets = _points(matches, 0, places, lane), _points(matches, 1, places, lane)
            put_index(batch, FLAG, lane, passes_sample_test(matches, sources, targets))
        passed = compact(batch, count)
        for slot in range(slots):
            # Runs begin in the lead, which repeats the last matches.
            start = places[slot] + (size - LEAD % size)
            start = select(start < size, start, start - size)
            for k in range(passed):
                index = start + get_index(batch, CHOSEN, k)
                put_index(
                    batch, SAMPLE + slot, accepted + k, select(index < size, index, index - size)
                )
        drawn, accepted = drawn + count, accepted + passed
    return drawn, accepted


@inline
def _places(size: int, slots: int, bits: int) -> Places:
    """Distinct indices: each is drawn among those left, then steps over the taken ones."""
    more = derive(bits, 0)
    a, b = i64(below(bits, size)), i64(below(bits >> u64(32), size - 1))
    b += b >= a
    low, high, c = min(a, b), max(a, b), i64(below(more, size - 2))
    c += c >= low
    c += c >= high
    if slots == 3:
        return a, b, c, c
    d = i64(below(more >> u64(32), size - 3))
    d += d >= min(low, c)
    d += d >= max(low, min(high, c))
    return a, b, c, d + (d >= max(high, c))


@inline
def _points(matches: Matches, side: int, places: Places, lane: int) -> Quadrilateral:
    columns, at = matches.columns, lane - LEAD
    return (
        column_point(columns, side, places[0] + at),
        column_point(columns, side, places[1] + at),
        column_point(columns, side, places[2] + at),
        column_point(columns, side, places[3] + at),
    )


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
