"""Local optimisation (Chum, Matas and Kittler, 2003): refit a promising model to its inliers."""

import numpy as np

from lrbench.estimation.batch import CHOSEN, FLAG, Batch, compact, get_index, put_index
from lrbench.estimation.intrinsics import load, store
from lrbench.estimation.jit import f32, i64, kernel
from lrbench.estimation.least_squares import (
    Entries,
    Indices,
    fit_step,
    fitting_in,
    fitting_size,
    gather_exact,
    read_single_model,
)
from lrbench.estimation.matches import BLOCK, Matches, block_count, column_point
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.randomness import below, derive
from lrbench.estimation.settings import Settings
from lrbench.estimation.verification import is_inlier

_CHUNK = 256
_EQUAL = (1e100, 0.0, 0.0)  # weights
_MOST_ITERATIONS = 6
_POLISH_LOSS = 0.02  # the share of the inliers that a better fit may cost


class LocalOptimiser:
    def __init__(self, problem: Problem, settings: Settings, batch: Batch, key: int) -> None:
        self._problem, self._settings, self._batch, self._key = problem, settings, batch, key
        self._fitting = fitting_in(np.empty(fitting_size(problem.size)), problem.originals)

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
        problem = self._problem
        count = select_inliers(
            problem.matches, self._batch, model, threshold, self._fitting.indices, problem.size
        )
        return self._fitting.indices[:count]

    def _refit(self, model: Entries, indices: Indices, iterations: int) -> None:
        matches, threshold, count = self._problem.matches, self._problem.threshold, len(indices)
        self._fitting.indices[:count] = indices
        gather_exact(matches, self._fitting, count)
        for _ in range(iterations):
            step = fit_step(matches, self._fitting, count, model, _EQUAL, threshold)[3]
            # Convergence is quadratic on exact data, and noise dwarfs such a step on other data.
            if not step > 1e-3 * threshold:
                break


@kernel
def select_inliers(
    matches: Matches, batch: Batch, entries: Entries, threshold: float, indices: Indices, most: int
) -> int:
    """List the first `most` matches within `threshold`; return how many there are."""
    model, limit, columns = read_single_model(entries), f32(threshold * threshold), matches.columns
    count, padded = 0, block_count(columns) * BLOCK
    for first in range(0, padded, _CHUNK):
        chunk = min(_CHUNK, padded - first)
        for k in range(chunk):
            source, target = (
                column_point(columns, 0, first + k),
                column_point(columns, 1, first + k),
            )
            put_index(batch, FLAG, k, is_inlier(matches, model, source, target, limit))
        found = min(compact(batch, chunk), most - count)
        for k in range(found):
            store(indices, count + k, first + get_index(batch, CHOSEN, k))
        count += found
        if count == most:
            break
    return count


@kernel
def _move_sample_to_front(indices: Indices, size: int, key: int) -> int:
    """Returns random bits for the next key."""
    for k in range(size):
        other = k + i64(below(derive(key, k), len(indices) - k))
        chosen = load(indices, other)
        store(indices, other, load(indices, k))
        store(indices, k, chosen)
    return i64(derive(key, size))
