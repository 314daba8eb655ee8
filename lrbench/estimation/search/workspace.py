"""The workspace of a batch: one row a quantity, one lane a sample or hypothesis.

It is one flat float32 array whose row stride is a compile-time constant, so LLVM can prove that
rows do not overlap and vectorises a loop over lanes without run-time checks. Rows of indices and
flags keep uint32 bits in the same array.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from lrbench.estimation.native.target import SHAPE, VECTORS
from lrbench.estimation.search.rows import lanes_of, rows_of, stride_of
from lrbench.estimation.simd.decorators import i64, inline, shared, u64
from lrbench.estimation.simd.intrinsics import nonzero_mask
from lrbench.estimation.simd.memory import (
    Floats,
    as_words,
    read_number,
    read_points,
    read_vector,
    reader,
    write,
)
from lrbench.estimation.simd.vectors import Model, Sample, Vector

Batch = Floats

LANES, STRIDE = lanes_of(SHAPE), stride_of(SHAPE)
DRAWN, POINTS, MODEL, LATENT, SAMPLE, FLAG, CHOSEN, SHORTLIST, SCRATCH, ROWS = rows_of(SHAPE)

read_model = reader(SHAPE.model_vectors, 3)
_SLOTS = tuple(8 * slot * STRIDE for slot in range(SHAPE.sample_size))


@inline
def get(batch: Batch, row: int, lane: int) -> float:
    return read_number(batch, row * STRIDE + lane, 0)


@inline
def put(batch: Batch, row: int, lane: int, value: float | Vector | Model) -> None:
    """A tuple fills as many rows as it has numbers."""
    write(batch, row * STRIDE + lane, STRIDE, value)


@inline
def get_index(batch: Batch, row: int, lane: int) -> int:
    return i64(read_number(as_words(batch), row * STRIDE + lane, 0))


@inline
def put_index(batch: Batch, row: int, lane: int, value: int) -> None:
    write(as_words(batch), row * STRIDE + lane, 0, value)


@inline
def get_vector(batch: Batch, row: int, lane: int) -> Vector:
    return read_vector(batch, row * STRIDE + lane, STRIDE)


@inline
def get_model(batch: Batch, lane: int) -> Model:
    return read_model(batch, MODEL * STRIDE + lane, STRIDE)


@inline
def gathered(batch: Batch, side: int, lane: int) -> Sample:
    """The sources (side 0) or the targets (side 1) of a lane's gathered sample."""
    return read_points(batch, _SLOTS, (POINTS + side) * STRIDE + lane, 2 * STRIDE)


@inline
def whole_vectors(count: int) -> int:
    """`count` rounded up, so that a loop has no scalar remainder. The extra lanes are ignored."""
    return (count + 15) & ~15 if VECTORS else count


@shared
def compact(batch: Batch, count: int) -> int:
    """List in CHOSEN those of the first `count` lanes whose FLAG is set; return how many."""
    chosen = 0
    if not VECTORS:
        for lane in range(count):
            put_index(batch, CHOSEN, chosen, lane)
            chosen += get_index(batch, FLAG, lane) != 0
        return chosen
    for first in range(0, count, 64):
        bits = nonzero_mask(batch, FLAG * STRIDE + first)
        if count - first < 64:
            bits &= (u64(1) << u64(count - first)) - u64(1)
        while bits:
            put_index(batch, CHOSEN, chosen, first + i64(trailing_zeros(bits)))
            chosen += 1
            bits &= bits - u64(1)
    return chosen
