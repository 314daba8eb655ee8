"""A voxel size that suits two clouds, whatever their unit."""

import math
from collections.abc import Sequence

import numpy as np

from lrbench.datasets.instance import Array

_SMALLER_CLOUD = 4_000  # voxels; about as many as a Redwood fragment fills at 5 cm
_LARGER_CLOUD = 40_000  # at the most, since matching takes the product of the two
_SAMPLE = 300_000


def default_voxel(clouds: Sequence[Array]) -> float:
    """To two digits. The points are finite, and in each cloud some differ."""
    rng = np.random.default_rng(0)
    samples = [c if len(c) <= _SAMPLE else c[rng.integers(len(c), size=_SAMPLE)] for c in clouds]
    fine = min(_filling(points, _SMALLER_CLOUD) for points in samples)
    # A voxel below the points' spacing would leave them without neighbours.
    least = max(_filling(points, _LARGER_CLOUD) for points in samples)
    return float(f"{max(fine, least):.2g}")


def _filling(points: Array, voxels: int) -> float:
    """The size at which the points fill this many voxels, or share them if they are few."""
    offsets = points - np.median(points, axis=0)
    distances = np.linalg.norm(offsets, axis=1)
    radius = float(np.median(distances[distances > 0])) if distances.any() else 1.0
    low, high = radius * 1e-4, radius * 10
    wanted = min(voxels, 0.7 * _filled(offsets, low))
    for _ in range(11):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _filled(offsets, middle) > wanted else (low, middle)
    return high


def _filled(offsets: Array, voxel: float) -> int:
    cells = np.rint(offsets / voxel).clip(1 - 2**20, 2**20 - 1).astype(np.int64)
    keys = np.sort((cells[:, 0] << 42) + (cells[:, 1] << 21) + cells[:, 2])
    return 1 + int(np.count_nonzero(np.diff(keys)))
