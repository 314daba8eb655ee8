"""Local optimisation (Chum, Matas and Kittler, 2003): refit a promising model to its inliers."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import CHOSEN, FLAG, Batch, compact, get_index, put_index
from lrbench.estimation.intrinsics import load, store
from lrbench.estimation.jit import f32, i64, inline, kernel
from lrbench.estimation.least_squares import SCRATCH_SIZE, gauss_newton_step, read_model
from lrbench.estimation.matches import Matches, column_point
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.randomness import below, derive
from lrbench.estimation.settings import Settings
from lrbench.estimation.vectors import Model, Vector
from lrbench.estimation.verification import is_inlier

Entries = NDArray[np.float64]
"""A model's twelve entries, in the order of `vectors.Model`."""

_CHUNK = 1024
_POLISH_STEPS = 6
_POLISH_LOSS = 0.02  # the share of the inliers that a better fit may cost


class LocalOptimiser:
    def __init__(self, problem: Problem, settings: Settings, batch: Batch, key: int) -> None:
        self._problem, self._settings, self._batch, self._key = problem, settings, batch, key
        self._shape = problem.residual_dimension, problem.parameter_count
        self._scratch = np.empty(SCRATCH_SIZE)
        self._draws = 0
        self.indices = np.empty(problem.size, np.uint32)
        """The matches that `select` last found."""

    def select(self, model: Entries, widening: float = 1.0) -> int:
        """List the inliers at `widening` times the threshold; return how many."""
        problem = self._problem
        return _select(
            problem.matches, self._batch, model, widening * problem.threshold, self.indices
        )

    def refit(self, model: Entries, count: int) -> float:
        """Move `model` toward the fit of the first `count` listed matches; return how far."""
        problem = self._problem
        return gauss_newton_step(
            problem.matches,
            problem.originals,
            self._shape,
            self.indices,
            count,
            model,
            self._scratch,
        )

    def optimise(self, best: Entries, most: int) -> tuple[Entries, int]:
        """Fit a few larger samples of the inliers, and refit each as the threshold shrinks."""
        settings, steps = self._settings, self._settings.local_steps
        for _ in range(settings.local_samples):
            model = best.copy()
            inliers = self.select(model)
            size = min(int(settings.local_sample_size), inliers // 2)
            if size > self._problem.sample_size:
                self._draws += 1
                _move_sample_to_front(self.indices, inliers, size, self._key, self._draws)
                self.refit(model, size)
                self.refit(model, size)
            for left in range(steps - 1, -1, -1):
                widening = 1 + (settings.local_widening - 1) * left / max(steps - 1, 1)
                self.refit(model, self.select(model, widening))
            inliers = self.select(model)
            if inliers >= most:
                best, most = model, inliers
        return best, most

    def polish(self, best: Entries) -> Entries:
        """The converged least-squares fit of the model's inliers, unless it loses too many."""
        model, inliers = best.copy(), self.select(best)
        for _ in range(_POLISH_STEPS):
            # Convergence is quadratic on exact data, and noise dwarfs such a step on other data.
            if not self.refit(model, inliers) > 1e-3 * self._problem.threshold:
                break
        return model if self.select(model) >= (1 - _POLISH_LOSS) * inliers else best


@inline
def _single(v: Vector) -> Vector:
    return f32(v[0]), f32(v[1]), f32(v[2])


@inline
def read_single_model(entries: Entries) -> Model:
    model = read_model(entries)
    return _single(model[0]), _single(model[1]), _single(model[2]), _single(model[3])


@kernel
def _select(
    matches: Matches, batch: Batch, entries: Entries, threshold: float, indices: NDArray[np.uint32]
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
def _move_sample_to_front(
    indices: NDArray[np.uint32], count: int, size: int, key: int, draw: int
) -> None:
    for k in range(size):
        other = k + i64(below(derive(derive(key, draw), k), count - k))
        chosen = load(indices, other)
        store(indices, other, load(indices, k))
        store(indices, k, chosen)
