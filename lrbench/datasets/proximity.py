"""Counting the points that lie near a cloud, faster than a k-d tree: every trial needs it."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.jit import inline, kernel

Points = NDArray[np.float64]
Rows = NDArray[np.int32]

_SIDE = 32
"""Cells along each axis. The grid wraps around, so its size does not depend on the cloud's."""


def count_near(queries: Points, cloud: Points, distance: float) -> int:
    queries, cloud = (np.ascontiguousarray(points, np.float64) for points in (queries, cloud))
    latest, previous = np.full(_SIDE**3, -1, np.int32), np.empty(len(cloud), np.int32)
    return _count_near(queries, cloud, float(distance), latest, previous)


@inline
def _cell(x: int, y: int, z: int) -> int:
    return ((x % _SIDE) * _SIDE + y % _SIDE) * _SIDE + z % _SIDE


@inline
def _place(points: Points, row: int, scale: float, shift: float) -> tuple[int, int, int]:
    return (
        int(np.floor(points[row, 0] * scale + shift)),
        int(np.floor(points[row, 1] * scale + shift)),
        int(np.floor(points[row, 2] * scale + shift)),
    )


@kernel
def _count_near(
    queries: Points, cloud: Points, distance: float, latest: Rows, previous: Rows
) -> int:
    """Each cell's points form a chain, from its `latest` through each one's `previous`."""
    scale = 0.5 / distance  # in cells twice the distance wide, a ball meets two along each axis
    for row in range(len(cloud)):
        x, y, z = _place(cloud, row, scale, 0.0)
        cell = _cell(x, y, z)
        previous[row], latest[cell] = latest[cell], row

    count = 0
    for query in range(len(queries)):
        x, y, z = _place(queries, query, scale, -0.5)
        for corner in range(8):
            row = latest[_cell(x + (corner & 1), y + (corner >> 1 & 1), z + (corner >> 2))]
            while row >= 0:
                square = 0.0
                for axis in range(3):
                    square += (queries[query, axis] - cloud[row, axis]) ** 2
                if square <= distance**2:
                    break
                row = previous[row]
            if row >= 0:
                count += 1
                break
    return count
