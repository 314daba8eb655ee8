"""Minimal samples that pass the problem's sample test.

Samples come in runs. A run starts at a few distinct random places of the shuffled matches, and its
next sample takes the next match at each place. Every sample is uniform, and those of a run rarely
share a match; yet a run needs one random draw, and its points are plain vector loads.
"""

from typing import NamedTuple

from lrbench.estimation.geometry.contract import passes_sample_test
from lrbench.estimation.methods import EAGER
from lrbench.estimation.native.target import SHAPE, VECTORS
from lrbench.estimation.search import prosac
from lrbench.estimation.search.gathering import gather
from lrbench.estimation.search.matches import BLOCK, LEAD, Matches
from lrbench.estimation.search.rows import MAX_SAMPLES
from lrbench.estimation.search.state import Search, lap
from lrbench.estimation.search.workspace import (
    CHOSEN,
    DRAWN,
    FLAG,
    SAMPLE,
    SCRATCH,
    STRIDE,
    Batch,
    compact,
    gathered,
    get_index,
    put_index,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import i64, inline, shared, u64
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import as_words, read_points, reader
from lrbench.estimation.simd.random_bits import SAMPLES, below, derive, stream

_SLOTS = SHAPE.sample_size
_SORTED = SCRATCH  # a row a slot
_SHORTEST_RUN = 8  # a shorter one leaves too many lanes empty
# Samples: one vector; for eager batches about the cost of an LO at first, and later of ten. Every
# good hypothesis is scored in full, so the first holds no more than four at 50% inliers.
FIRST_BATCH, FIRST_EAGER_BATCH, _EAGER_BATCH = 16, min(64, max(16, 4 << _SLOTS)), 1024
_MOST_TESTS = 1 << (28 if VECTORS else 25)  # fits times matches: keeps Ctrl-C prompt
_read_places = reader(_SLOTS)


class Drawn(NamedTuple):
    """A batch of samples."""

    fits: int
    """The samples that passed the sample test."""
    source: Matches
    """What they were drawn from: all the matches, or a PROSAC subset."""
    is_uniform: bool
    subset_samples: int
    """That that subset has given so far."""


@shared
def draw_next(search: Search, budget: int) -> Drawn:
    """Fill SAMPLE with the loop's next batch, uniform or guided, and count its samples."""
    state, source, subset_samples = search.state, search.matches, 0
    number, size = prosac.next_subset(search)
    if number < 0:
        samples, fits = draw(search, source, min(budget, _batch_size(search)))
        state.samples += samples
    else:
        (source, members), entry = prosac.laid_out(search, number), prosac.subset(search, number)
        size = min(size, search.plan.max_samples - search.call.samples, _batch_size(search) * 2)
        samples, fits = draw(search, source, size)
        for row in range(SAMPLE, SAMPLE + _SLOTS):
            for lane in range(fits):
                put_index(search.batch, row, lane, members[get_index(search.batch, row, lane)])
        entry.samples += samples
        state.guided_samples, subset_samples = state.guided_samples + samples, entry.samples
    search.call.samples += samples
    search.call.sampling_seconds += lap(state)
    return Drawn(fits, source, number < 0, subset_samples)


@inline
def _most_fits(search: Search) -> int:
    return max(FIRST_BATCH, _MOST_TESTS // search.matches.size)


@inline
def _batch_size(search: Search) -> int:
    """Batches grow with the search, so the last one overshoots by a bounded share."""
    samples, fits = search.state.samples, search.call.fits - search.state.earlier_fits
    size = max(FIRST_BATCH, samples // 2)
    if search.method.sampler == EAGER:
        size = max(FIRST_EAGER_BATCH, samples, min(4 * samples, _EAGER_BATCH))
    return min(size, _most_fits(search) * max((samples + 1) // (fits + 1), 1))


@shared
def draw(search: Search, matches: Matches, budget: int) -> tuple[int, int]:
    """Fill SAMPLE from the next `budget` samples, or from fewer if the batch is about full.

    Returns how many were drawn and how many passed.
    """
    size = matches.size
    run = min(search.plan.sample_run, LEAD, size // 8 if size < 128 else size // 64 * 16)
    if run < _SHORTEST_RUN:
        return _draw_singly(search, matches, min(budget, MAX_SAMPLES))
    return _draw_runs(search, matches, budget, run)


@inline
def _draw_singly(search: Search, matches: Matches, count: int) -> tuple[int, int]:
    batch, key, first = search.batch, stream(search.call.seed, SAMPLES), search.call.samples
    for lane in range(whole_vectors(count)):
        _draw_places(batch, SAMPLE, lane, matches.size, derive(key, first + lane))
    return count, _keep_passing(matches, batch, count)


@shared
def draw_from_split(search: Search, count: int, beside: int) -> Drawn:
    """Samples of the inliers in `split`, but for so many matches from after them.

    A sample that repeats a match fits nothing.
    """
    state, key = search.state, derive(stream(search.call.seed, SAMPLES), search.call.samples)
    count = min(count, MAX_SAMPLES, _most_fits(search))
    for slot in range(_SLOTS):
        for lane in range(count):
            first, size = 0, state.split_size
            # Half take one more, since two matches of a mere cluster are hardly more than one.
            if beside and slot < min(beside + (lane & 1), _SLOTS - 1):
                first, size = state.split_size, state.beside_size
            place = first + i64(below(derive(key, lane * _SLOTS + slot), size))
            put_index(search.batch, SAMPLE + slot, lane, search.split[place])
    fits = _keep_passing(search.matches, search.batch, count)
    state.pass_samples += count
    search.call.samples += count
    search.call.sampling_seconds += lap(state)
    return Drawn(fits, search.matches, False, 0)


@shared
def _keep_passing(matches: Matches, batch: Batch, count: int) -> int:
    gather(matches, batch, SAMPLE, 0, count)
    for lane in range(whole_vectors(count)):
        sources, targets = gathered(batch, 0, lane), gathered(batch, 1, lane)
        put_index(batch, FLAG, lane, passes_sample_test(matches.constants, sources, targets))
    passed = compact(batch, count)
    for row in range(SAMPLE, SAMPLE + _SLOTS):
        for k in range(passed):
            put_index(batch, row, k, get_index(batch, row, get_index(batch, CHOSEN, k)))
    return passed


@inline
def _draw_runs(search: Search, matches: Matches, budget: int, run: int) -> tuple[int, int]:
    batch, (_, columns, size, blocks, constants) = search.batch, matches
    key, first = stream(search.call.seed, SAMPLES), search.call.samples
    stride, lead_start = LEAD + BLOCK * blocks, size - LEAD % size
    drawn = accepted = 0
    while drawn < budget and accepted + run <= MAX_SAMPLES:
        count = min(run, budget - drawn)
        _draw_places(batch, DRAWN, 0, size, derive(key, first + drawn))
        places = _read_places(as_words(batch), DRAWN * STRIDE, STRIDE)
        for lane in range(whole_vectors(count)):
            sources = read_points(columns, places, lane, 2 * stride)
            targets = read_points(columns, places, stride + lane, 2 * stride)
            put_index(batch, FLAG, lane, passes_sample_test(constants, sources, targets))
        passed = compact(batch, count)
        for slot in range(_SLOTS):
            # Runs begin in the lead, which repeats the last matches.
            start = get_index(batch, DRAWN + slot, 0) + lead_start
            start = select(start < size, start, start - size)
            for k in range(passed):
                index = start + get_index(batch, CHOSEN, k)
                index = select(index < size, index, index - size)
                put_index(batch, SAMPLE + slot, accepted + k, index)
        drawn, accepted = drawn + count, accepted + passed
    return drawn, accepted


@inline
def _draw_places(batch: Batch, row: int, lane: int, size: int, bits: int) -> None:
    """Distinct indices: each is drawn among those left, then steps over the taken ones."""
    for slot in range(_SLOTS):
        place = i64(below(bits >> u64(32 * (slot & 1)), size - slot))
        bits = select(slot & 1 == 1, derive(bits, 0), bits)
        for k in range(slot):
            place += place >= get_index(batch, _SORTED + k, lane)
        put_index(batch, row + slot, lane, place)
        for k in range(slot):  # insert it
            taken = get_index(batch, _SORTED + k, lane)
            put_index(batch, _SORTED + k, lane, min(place, taken))
            place = max(place, taken)
        put_index(batch, _SORTED + slot, lane, place)
