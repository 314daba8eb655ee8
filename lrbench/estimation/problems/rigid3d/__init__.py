"""The rigid motion that takes one point cloud onto another."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import Batch
from lrbench.estimation.frames import Points, measure
from lrbench.estimation.matches import BLOCK, lay_out
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.problems.motion import motion_matrix
from lrbench.estimation.problems.rigid3d import embedding, refinement, residual, solver
from lrbench.estimation.problems.rigid3d.matches import SHAPE, RigidMatches
from lrbench.estimation.settings import Settings

__all__ = ["Rigid", "embedding", "refinement", "residual", "solver"]


class Rigid(Problem):
    shape = SHAPE
    sample_test_yield = 0.7  # at one threshold's tolerance, for errors that fill the threshold

    def __init__(
        self, source: Points, target: Points, threshold: float, settings: Settings, key: int
    ) -> None:
        extent = measure(source)
        frames = extent.frame(), measure(target).frame(extent.radius or 1.0)
        rows, columns, self.originals = lay_out(source, target, *frames, key)
        self.exact_threshold = threshold * frames[0][3]
        squared_ratio, tolerance = settings.congruence_ratio**2, settings.congruence_tolerance
        if tolerance and len(rows) <= BLOCK:
            tolerance = 2  # few samples: keep all that inliers can form
        self.matches = RigidMatches(
            rows,
            columns,
            2 * (tolerance * self.threshold) ** 2,
            ((1 - squared_ratio) / (1 + squared_ratio)) ** 2,
            float(settings.rotation_tolerance_rad),
            settings.tolerance_ratio * self.threshold,
        )

    def solve(self, batch: Batch, samples: int) -> int:
        return solver.solve(self.matches, batch, samples)

    def embed(self, batch: Batch, hypotheses: int) -> int:
        return embedding.embed(self.matches, batch, hypotheses)

    def to_matrix(self, model: NDArray[np.float64]) -> NDArray[np.float64]:
        return motion_matrix(model, self.originals.source_frame, self.originals.target_frame)
