"""The pose of a calibrated camera, from scene points and their bearings."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import Batch
from lrbench.estimation.frames import UNCHANGED, Points, in_frame, measure
from lrbench.estimation.intrinsics import store
from lrbench.estimation.jit import kernel
from lrbench.estimation.matches import lay_out
from lrbench.estimation.problems.contract import Axes, Problem
from lrbench.estimation.problems.motion import motion_matrix
from lrbench.estimation.problems.pnp import embedding, refinement, residual, solver
from lrbench.estimation.problems.pnp.matches import SHAPE, PnpMatches
from lrbench.estimation.settings import Settings
from lrbench.estimation.vectors import normalize

__all__ = ["Pnp", "embedding", "refinement", "residual", "solver"]


class Pnp(Problem):
    argument_names = ("points3d", "bearings")
    shape = SHAPE

    def __init__(
        self, source: Points, target: Points, threshold: float, settings: Settings, key: int
    ) -> None:
        if threshold >= math.pi / 2:
            raise ValueError(
                f"threshold must be an angle in radians below pi/2, got {threshold}; "
                "a threshold in pixels needs the camera matrix"
            )
        bearings = np.empty_like(target)
        _to_unit_length(target, bearings)
        bearings.setflags(write=False)
        frame = measure(source).frame()
        rows, columns, self.originals = lay_out(source, bearings, frame, UNCHANGED, key)
        self.exact_threshold = math.tan(threshold)
        tolerance_rad = settings.tolerance_ratio * math.atan(self.threshold)
        self.matches = PnpMatches(
            rows, columns, tolerance_rad, settings.centre_per_radian * tolerance_rad
        )

    def solve(self, batch: Batch, samples: int) -> int:
        return solver.solve(self.matches, batch, samples)

    def embed(self, batch: Batch, hypotheses: int) -> int:
        return embedding.embed(self.matches, batch, hypotheses)

    def is_degenerate(self, source: Axes, target: Axes, noise: float) -> bool:
        # Bearings on one line are fine: the camera may lie in the plane of the points.
        return source.is_line(0.0) or target.is_point()

    def chance_limit(self, target: Axes) -> float:
        # That of evenly spread features. A distant camera that sees the whole scene inside a
        # dense cluster of them is the largest consensus, and the paper counts it as a result.
        return math.pi * self.threshold**2 / (12 * target.major * max(target.minor, 1e-9))

    def to_matrix(self, model: NDArray[np.float64]) -> NDArray[np.float64]:
        return motion_matrix(model, self.originals.source_frame, UNCHANGED)


@kernel
def _to_unit_length(vectors: Points, units: Points) -> None:
    """A zero vector becomes NaN, and so an outlier."""
    for row in range(len(vectors)):
        x, y, z = normalize(in_frame(vectors, 3, row, UNCHANGED))
        store(units, 3 * row, x)
        store(units, 3 * row + 1, y)
        store(units, 3 * row + 2, z)
