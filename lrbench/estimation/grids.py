"""Random grids: find an earlier latent vector near each new one, in constant time (Algorithm 1).

Each hypothesis leaves a record, its latent vector and its sample, in a ring. A table's entry is
32 bits: the number of the newest record in that slot, and a tag of its cell. The tag tells most
other cells of the slot apart without a look at the record.
"""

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
from lrbench.estimation.intrinsics import load, prefetch, select, store, store_bits, within_one
from lrbench.estimation.jit import f32, f64, i32, i64, inline, kernel, u32, u64
from lrbench.estimation.randomness import derive, scramble
from lrbench.estimation.settings import Settings

RECORD = 12  # 32-bit words: 8 latent coordinates, then 4 match indices
RECORD_SAMPLE = 8

_FIRST_BITS = 10  # an easy search never needs more than these small tables
_GROWTH_BITS = 3
_SLOTS_PER_RECORD = 8  # while tables may grow, they are kept this empty
_AHEAD = 16  # how many probes ahead memory is fetched
_FAR = f32(1e9)  # coordinates beyond this have no cell

_KEY = SCRATCH  # a lane's cell in the current grid
_PARTNER = SCRATCH + 1  # the record that a lane last met, which other grids often offer again
_MET_LANE = SCRATCH + 2
_MET_RECORD = SCRATCH + 3
_OLD_LATENT = SCRATCH + 4  # 8 rows


class RandomGrids:
    """Latent vectors are in tolerances, so two collide if they differ by under 1 everywhere."""

    def __init__(self, settings: Settings, dimension: int, key: int) -> None:
        self._count, self._most_bits = int(settings.grids), int(settings.table_bits)
        self._geometry = dimension, 1 / settings.cell_ratio, key
        # A slot is overwritten after 2^bits insertions on average; 98% go before the ring wraps.
        self._ring_bits = max(self._most_bits + 2, 14)
        self._bits = self._inserted = 0
        self._tables = np.empty((self._count, 0), np.uint32)
        self.records = np.empty((0, RECORD), np.float32)
        self.pairs = np.empty((self._count * LANES, 2), np.uint32)
        """The lane and the earlier record of each collision of the last insertion."""

    def insert(self, batch: Batch, lanes: int) -> tuple[int, int]:
        """Insert the lanes in order; return the number of pairs, and of lanes that collided."""
        if self._bits < self._most_bits and self._inserted + lanes > len(self.records):
            self._grow(batch, self._inserted + lanes)
        inserted, pairs, collided = _insert(
            batch, lanes, self._geometry, self._tables, self._bits,
            self.records, self._ring_bits, self._inserted, self.pairs,
        )  # fmt: skip
        self._inserted += inserted
        return pairs, collided

    def _grow(self, batch: Batch, records: int) -> None:
        bits = max(self._bits + _GROWTH_BITS, _FIRST_BITS)
        while 1 << bits < records * _SLOTS_PER_RECORD:
            bits += _GROWTH_BITS
        self._bits = min(bits, self._most_bits)
        is_last = self._bits == self._most_bits
        capacity = 1 << self._ring_bits if is_last else (1 << bits) // _SLOTS_PER_RECORD
        old = self.records[: self._inserted]
        self.records = np.empty((capacity, RECORD), np.float32)
        self.records[: len(old)] = old
        self._tables = np.zeros((self._count, 1 << self._bits), np.uint32)
        if len(old):
            _refill(batch, self._geometry, self._tables, self._bits, old, self._ring_bits)


@inline
def _hash_cells(
    batch: Batch, row: int, lanes: int, geometry: tuple[int, float, int], grid: int
) -> None:
    """Put in _KEY a hash of each lane's cell, floor(v / c + offset), for the vectors at `row`."""
    dimension, cells_per_tolerance, key = geometry
    for lane in range(whole_vectors(lanes)):
        put_index(batch, _KEY, lane, 0)
    for axis in range(dimension):
        bits = derive(key, 8 * grid + axis)
        offset, multiplier = f32(f64(bits >> u64(40)) / 2**24), u32(bits | u64(1))
        for lane in range(whole_vectors(lanes)):
            cell = np.floor(get(batch, row + axis, lane) * f32(cells_per_tolerance) + offset)
            term = u32(i32(select(abs(cell) < _FAR, cell, f32(0)))) * multiplier
            put_index(batch, _KEY, lane, u32(get_index(batch, _KEY, lane) + term))
    for lane in range(whole_vectors(lanes)):
        put_index(batch, _KEY, lane, scramble(get_index(batch, _KEY, lane)))


@inline
def _slot(key: int, grid: int, bits: int) -> int:
    return (grid << bits) + (key >> (32 - bits))


@inline
def _tag(key: int, ring_bits: int) -> int:
    """The key's low bits, in an entry's high bits. It is never 0, which marks an empty slot."""
    return i64(u32((np.intp(key) | 1) << ring_bits))


@kernel
def _insert(
    batch: Batch,
    lanes: int,
    geometry: tuple[int, float, int],
    tables: NDArray[np.uint32],
    bits: int,
    records: NDArray[np.float32],
    ring_bits: int,
    first: int,
    pairs: NDArray[np.uint32],
) -> tuple[int, int, int]:
    dimension, ring = geometry[0], (1 << ring_bits) - 1
    for lane in range(whole_vectors(lanes)):
        put_index(batch, FLAG, lane, abs(get(batch, LATENT, lane)) < _FAR)
        put_index(batch, _PARTNER, lane, -1)
        for axis in range(6, 8):
            put(
                batch,
                LATENT + axis,
                lane,
                select(axis < dimension, get(batch, LATENT + axis, lane), f32(0)),
            )
    live = compact(batch, lanes)
    for k in range(live):
        lane, at = get_index(batch, CHOSEN, k), ((first + k) & ring) * RECORD
        for axis in range(8):
            store(records, at + axis, get(batch, LATENT + axis, lane))
        for slot in range(4):
            store_bits(records, at + RECORD_SAMPLE + slot, get_index(batch, SAMPLE + slot, lane))

    found = 0
    for grid in range(len(tables)):
        _hash_cells(batch, LATENT, lanes, geometry, grid)
        # Lanes go in one by one, so a pair within the batch collides like any other. Nothing
        # here branches on a table's content, which lets the memory accesses overlap.
        met = 0
        for k in range(live):
            ahead = get_index(batch, CHOSEN, min(k + _AHEAD, live - 1))
            prefetch(tables, _slot(get_index(batch, _KEY, ahead), grid, bits))
            key = get_index(batch, _KEY, get_index(batch, CHOSEN, k))
            slot, tag = _slot(key, grid, bits), _tag(key, ring_bits)
            earlier = i64(load(tables, slot)) ^ tag  # a record's number, if the tags agree
            store(tables, slot, tag | ((first + k) & ring))
            put_index(batch, _MET_LANE, met, k)
            put_index(batch, _MET_RECORD, met, earlier)
            met += earlier <= ring
        for j in range(met):
            prefetch(records, get_index(batch, _MET_RECORD, min(j + _AHEAD, met - 1)) * RECORD)
            k, earlier = (
                get_index(batch, _MET_LANE, j),
                get_index(batch, _MET_RECORD, j),
            )
            lane, own = get_index(batch, CHOSEN, k), (first + k) & ring
            partner = get_index(batch, _PARTNER, lane)
            collides = (
                within_one(records, own * RECORD, earlier * RECORD)
                & (earlier != partner)
                & (earlier != own)
            )
            put_index(batch, _PARTNER, lane, select(collides, earlier, partner))
            store(pairs, 2 * found, lane)
            store(pairs, 2 * found + 1, earlier)
            found += collides

    collided = 0
    for lane in range(lanes):
        collided += get_index(batch, _PARTNER, lane) <= ring
    return live, found, collided


@kernel
def _refill(
    batch: Batch,
    geometry: tuple[int, float, int],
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
        for grid in range(len(tables)):
            _hash_cells(batch, _OLD_LATENT, count, geometry, grid)
            for lane in range(count):
                key = get_index(batch, _KEY, lane)
                store(tables, _slot(key, grid, bits), _tag(key, ring_bits) | (first + lane))
