"""From a batch's match indices to their points, across the lanes."""

from lrbench.estimation.native.target import SHAPE, VECTORS
from lrbench.estimation.search.matches import Matches
from lrbench.estimation.search.workspace import POINTS, STRIDE, Batch, get_index, put, put_index
from lrbench.estimation.simd.decorators import f32, shared
from lrbench.estimation.simd.intrinsics import gather_transposed
from lrbench.estimation.simd.memory import reader

_SLOTS, _IS_SPATIAL = SHAPE.sample_size, SHAPE.point_dimension == 3
_read_match = reader(2 * SHAPE.point_dimension)


@shared
def gather(matches: Matches, batch: Batch, indices: int, first: int, count: int) -> None:
    """Copy to POINTS, from lane 0 on, the matches that the rows at `indices` name from `first`."""
    rows = matches.rows
    for slot in range(_SLOTS):
        if not _IS_SPATIAL:
            for lane in range(count):
                put(batch, POINTS + 8 * slot + 4, lane, (f32(0), f32(0)))  # both z
        if not VECTORS:
            for lane in range(count):
                index = get_index(batch, indices + slot, first + lane)
                put(batch, POINTS + 8 * slot, lane, _read_match(rows, 8 * index, 1))
            continue
        for lane in range(count, (count + 7) & ~7):  # whole vectors are read
            put_index(batch, indices + slot, first + lane, 0)
        at, to = (indices + slot) * STRIDE + first, (POINTS + 8 * slot) * STRIDE
        for lane in range(0, count, 8):
            gather_transposed(batch, to + lane, rows, 0, batch, at + lane, (STRIDE, 8))
            if _IS_SPATIAL:
                to_z = to + 4 * STRIDE + lane
                gather_transposed(batch, to_z, rows, 4, batch, at + lane, (STRIDE, 8))
