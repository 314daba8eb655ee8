"""The stages of a search one at a time, for studies, benchmarks and tests."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from lrbench.estimation.estimator import Estimator
from lrbench.estimation.inputs import as_points
from lrbench.estimation.search import call
from lrbench.estimation.search.rows import rows_of, stride_of


class Stages:
    """Some finite matches, laid out. Only an estimator that hashes has grids to insert in."""

    def __init__(
        self,
        estimator: Estimator,
        source: ArrayLike,
        target: ArrayLike,
        threshold: float,
        seed: int = 0,
    ) -> None:
        self._estimator, self.shape = estimator, estimator.geometry.shape
        source, target = (
            as_points("points", each, self.shape.point_dimension) for each in (source, target)
        )
        self._matrix = np.empty((self.shape.matrix_size,) * 2)
        self._arrays = source, target, np.empty(len(source), np.bool_), self._matrix
        self._memory = estimator.start(call.LAY_OUT, *self._arrays, threshold, seed, None)
        self.rows = rows_of(self.shape)

    @property
    def order(self) -> NDArray[np.uint32]:
        """The caller's row of each laid-out match."""
        return self._view("order", np.uint32, len(self._arrays[0]))

    def lanes(self, row: int, height: int, count: int, kind: DTypeLike = np.float32) -> np.ndarray:
        """A writable view of the workspace, one row a lane."""
        stride = stride_of(self.shape)
        table = self._view("workspace", kind, self.rows.end * stride).reshape(-1, stride)
        return table[row : row + height, :count].T

    def restart(self, seed: int) -> None:
        """With another shuffle, and new, empty grids."""
        self._memory.record["seed"] = seed
        self._run(call.LAY_OUT, 0)

    def draw(self, samples: int) -> int:
        """The next ones; returns how many passed the sample test."""
        return self._run(call.DRAW, samples)

    def solve(self, samples: int) -> int:
        return self._run(call.SOLVE, samples)

    def embed(self, hypotheses: int) -> int:
        return self._run(call.EMBED, hypotheses)

    def insert(self, lanes: int) -> NDArray[np.uint32]:
        """Their collisions, each as a lane and the number of an earlier vector."""
        return self._view("pairs", np.uint32, 2 * self._run(call.INSERT, lanes)).reshape(-1, 2)

    def verify(self, hypotheses: int) -> None:
        self.lanes(self.rows.shortlist, 1, hypotheses, np.uint32)[:, 0] = np.arange(hypotheses)
        self._run(call.VERIFY, hypotheses)

    def matrix(self, lane: int) -> NDArray[np.float64]:
        """The hypothesis, in the caller's coordinates."""
        self._run(call.WRITE_MATRIX, lane)
        return self._matrix.copy()

    def _run(self, action: int, amount: int) -> int:
        self._memory.record["amount"] = amount
        self._estimator.resume(self._memory, action)
        return int(self._memory.record["amount"])

    def _view(self, field: str, kind: DTypeLike, length: int) -> np.ndarray:
        offset = int(self._memory.record[field]) - self._memory.address
        return np.frombuffer(self._memory.bytes, kind, length, offset)
