"""The workspace of a batch: one row a quantity, one lane a sample or hypothesis.

It is one flat float32 array whose row stride is a compile-time constant, so LLVM can prove that
rows do not overlap and vectorises a loop over lanes without run-time checks. Rows of indices and
flags keep uint32 bits in the same array.
"""

import threading

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from lrbench.estimation.intrinsics import load, load_bits, nonzero_mask, store, store_bits
from lrbench.estimation.jit import i64, inline, u64
from lrbench.estimation.vectors import Matrix, Model, Vector

Batch = NDArray[np.float32]

MAX_SAMPLES = 2048
LANES = 4 * MAX_SAMPLES  # P3P has up to four solutions
STRIDE = LANES + 16  # the extra cache line spreads a lane's rows over the cache's sets

# The first row of each quantity.
DRAWN = 0  # 4 match indices of a sample before its test
SAMPLE = 4  # 4 match indices of an accepted sample, then of each hypothesis
POINTS = 8  # 4 gathered matches, 8 rows each
MODEL = 40  # 12 entries
LATENT = 52  # 8 coordinates, in tolerances
FLAG = 60  # what `compact` reads
CHOSEN = 61  # what `compact` writes: a list of lanes
SCRATCH = 62  # 32 rows that hold nothing from one kernel to the next
ROWS = 94

_local = threading.local()


def workspace() -> Batch:
    """This thread's workspace. A new one for each search would cost a page fault a row."""
    if not hasattr(_local, "batch"):
        _local.batch = aligned(np.zeros((ROWS + 1) * STRIDE, np.float32))
    return _local.batch


def aligned(array: Batch) -> Batch:
    """`array` from its first cache line on: at most 15 elements shorter."""
    return array[-array.__array_interface__["data"][0] % 64 // 4 :]


@inline
def get(batch: Batch, row: int, lane: int) -> float:
    return load(batch, row * STRIDE + lane)


@inline
def put(batch: Batch, row: int, lane: int, value: float) -> None:
    store(batch, row * STRIDE + lane, value)


@inline
def get_index(batch: Batch, row: int, lane: int) -> int:
    return load_bits(batch, row * STRIDE + lane)


@inline
def put_index(batch: Batch, row: int, lane: int, value: int) -> None:
    store_bits(batch, row * STRIDE + lane, value)


@inline
def get_vector(batch: Batch, row: int, lane: int) -> Vector:
    at = row * STRIDE + lane
    return load(batch, at), load(batch, at + STRIDE), load(batch, at + 2 * STRIDE)


@inline
def put_vector(batch: Batch, row: int, lane: int, value: Vector) -> None:
    at = row * STRIDE + lane
    store(batch, at, value[0])
    store(batch, at + STRIDE, value[1])
    store(batch, at + 2 * STRIDE, value[2])


@inline
def get_model(batch: Batch, lane: int) -> Model:
    return (
        get_vector(batch, MODEL, lane),
        get_vector(batch, MODEL + 3, lane),
        get_vector(batch, MODEL + 6, lane),
        get_vector(batch, MODEL + 9, lane),
    )


@inline
def put_model(batch: Batch, lane: int, model: Model) -> None:
    put_vector(batch, MODEL, lane, model[0])
    put_vector(batch, MODEL + 3, lane, model[1])
    put_vector(batch, MODEL + 6, lane, model[2])
    put_vector(batch, MODEL + 9, lane, model[3])


@inline
def sample_point(batch: Batch, slot: int, side: int, lane: int) -> Vector:
    """The source (side 0) or target (side 1) of a lane's gathered match number `slot`."""
    at = (POINTS + 8 * slot + side) * STRIDE + lane
    return load(batch, at), load(batch, at + 2 * STRIDE), load(batch, at + 4 * STRIDE)


@inline
def triangle(batch: Batch, side: int, lane: int) -> Matrix:
    """The sources or the targets of a lane's first three gathered matches."""
    return (
        sample_point(batch, 0, side, lane),
        sample_point(batch, 1, side, lane),
        sample_point(batch, 2, side, lane),
    )


@inline
def whole_vectors(count: int) -> int:
    """`count` rounded up, so that a loop has no scalar remainder. The extra lanes are ignored."""
    return (count + 15) & ~15


@inline
def compact(batch: Batch, count: int) -> int:
    """List in CHOSEN those of the first `count` lanes whose FLAG is set; return how many."""
    chosen = 0
    for first in range(0, count, 64):
        bits = nonzero_mask(batch, FLAG * STRIDE + first)
        if count - first < 64:
            bits &= (u64(1) << u64(count - first)) - u64(1)
        while bits:
            store_bits(batch, CHOSEN * STRIDE + chosen, first + i64(trailing_zeros(bits)))
            chosen += 1
            bits &= bits - u64(1)
    return chosen
