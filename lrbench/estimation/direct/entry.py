"""The kernel of the direct fits. A fit that does not exist is NaN, and has no inliers."""

import math

from lrbench.estimation.direct.calls import EIGHT_POINT, HOMOGRAPHY, JOB
from lrbench.estimation.direct.epipolar import eight_point, is_near_lines
from lrbench.estimation.direct.homography import least_squares, squared_error
from lrbench.estimation.direct.linear import as_given, conditioned, match_of
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import (
    doubles_at,
    flags_at,
    longs_at,
    reader,
    record_reader,
    times,
    write,
)
from lrbench.estimation.simd.vectors import Matrix, inner

_job_at, _read_matrix = record_reader(JOB), reader(3, 3)


def run(address: int) -> None:
    job = _job_at(address)
    source, target = doubles_at(longs_at(job.source)[0]), doubles_at(longs_at(job.target)[0])
    entries, mask = doubles_at(longs_at(job.matrix)[0]), flags_at(longs_at(job.mask)[0])
    pairs, limit = as_given(source, target, job.size), job.threshold**2
    if job.action == HOMOGRAPHY:
        matrix = _last_entry_one(least_squares(conditioned(pairs)))
        for row in range(pairs.size):
            mask[row] = squared_error(matrix, match_of(pairs, row)) <= limit
    elif job.action == EIGHT_POINT:
        matrix = _last_entry_one(eight_point(conditioned(pairs)))
        for row in range(pairs.size):
            mask[row] = not math.isnan(matrix[0][0])
    else:
        matrix = _read_matrix(entries, 0, 1)
        for row in range(pairs.size):
            mask[row] = is_near_lines(matrix, match_of(pairs, row), limit)
    write(entries, 0, 1, matrix)


@inline
def _last_entry_one(matrix: Matrix) -> Matrix:
    """Unless that entry is 0 to within rounding."""
    norm = math.sqrt(inner(matrix, matrix))
    if not abs(matrix[2][2]) > 1e-14 * norm:
        return times(1 / norm, matrix)
    top, middle, bottom = times(1 / matrix[2][2], matrix)
    return top, middle, (bottom[0], bottom[1], 1.0)
