"""How much of one cloud lies near another."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.native.entry import Entry
from lrbench.estimation.native.loader import load

ENTRY = Entry("overlap", "lrbench.estimation.overlap.kernel")
SIDE = 32
"""Cells along each axis. The grid wraps around, so its size does not depend on the cloud's."""
_ADDRESSES = ("queries", "cloud", "latest", "previous")
JOB = np.dtype(
    [
        *((name, "q") for name in (*_ADDRESSES, "query_count", "cloud_size", "near")),
        ("distance", "d"),
    ]
)


def count_near(queries: NDArray[np.float64], cloud: NDArray[np.float64], distance: float) -> int:
    """Both are (N, 3)."""
    points = [np.require(each, np.float64, ["C", "A"]) for each in (queries, cloud)]
    chains = np.full(SIDE**3, -1, np.int64), np.empty(len(cloud), np.int64)
    addresses = (each.ctypes.data for each in (*points, *chains))
    job = np.array([(*addresses, len(queries), len(cloud), 0, distance)], JOB)
    load(ENTRY)(job.ctypes.data)
    return int(job["near"][0])
