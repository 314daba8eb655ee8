"""The rigid motion that takes one point cloud onto another."""

from typing import NamedTuple

from lrbench.estimation.batch import Batch
from lrbench.estimation.frames import frame_of, measure
from lrbench.estimation.layout import Job, lay_out
from lrbench.estimation.matches import BLOCK
from lrbench.estimation.problems.contract import (
    LaidOut,
    Problem,
    chance_limit,
    either_side_is_a_line,
    implements,
    is_undetermined,
    no_chance_limit,
    searched,
    set_up,
    write_matrix,
)
from lrbench.estimation.problems.motion import write_motion
from lrbench.estimation.problems.rigid3d import embedding, refinement, residual, solver
from lrbench.estimation.problems.rigid3d.matches import SHAPE, RigidMatches
from lrbench.estimation.settings import Settings

__all__ = ["Rigid", "embedding", "refinement", "residual", "solver"]


class RigidOptions(NamedTuple):
    congruence_ratio: float
    congruence_tolerance: float
    rotation_tolerance_rad: float
    tolerance_ratio: float


class Rigid(Problem):
    shape = SHAPE
    sample_test_yield = 0.7  # at one threshold's tolerance, for errors that fill the threshold

    @staticmethod
    def options(settings: Settings) -> RigidOptions:
        return RigidOptions(*(float(getattr(settings, name)) for name in RigidOptions._fields))

    @staticmethod
    @implements(set_up, RigidOptions)
    def set_up(options: RigidOptions, job: Job) -> LaidOut:
        source, target = measure(job.source, job.scratch), measure(job.target, job.scratch)
        source_frame = frame_of(source, source.radius)
        rows, columns, originals = lay_out(
            job, job.target, source_frame, frame_of(target, source.radius)
        )
        exact_threshold = job.threshold * source_frame[3]
        squared_ratio, tolerance = options.congruence_ratio**2, options.congruence_tolerance
        if tolerance > 0 and len(rows) <= BLOCK:
            tolerance = 2.0  # few samples: keep all that inliers can form
        slack = tolerance * searched(exact_threshold)
        matches = RigidMatches(
            rows,
            columns,
            2 * slack * slack,
            ((1 - squared_ratio) / (1 + squared_ratio)) ** 2,
            options.rotation_tolerance_rad,
            options.tolerance_ratio * searched(exact_threshold),
        )
        return LaidOut(matches, originals, exact_threshold)

    def solve(self, batch: Batch, samples: int) -> int:
        return solver.solve(self.matches, batch, samples)

    def embed(self, batch: Batch, hypotheses: int) -> int:
        return embedding.embed(self.matches, batch, hypotheses)


implements(is_undetermined, RigidMatches)(either_side_is_a_line)
implements(chance_limit, RigidMatches)(no_chance_limit)
implements(write_matrix, RigidMatches)(write_motion)
