"""Random grids: find an earlier latent vector near each new one, in constant time (Algorithm 1).

Each hypothesis leaves a record, its latent vector and its sample, in a ring. A table's entry is
32 bits: the number of the newest record in that slot, and a tag of its cell. The tag tells most
other cells of the slot apart without a look at the record.
"""

import numpy as np

from lrbench.estimation.native.target import SHAPE, VECTORS
from lrbench.estimation.search.matches import AHEAD
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import (
    CHOSEN,
    FLAG,
    LANES,
    LATENT,
    SCRATCH,
    STRIDE,
    Batch,
    compact,
    get,
    get_index,
    put,
    put_index,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import f32, f64, i32, inline, shared, u32, u64
from lrbench.estimation.simd.intrinsics import (
    add32,
    closeness_test,
    multiply32,
    prefetch,
    select,
    store_transposed,
)
from lrbench.estimation.simd.memory import Floats, Record, Words, as_words, reader, write
from lrbench.estimation.simd.random_bits import GRIDS, below, derive, scramble, stream

DIMENSION = SHAPE.latent_dimension
"""Latent vectors are in tolerances, so two collide if they differ by under 1 everywhere."""
RECORD = DIMENSION + SHAPE.sample_size
"""32-bit words: the latent coordinates, then the match indices."""

_FIRST_BITS = 10  # an easy search never needs more than these small tables
_GROWTH_BITS = 3  # so that all the smaller tables together cost a seventh of the last
_SLOTS_PER_RECORD = 8  # while tables may grow, they are kept this empty
_LEAST_RING_BITS = LANES.bit_length()
_PROBES_AHEAD = 64  # a probe takes much less time than the memory does to answer
_FAR = f32(1e9)  # coordinates beyond this have no cell

_SLOT = SCRATCH  # a lane's slot in the current grid's table
_ENTRY = SCRATCH + 1  # what it writes there
_COLLIDED = SCRATCH + 2
_MET = SCRATCH + 3  # a row a grid: the record that the lane found in its cell
_OLD_LATENT = _MET  # a row an axis, while the tables are refilled

_read_latent, _read_record = reader(DIMENSION), reader(RECORD)
_vectors_are_close = closeness_test(DIMENSION)


@inline
def ring_bits(plan: Record) -> int:
    """A slot is overwritten after 2^bits insertions on average; 98% go before the ring wraps."""
    return max(plan.table_bits + 2, _LEAST_RING_BITS)


@shared
def insert(search: Search, lanes: int) -> int:
    """Insert the lanes in order, and list their collisions in `pairs`; return how many."""
    batch, state, (tables, records, pairs) = search.batch, search.state, search.grids
    first, ring, found = state.inserted, (1 << ring_bits(search.plan)) - 1, 0
    _make_room(search, first + lanes)
    _record(batch, lanes, records, first, ring)
    for lane in range(whole_vectors(lanes)):
        put_index(batch, _COLLIDED, lane, 0)
    for grid in range(search.plan.grids):
        _address(search, LATENT, lanes, first, grid)
        met = _exchange(batch, lanes, tables, grid, ring)
        for k in range(met):
            put_index(batch, _ENTRY, k, get_index(batch, _MET + grid, get_index(batch, CHOSEN, k)))
        for k in range(met):  # the tolerance test
            prefetch(records, get_index(batch, _ENTRY, k + AHEAD) * RECORD)
            prefetch(records, get_index(batch, _ENTRY, k + AHEAD) * RECORD + RECORD - 1)
            lane, earlier = get_index(batch, CHOSEN, k), get_index(batch, _ENTRY, k)
            is_close = _are_close(records, ((first + lane) & ring) * RECORD, earlier * RECORD)
            pairs[2 * found], pairs[2 * found + 1] = lane, earlier
            put_index(batch, _COLLIDED, lane, get_index(batch, _COLLIDED, lane) | is_close)
            found += is_close
    collided = u32(0)
    for lane in range(lanes):
        collided = add32(collided, get_index(batch, _COLLIDED, lane))
    search.call.collisions += collided
    state.inserted += lanes
    return found


@inline
def _are_close(records: Floats, first: int, second: int) -> bool:
    if VECTORS:
        return _vectors_are_close(records, first, second)
    close = True
    for axis in range(DIMENSION):
        close &= abs(records[first + axis] - records[second + axis]) < f32(1)
    return close


@inline
def _address(search: Search, row: int, lanes: int, first: int, grid: int) -> None:
    """Fill _SLOT and _ENTRY for the vectors at `row`, whose records are numbered from `first`."""
    batch, plan, bits = search.batch, search.plan, search.state.table_bits
    key, cells_per_tolerance = stream(search.call.seed, GRIDS), f32(1 / plan.cell_ratio)
    spare_slot, ring_size = u32(plan.grids << bits), 1 << ring_bits(plan)
    for axis in range(DIMENSION):
        random = derive(key, max(DIMENSION, 8) * grid + axis)
        put(batch, _SLOT, axis, f64(random >> u64(40)) / 2**24)
        put_index(batch, _ENTRY, axis, random | u64(1))
    offsets = _read_latent(batch, _SLOT * STRIDE, 1)
    multipliers = _read_latent(as_words(batch), _ENTRY * STRIDE, 1)
    for lane in range(whole_vectors(lanes)):
        cell = u32(0)
        for axis in range(DIMENSION):
            place = np.floor(get(batch, row + axis, lane) * cells_per_tolerance + offsets[axis])
            whole = i32(select(abs(place) < _FAR, place, f32(0)))
            cell = add32(cell, multiply32(whole, multipliers[axis]))
        cell = scramble(cell)
        slot = add32(grid << bits, below(cell, 1 << bits))
        has_cell = abs(get(batch, row, lane)) < _FAR
        put_index(batch, _SLOT, lane, select(has_cell, slot, spare_slot))
        # The tag is the hash's low bits. It is never 0, which marks an empty slot.
        tag = multiply32(cell | u32(1), ring_size)
        put_index(batch, _ENTRY, lane, tag | (add32(first, lane) & u32(ring_size - 1)))


@inline
def _record(batch: Batch, lanes: int, records: Floats, first: int, ring: int) -> None:
    """SAMPLE follows LATENT in the workspace, so a record is a lane of consecutive rows."""
    start, whole = first & ring, 0
    if VECTORS and RECORD >= 4:
        whole = min(lanes, ring + 1 - start) & ~7
        for lane in range(0, whole, 8):
            for part in range(0, RECORD, 4):
                word = min(part, RECORD - 4)
                to, at = (start + lane) * RECORD + word, (LATENT + word) * STRIDE + lane
                store_transposed(records, to, batch, at, (STRIDE, RECORD))
    for lane in range(whole, lanes):
        words = _read_record(batch, LATENT * STRIDE + lane, STRIDE)
        write(records, ((first + lane) & ring) * RECORD, 1, words)


@inline
def _exchange(batch: Batch, lanes: int, tables: Words, grid: int, ring: int) -> int:
    """Store each lane's entry. List in CHOSEN the lanes that found a new record in their cell.

    Lanes go in one by one, so a pair within the batch collides like any other. Nothing branches
    on a table's content, which lets the memory accesses overlap.
    """
    for lane in range(lanes):
        prefetch(tables, get_index(batch, _SLOT, lane + _PROBES_AHEAD))
        slot = get_index(batch, _SLOT, lane)
        put_index(batch, FLAG, lane, tables[slot])
        tables[slot] = get_index(batch, _ENTRY, lane)
    for lane in range(whole_vectors(lanes)):
        found, entry = u32(get_index(batch, FLAG, lane)), u32(get_index(batch, _ENTRY, lane))
        met = u32(found ^ (entry & u32(~ring)))  # a record's number, if the tags agree
        has_cell = abs(get(batch, LATENT, lane)) < _FAR
        put_index(batch, FLAG, lane, (met <= u32(ring)) & (found != entry) & has_cell)
        put_index(batch, _MET + grid, lane, met)
    for earlier in range(grid):  # neighbours often share a cell in several grids
        for lane in range(whole_vectors(lanes)):
            repeated = get_index(batch, _MET + earlier, lane) == get_index(batch, _MET + grid, lane)
            put_index(batch, FLAG, lane, select(repeated, 0, get_index(batch, FLAG, lane)))
    return compact(batch, lanes)


@shared
def _make_room(search: Search, total: int) -> None:
    """If the tables may and should grow, enter all the records in new ones, oldest first."""
    batch, plan, state, (tables, records, _) = search.batch, search.plan, search.state, search.grids
    if state.table_bits == plan.table_bits or total * _SLOTS_PER_RECORD <= 1 << state.table_bits:
        return
    bits = max(state.table_bits + _GROWTH_BITS, _FIRST_BITS)
    while 1 << bits < total * _SLOTS_PER_RECORD:
        bits += _GROWTH_BITS
    state.table_bits = min(bits, plan.table_bits)
    for slot in range(plan.grids << state.table_bits):
        tables[slot] = 0
    for first in range(0, state.inserted, 512):
        count = min(512, state.inserted - first)
        for lane in range(count):
            put(batch, _OLD_LATENT, lane, _read_latent(records, (first + lane) * RECORD, 1))
        for grid in range(plan.grids):
            _address(search, _OLD_LATENT, count, first, grid)
            for lane in range(count):
                tables[get_index(batch, _SLOT, lane)] = get_index(batch, _ENTRY, lane)
