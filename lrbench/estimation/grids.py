"""Random grids: find an earlier latent vector near each new one, in constant time (Algorithm 1).

Each hypothesis leaves a record, its latent vector and its sample, in a ring. A table's entry is
32 bits: the number of the newest record in that slot, and a tag of its cell. The tag tells most
other cells of the slot apart without a look at the record.
"""

import threading

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import (
    CHOSEN,
    FLAG,
    LANES,
    LATENT,
    SAMPLE,
    SCRATCH,
    Batch,
    compact,
    get,
    get_index,
    put,
    put_index,
    whole_vectors,
)
from lrbench.estimation.intrinsics import (
    add32,
    load,
    multiply32,
    prefetch,
    select,
    store,
    store_bits,
    within_one,
)
from lrbench.estimation.jit import f32, f64, i32, inline, kernel, u32, u64
from lrbench.estimation.randomness import below, derive, scramble
from lrbench.estimation.settings import Settings

Geometry = tuple[int, float, int, int]
"""The latent dimension, the cells in a tolerance, the number of grids, their random key."""

RECORD = 12  # 32-bit words: 8 latent coordinates, then 4 match indices
RECORD_SAMPLE = 8

_FIRST_BITS = 10  # an easy search never needs more than these small tables
_GROWTH_BITS = 3
_SLOTS_PER_RECORD = 8  # while tables may grow, they are kept this empty
_KEPT_RECORDS = 1 << 19  # a longer search gives its memory back
_AHEAD = 24  # how many probes ahead memory is fetched
_FAR = f32(1e9)  # coordinates beyond this have no cell

_SLOT = SCRATCH  # a lane's slot in the current grid's table
_ENTRY = SCRATCH + 1  # what it writes there
_COLLIDED = SCRATCH + 2
_MET = SCRATCH + 3  # a row a grid: the record that the lane found in its cell
_OLD_LATENT = _MET  # 8 rows, while the tables are refilled

_kept = threading.local()


class RandomGrids:
    """Latent vectors are in tolerances, so two collide if they differ by under 1 everywhere."""

    def __init__(self, settings: Settings, dimension: int, key: int) -> None:
        self._count, self._most_bits = int(settings.grids), int(settings.table_bits)
        self._geometry = dimension, 1 / settings.cell_ratio, self._count, key
        # A slot is overwritten after 2^bits insertions on average; 98% go before the ring wraps.
        self._ring_bits = max(self._most_bits + 2, 14)
        self._bits = self._inserted = 0
        self._tables, self.records, self.pairs = _memory(
            self._count, self._most_bits, self._ring_bits
        )
        """`pairs` lists the lane and the earlier record of each collision of the last insertion."""

    def insert(self, batch: Batch, lanes: int) -> tuple[int, int]:
        """Insert the lanes in order; return the number of pairs, and of lanes that collided."""
        total = self._inserted + lanes
        if self._bits < self._most_bits and total * _SLOTS_PER_RECORD > 1 << self._bits:
            self._grow(batch, total)
        if total > _KEPT_RECORDS:
            vars(_kept).clear()
        pairs, collided = _insert(
            batch, lanes, self._geometry, self._tables, self._bits,
            self.records, self._ring_bits, self._inserted, self.pairs,
        )  # fmt: skip
        self._inserted += lanes
        return pairs, collided

    def _grow(self, batch: Batch, records: int) -> None:
        bits = max(self._bits + _GROWTH_BITS, _FIRST_BITS)
        while 1 << bits < records * _SLOTS_PER_RECORD:
            bits += _GROWTH_BITS
        self._bits = min(bits, self._most_bits)
        self._tables[: self._count << self._bits] = 0
        if self._inserted:
            old = self.records[: self._inserted]
            _refill(batch, self._geometry, self._tables, self._bits, old, self._ring_bits)


def _memory(
    grids: int, bits: int, ring_bits: int
) -> tuple[NDArray[np.uint32], NDArray[np.float32], NDArray[np.uint32]]:
    """Room for the largest tables and a spare slot, for the records and for the pairs.

    Only what a search touches becomes resident. The thread's next search gets the same memory,
    as page faults would cost it as much as hashing 40,000 hypotheses.
    """
    if getattr(_kept, "sizes", None) != (grids, bits):
        _kept.sizes = grids, bits
        _kept.arrays = (
            np.empty((grids << bits) + 1, np.uint32),
            np.empty((1 << ring_bits, RECORD), np.float32),
            np.empty((grids * LANES, 2), np.uint32),
        )
    return _kept.arrays


@inline
def _address(
    batch: Batch,
    row: int,
    lanes: int,
    first: int,
    geometry: Geometry,
    grid: int,
    bits: int,
    ring_bits: int,
) -> None:
    """Fill _SLOT and _ENTRY for the vectors at `row`, whose records are numbered from `first`."""
    dimension, cells_per_tolerance, grids, key = geometry
    for lane in range(whole_vectors(lanes)):
        put_index(batch, _SLOT, lane, 0)
    for axis in range(dimension):
        random = derive(key, 8 * grid + axis)
        offset, multiplier = f32(f64(random >> u64(40)) / 2**24), u32(random | u64(1))
        for lane in range(whole_vectors(lanes)):
            cell = np.floor(get(batch, row + axis, lane) * f32(cells_per_tolerance) + offset)
            term = multiply32(i32(select(abs(cell) < _FAR, cell, f32(0))), multiplier)
            put_index(batch, _SLOT, lane, add32(get_index(batch, _SLOT, lane), term))
    for lane in range(whole_vectors(lanes)):
        cell = scramble(get_index(batch, _SLOT, lane))
        slot = add32(grid << bits, below(cell, 1 << bits))
        has_cell = abs(get(batch, row, lane)) < _FAR
        put_index(batch, _SLOT, lane, select(has_cell, slot, u32(grids << bits)))
        # The tag is the hash's low bits. It is never 0, which marks an empty slot.
        tag = multiply32(cell | u32(1), 1 << ring_bits)
        put_index(batch, _ENTRY, lane, tag | (add32(first, lane) & u32((1 << ring_bits) - 1)))


@inline
def _record(
    batch: Batch, lanes: int, dimension: int, records: NDArray[np.float32], first: int, ring: int
) -> None:
    for axis in range(dimension, 8):
        for lane in range(whole_vectors(lanes)):
            put(batch, LATENT + axis, lane, f32(0))
    for lane in range(lanes):
        at = ((first + lane) & ring) * RECORD
        for axis in range(8):
            store(records, at + axis, get(batch, LATENT + axis, lane))
        for slot in range(4):
            store_bits(records, at + RECORD_SAMPLE + slot, get_index(batch, SAMPLE + slot, lane))


@inline
def _exchange(batch: Batch, lanes: int, tables: NDArray[np.uint32], grid: int, ring: int) -> int:
    """Store each lane's entry. List in CHOSEN the lanes that found a new record in their cell.

    Lanes go in one by one, so a pair within the batch collides like any other. Nothing branches
    on a table's content, which lets the memory accesses overlap.
    """
    for lane in range(lanes):
        prefetch(tables, get_index(batch, _SLOT, lane + _AHEAD))
        slot = get_index(batch, _SLOT, lane)
        put_index(batch, FLAG, lane, load(tables, slot))
        store(tables, slot, get_index(batch, _ENTRY, lane))
    for lane in range(whole_vectors(lanes)):
        found, entry = u32(get_index(batch, FLAG, lane)), u32(get_index(batch, _ENTRY, lane))
        met = u32(found ^ (entry & u32(~ring)))  # a record's number, if the tags agree
        has_cell = abs(get(batch, LATENT, lane)) < _FAR
        put_index(batch, FLAG, lane, (met <= u32(ring)) & (found != entry) & has_cell)
        put_index(batch, _MET + grid, lane, met)
    for earlier_grid in range(grid):  # neighbours often share a cell in several grids
        for lane in range(whole_vectors(lanes)):
            repeated = get_index(batch, _MET + earlier_grid, lane) == get_index(
                batch, _MET + grid, lane
            )
            put_index(batch, FLAG, lane, select(repeated, 0, get_index(batch, FLAG, lane)))
    return compact(batch, lanes)


@kernel
def _insert(
    batch: Batch,
    lanes: int,
    geometry: Geometry,
    tables: NDArray[np.uint32],
    bits: int,
    records: NDArray[np.float32],
    ring_bits: int,
    first: int,
    pairs: NDArray[np.uint32],
) -> tuple[int, int]:
    ring, found, collided = (1 << ring_bits) - 1, 0, 0
    _record(batch, lanes, geometry[0], records, first, ring)
    for lane in range(lanes):
        put_index(batch, _COLLIDED, lane, 0)
    for grid in range(geometry[2]):
        _address(batch, LATENT, lanes, first, geometry, grid, bits, ring_bits)
        met = _exchange(batch, lanes, tables, grid, ring)
        for k in range(met):
            put_index(batch, _SLOT, k, get_index(batch, CHOSEN, k))
            put_index(batch, _ENTRY, k, get_index(batch, _MET + grid, get_index(batch, CHOSEN, k)))
        for k in range(met):  # the tolerance test
            prefetch(records, get_index(batch, _ENTRY, k + _AHEAD) * RECORD)
            own = (first + get_index(batch, _SLOT, k)) & ring
            put_index(
                batch,
                FLAG,
                k,
                within_one(records, own * RECORD, get_index(batch, _ENTRY, k) * RECORD),
            )
        for j in range(compact(batch, met)):
            k = get_index(batch, CHOSEN, j)
            store(pairs, 2 * found, get_index(batch, _SLOT, k))
            store(pairs, 2 * found + 1, get_index(batch, _ENTRY, k))
            put_index(batch, _COLLIDED, get_index(batch, _SLOT, k), 1)
            found += 1
    for lane in range(lanes):
        collided += get_index(batch, _COLLIDED, lane)
    return found, collided


@kernel
def _refill(
    batch: Batch,
    geometry: Geometry,
    tables: NDArray[np.uint32],
    bits: int,
    records: NDArray[np.float32],
    ring_bits: int,
) -> None:
    """Enter all the records, oldest first, in new tables."""
    for first in range(0, len(records), 512):
        count = min(512, len(records) - first)
        for lane in range(count):
            for axis in range(8):
                put(batch, _OLD_LATENT + axis, lane, load(records, (first + lane) * RECORD + axis))
        for grid in range(geometry[2]):
            _address(batch, _OLD_LATENT, count, first, geometry, grid, bits, ring_bits)
            for lane in range(count):
                store(tables, get_index(batch, _SLOT, lane), get_index(batch, _ENTRY, lane))
