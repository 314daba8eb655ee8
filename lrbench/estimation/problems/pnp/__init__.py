"""The pose of a calibrated camera, from scene points and their bearings."""

import math
from typing import NamedTuple

from lrbench.estimation.batch import Batch
from lrbench.estimation.frames import UNCHANGED, Points, frame_of, in_frame, measure
from lrbench.estimation.intrinsics import store
from lrbench.estimation.jit import kernel
from lrbench.estimation.layout import UNKNOWN, Job, lay_out
from lrbench.estimation.problems.contract import (
    Axes,
    LaidOut,
    Problem,
    chance_limit,
    implements,
    is_line,
    is_point,
    is_undetermined,
    searched,
    set_up,
    write_matrix,
)
from lrbench.estimation.problems.motion import write_motion
from lrbench.estimation.problems.pnp import embedding, refinement, residual, solver
from lrbench.estimation.problems.pnp.matches import SHAPE, PnpMatches
from lrbench.estimation.settings import Settings
from lrbench.estimation.vectors import normalize

__all__ = ["Pnp", "embedding", "refinement", "residual", "solver"]


class PnpOptions(NamedTuple):
    tolerance_ratio: float
    centre_per_radian: float


class Pnp(Problem):
    argument_names = ("points3d", "bearings")
    shape = SHAPE

    @staticmethod
    def check_threshold(threshold: float) -> None:
        if threshold >= math.pi / 2:
            raise ValueError(
                f"threshold must be an angle in radians below pi/2, got {threshold}; "
                "a threshold in pixels needs the camera matrix"
            )

    @staticmethod
    def options(settings: Settings) -> PnpOptions:
        return PnpOptions(float(settings.tolerance_ratio), float(settings.centre_per_radian))

    @staticmethod
    @implements(set_up, PnpOptions)
    def set_up(options: PnpOptions, job: Job) -> LaidOut:
        bearings, scene = job.spare_points, measure(job.source, job.scratch)
        if job.size == UNKNOWN:
            _to_unit_length(job.target, bearings)
        rows, columns, originals = lay_out(job, bearings, frame_of(scene, scene.radius), UNCHANGED)
        tangent = math.tan(job.threshold)
        tolerance_rad = options.tolerance_ratio * math.atan(searched(tangent))
        matches = PnpMatches(
            rows, columns, tolerance_rad, options.centre_per_radian * tolerance_rad
        )
        return LaidOut(matches, originals, tangent)

    def solve(self, batch: Batch, samples: int) -> int:
        return solver.solve(self.matches, batch, samples)

    def embed(self, batch: Batch, hypotheses: int) -> int:
        return embedding.embed(self.matches, batch, hypotheses)


@implements(is_undetermined, PnpMatches)
def _is_undetermined(matches: PnpMatches, source: Axes, target: Axes, noise: float) -> bool:
    # Bearings on one line are fine: the camera may lie in the plane of the points.
    return is_line(source, 0.0) or is_point(target)


@implements(chance_limit, PnpMatches)
def _chance_of_even_features(matches: PnpMatches, target: Axes, threshold: float) -> float:
    # A distant camera that sees the whole scene inside a dense cluster of features is the largest
    # consensus, and the paper counts it as a result.
    return math.pi * threshold**2 / (12 * target.major * max(target.minor, 1e-9))


implements(write_matrix, PnpMatches)(write_motion)


@kernel
def _to_unit_length(vectors: Points, units: Points) -> None:
    """A zero vector becomes NaN, and so an outlier."""
    for row in range(len(vectors)):
        x, y, z = normalize(in_frame(vectors, 3, row, UNCHANGED))
        store(units, 3 * row, x)
        store(units, 3 * row + 1, y)
        store(units, 3 * row + 2, z)
