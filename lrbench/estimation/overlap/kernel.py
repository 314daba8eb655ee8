"""Counting the points that lie near a cloud, faster than a k-d tree."""

import math

from lrbench.estimation.overlap import JOB, SIDE
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import doubles_at, longs_at, read_vector, record_reader
from lrbench.estimation.simd.vectors import Vector, squared_distance

_job_at = record_reader(JOB)


def run(address: int) -> None:
    """Each cell's points form a chain, from its `latest` through each one's `previous`."""
    job = _job_at(address)
    queries, cloud = doubles_at(job.queries), doubles_at(job.cloud)
    latest, previous = longs_at(job.latest), longs_at(job.previous)
    scale = 0.5 / job.distance  # in cells twice the distance wide, a ball meets two along each axis
    for row in range(job.cloud_size):
        x, y, z = _place(read_vector(cloud, 3 * row, 1), scale, 0.0)
        cell = _cell(x, y, z)
        previous[row], latest[cell] = latest[cell], row

    count, limit = 0, job.distance**2
    for query in range(job.query_count):
        point = read_vector(queries, 3 * query, 1)
        x, y, z = _place(point, scale, -0.5)
        for corner in range(8):
            row = latest[_cell(x + (corner & 1), y + (corner >> 1 & 1), z + (corner >> 2))]
            while row >= 0 and not squared_distance(point, read_vector(cloud, 3 * row, 1)) <= limit:
                row = previous[row]
            if row >= 0:
                count += 1
                break
    job.near = count


@inline
def _cell(x: int, y: int, z: int) -> int:
    return ((x % SIDE) * SIDE + y % SIDE) * SIDE + z % SIDE


@inline
def _place(point: Vector, scale: float, shift: float) -> tuple[int, int, int]:
    x, y, z = point
    return _floor(x * scale + shift), _floor(y * scale + shift), _floor(z * scale + shift)


@inline
def _floor(value: float) -> int:
    return math.floor(value if abs(value) < 1e15 else 0.0)
