"""From the caller's points to `matches.Matches`, in one block of memory.

The functions that are not kernels run both as Python and inside a kernel.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.frames import Frame, Points, in_frame
from lrbench.estimation.intrinsics import copy_eight, load, prefetch, store
from lrbench.estimation.jit import f32, i64, inline, kernel
from lrbench.estimation.matches import AHEAD, BLOCK, LEAD, Originals, put_match, row_point
from lrbench.estimation.randomness import below, derive
from lrbench.estimation.vectors import dot

Memory = NDArray[np.float64]
UNKNOWN = -1

_SCRATCH = 64


class Job(NamedTuple):
    """What a search is given."""

    source: Points
    target: Points
    threshold: float
    key: int
    left_out: NDArray[np.bool_]
    """The rows that the search must not use. The returned mask still covers them."""
    size: int
    """The number of matches that an earlier call has laid out in `memory`, or UNKNOWN."""
    scratch: Memory
    """For `frames.measure`."""
    spare_points: Points
    """Room for a changed copy of the targets."""
    memory: Memory
    """For the rows, the order and the columns. It starts on a cache line."""


@inline
def memory_size(count: int) -> int:
    """The float64s that a job of this many matches needs."""
    return _SCRATCH + 8 + 3 * LEAD + 11 * _padded(count)


@inline
def job_in(
    memory: Memory,
    source: Points,
    target: Points,
    threshold: float,
    key: int,
    left_out: NDArray[np.bool_],
    size: int,
) -> Job:
    first, last = _SCRATCH + -i64(memory.ctypes.data) % 64 // 8, len(memory) - 3 * len(source)
    scratch, spare = memory[:_SCRATCH], memory[last:].reshape(len(source), 3)
    return Job(source, target, threshold, key, left_out, size, scratch, spare, memory[first:last])


@inline
def lay_out(
    job: Job, target: Points, source_frame: Frame, target_frame: Frame
) -> tuple[NDArray[np.float32], NDArray[np.float32], Originals]:
    """The rows, the columns and the originals of the usable matches, in random order."""
    most, size = _padded(len(target)), job.size
    singles = job.memory.view(np.float32)
    rows = singles[: 8 * most].reshape(most, 8)
    order = singles[8 * most : 9 * most].view(np.uint32)
    if size == UNKNOWN:
        unsorted = Originals(job.source, target, source_frame, target_frame, order)
        size = _shuffle_usable(unsorted, job.left_out, job.key, rows)
    width = LEAD + _padded(size)
    columns = singles[9 * most : 9 * most + 6 * width].reshape(6, width)
    if job.size == UNKNOWN:
        _transpose(rows[:size], columns)
    return (
        rows[:size],
        columns,
        Originals(job.source, target, source_frame, target_frame, order[:size]),
    )


@inline
def _padded(count: int) -> int:
    return -(-count // BLOCK) * BLOCK


@kernel
def _shuffle_usable(
    originals: Originals, left_out: NDArray[np.bool_], key: int, rows: NDArray[np.float32]
) -> int:
    """Fisher-Yates, inside out. Sampling, SPRT and the test against chance need a random order."""
    source, target, source_frame, target_frame, order = originals
    size, width = 0, source.shape[1]
    for row in range(len(source)):
        a = in_frame(source, width, row, source_frame)
        b = in_frame(target, width, row, target_frame)
        if dot(a, a) + dot(b, b) < math.inf and not left_out[row]:
            soon = i64(below(derive(key, row + AHEAD), size + AHEAD + 1))
            prefetch(rows, 8 * soon)
            prefetch(order, soon)
            other = i64(below(derive(key, row), size + 1))
            copy_eight(rows, 8 * size, 8 * other)
            put_match(rows, 8 * other, 1, a, b)
            store(order, size, load(order, other))
            store(order, other, row)
            size += 1
    return size


@kernel
def _transpose(rows: NDArray[np.float32], columns: NDArray[np.float32]) -> None:
    size, width = len(rows), columns.shape[1]
    for index in range(size):
        put_match(
            columns, LEAD + index, width, row_point(rows, 0, index), row_point(rows, 1, index)
        )
    lead = width - _padded(size)  # LEAD, but a loop of constant length would be unrolled whole
    for start in range(0, columns.size, width):
        for index in range(lead + size, width):
            store(columns, start + index, f32(math.nan))
        for index in range(lead - 1, -1, -1):  # backward, so that a few matches repeat
            store(columns, start + index, load(columns, start + index + size))
