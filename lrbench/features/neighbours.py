"""Exact nearest neighbours among descriptors, by matrix product."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLOCK = 1 << 20  # distances at a time, so that they are still in the cache when they are searched


def nearest(
    queries: NDArray[Any], candidates: NDArray[Any], count: int = 1
) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
    """For each query, the `count` nearest candidates and their distances, nearest first.

    Where there are fewer candidates, the missing ones are at an infinite distance.
    """
    indices = np.zeros((len(queries), count), np.intp)
    squares = np.full((len(queries), count), np.inf, np.float32)
    if not len(candidates):
        return indices, squares
    queries, candidates = np.asarray(queries, np.float32), np.asarray(candidates, np.float32)
    # |q - c|^2 - |q|^2 = (q, 1) . (-2 c, |c|^2)
    left = np.column_stack([queries, np.ones(len(queries), np.float32)])
    right = np.vstack([-2 * candidates.T, np.einsum("ij,ij->i", candidates, candidates)])
    step = max(128, _BLOCK // len(candidates))
    for first in range(0, len(queries), step):
        block = left[first : first + step] @ right
        rows = np.arange(len(block))
        for rank in range(count):
            best = indices[first : first + step, rank] = block.argmin(axis=1)
            squares[first : first + step, rank] = block[rows, best]
            block[rows, best] = np.inf
    squares += np.einsum("ij,ij->i", queries, queries)[:, None]
    return indices, np.sqrt(np.maximum(squares, 0))
