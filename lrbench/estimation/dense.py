"""Dense matches: search and judge a random subset, then refine and mask on all.

A subset that has too few inliers, or leaves doubt, is followed by a larger one. The kernel gets all
the matches a part at a time, so neither memory nor Ctrl-C waits on their number.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.hints import Hints
from lrbench.estimation.search import call
from lrbench.estimation.search.stopping import good_sample_probability

if TYPE_CHECKING:
    from lrbench.estimation.estimator import Estimator, Lens, Memory

ENOUGH = 256
"""Inliers in a subset. They give the inlier rate to 6%, and a fit within a fifth of the noise."""
MOST = 1 << 19
"""Matches in a subset, for every method. Laying so many out takes up to half a second."""
_FIRST = 4 * ENOUGH  # matches: enough for the usual dense matcher, of which a quarter are right
_GROWTH = 8  # from one subset to the next, so that all the earlier ones cost a seventh of the last
_SAVING = 4  # times fewer matches; a larger subset saves less than the step on all of them costs
LEAST = _SAVING * _FIRST
_PART = 1 << 14  # matches, which stay in the second-level cache while they are converted and read
_TRIAL_SHARE = 16  # of `max_samples`, so that three subsets leave over four fifths to the last


def search(
    estimator: "Estimator",
    arrays: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    threshold: float,
    seed: int,
    lens: "Lens | None",
    hints: Hints,
) -> "Memory":
    """As `Estimator.start`, with the sources, the targets, the mask and the matrix."""
    (source, target, mask, matrix), count, memory = arrays, len(arrays[0]), None
    for size, trial_samples in _subsets(estimator, count):
        action = call.RESTART if memory else call.START
        if size == count:
            return estimator.start(action, *arrays, threshold, seed, lens, hints, memory)
        rows = _random_rows(count, size, seed)
        subset = source.take(rows, 0), target.take(rows, 0), mask, matrix
        known = hints.of_subset(rows, trial_samples)
        memory = estimator.start(action, *subset, threshold, seed, lens, known, memory)
        if _stands(estimator, memory):
            break
    assert memory
    memory.record["chance_inliers"] *= count / size
    if memory.record["outcome"] != call.FOUND:
        mask[:] = False
        return memory
    while size < count:  # on ever more matches, so that each step starts near its end
        size, points = _GROWTH * size, (source, target)
        if _SAVING * size <= count:
            rows = _random_rows(count, size, seed)
            points = source.take(rows, 0), target.take(rows, 0)
        _on_parts(estimator, memory, call.ADD_PART, *points, mask)
        estimator.resume(memory, call.TAKE_STEP)
        size = len(points[0])
    _on_parts(estimator, memory, call.MASK_PART, source, target, mask)
    return memory


def _subsets(estimator: "Estimator", count: int) -> Iterator[tuple[int, int]]:
    """The size of each, and the samples in which it should show ENOUGH inliers; 0 for the last."""
    size, most = _FIRST, estimator.max_samples // _TRIAL_SHARE if estimator.thins else 0
    while size < MOST and _SAVING * size <= count and most:
        good = good_sample_probability(ENOUGH, size, estimator.geometry.shape.sample_size)
        yield size, int(min(2 / good, most))
        size *= _GROWTH
    yield min(count, MOST), 0


def _stands(estimator: "Estimator", memory: "Memory") -> bool:
    """A refusal is tried again too, unless too few samples are left to do as well."""
    outcome, record = estimator.finish(memory)[0], memory.record
    is_sure = outcome == call.FOUND and not record["leaves_doubt"]
    return is_sure or (outcome != call.TOO_FEW and 4 * record["samples"] > estimator.max_samples)


def _random_rows(count: int, size: int, seed: int) -> NDArray[np.int64]:
    """One from each of so many equal stretches, which also covers a raster evenly."""
    starts = np.arange(size + 1) * count // size
    offsets = np.random.default_rng([seed % 2**64, size]).random(size) * np.diff(starts)
    return starts[:-1] + offsets.astype(np.int64)


def _on_parts(estimator: "Estimator", memory: "Memory", action: int, *arrays: np.ndarray) -> None:
    """Of the sources, the targets and the mask."""
    record, count = memory.record, len(arrays[0])
    room = np.empty((min(count, _PART), 2, estimator.geometry.shape.point_dimension))
    starts, record["part_room"] = [each.ctypes.data for each in arrays], room.ctypes.data
    for first in range(0, count, _PART):
        for name, start, each in zip(("source", "target", "mask"), starts, arrays, strict=True):
            record[f"part_{name}"] = start + first * each.strides[0]
        record["part_size"] = min(_PART, count - first)
        estimator.resume(memory, action)
