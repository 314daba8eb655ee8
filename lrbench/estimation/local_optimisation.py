"""Local optimisation (Chum, Matas and Kittler, 2003): refit a promising model to its inliers."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import CHOSEN, FLAG, Batch, compact, get_index, put_index
from lrbench.estimation.intrinsics import load, store
from lrbench.estimation.jit import f32, i64, inline, kernel
from lrbench.estimation.least_squares import SCRATCH_SIZE, Scratch, gauss_newton_step, read_model
from lrbench.estimation.matches import Matches, Originals, column_point
from lrbench.estimation.problems.contract import Problem, shape_of
from lrbench.estimation.randomness import below, derive
from lrbench.estimation.settings import Settings
from lrbench.estimation.vectors import Model, Vector
from lrbench.estimation.verification import is_inlier

Entries = NDArray[np.float64]
"""A model's twelve entries, in the order of `vectors.Model`."""
Indices = NDArray[np.uint32]

_CHUNK = 1024
_MOST_ITERATIONS = 6
_POLISH_LOSS = 0.02  # the share of the inliers that a better fit may cost


class LocalOptimiser:
    def __init__(self, problem: Problem, settings: Settings, batch: Batch, key: int) -> None:
        self._problem, self._settings, self._batch, self._key = problem, settings, batch, key
        self._scratch, self._indices = np.empty(SCRATCH_SIZE), np.empty(problem.size, np.uint32)

    def optimise(self, best: Entries) -> tuple[Entries, int]:
        """Fit a few larger samples of the inliers, and refit each as the threshold shrinks."""
        settings, threshold = self._settings, self._problem.threshold
        steps, inliers = settings.local_steps, self.inliers(best)
        for _ in range(settings.local_samples):
            model = best.copy()
            size = min(int(settings.local_sample_size), len(inliers) // 2)
            if size > self._problem.shape.sample_size:
                self._key ^= _move_sample_to_front(inliers, size, self._key)
                self._refit(model, inliers[:size], 2)
            for left in reversed(range(steps)):
                widening = 1 + (settings.local_widening - 1) * left / max(steps - 1, 1)
                self._refit(model, self._select(model, widening * threshold), 1)
            found = self._select(model, threshold)
            if len(found) >= len(inliers):
                best, inliers = model, found.copy()
        return best, len(inliers)

    def polish(self, best: Entries) -> tuple[Entries, Indices]:
        """The least-squares fit of the model's inliers, unless it loses too many; its inliers."""
        model, inliers = best.copy(), self.inliers(best)
        self._refit(model, inliers, _MOST_ITERATIONS)
        found = self.inliers(model)
        return (
            (model, found) if len(found) >= (1 - _POLISH_LOSS) * len(inliers) else (best, inliers)
        )

    def inliers(self, model: Entries) -> Indices:
        return self._select(model, self._problem.threshold).copy()

    def _select(self, model: Entries, threshold: float) -> Indices:
        """The inliers, in a buffer that the next call overwrites."""
        count = _select(self._problem.matches, self._batch, model, threshold, self._indices)
        return self._indices[:count]

    def _refit(self, model: Entries, indices: Indices, iterations: int) -> None:
        problem = self._problem
        # Convergence is quadratic on exact data, and noise dwarfs such a step on other data.
        small_step = 1e-3 * problem.threshold
        _refit(
            problem.matches,
            problem.originals,
            indices,
            model,
            iterations,
            small_step,
            self._scratch,
        )


@inline
def _single(v: Vector) -> Vector:
    return f32(v[0]), f32(v[1]), f32(v[2])


@inline
def read_single_model(entries: Entries) -> Model:
    model = read_model(entries)
    return _single(model[0]), _single(model[1]), _single(model[2]), _single(model[3])


@kernel
def _select(
    matches: Matches, batch: Batch, entries: Entries, threshold: float, indices: Indices
) -> int:
    model, limit, columns = read_single_model(entries), f32(threshold * threshold), matches.columns
    count = 0
    for first in range(0, columns.shape[1], _CHUNK):
        chunk = min(_CHUNK, columns.shape[1] - first)
        for k in range(chunk):
            source, target = (
                column_point(columns, 0, first + k),
                column_point(columns, 1, first + k),
            )
            put_index(batch, FLAG, k, is_inlier(matches, model, source, target, limit))
        found = compact(batch, chunk)
        for k in range(found):
            store(indices, count + k, first + get_index(batch, CHOSEN, k))
        count += found
    return count


@kernel
def _refit(
    matches: Matches,
    originals: Originals,
    indices: Indices,
    entries: Entries,
    iterations: int,
    small_step: float,
    scratch: Scratch,
) -> None:
    if len(indices) >= shape_of(matches).sample_size:
        for _ in range(iterations):
            if (
                not gauss_newton_step(matches, originals, indices, len(indices), entries, scratch)
                > small_step
            ):
                break


@kernel
def _move_sample_to_front(indices: Indices, size: int, key: int) -> int:
    """Returns random bits for the next key."""
    for k in range(size):
        other = k + i64(below(derive(key, k), len(indices) - k))
        chosen = load(indices, other)
        store(indices, other, load(indices, k))
        store(indices, k, chosen)
    return i64(derive(key, size))
