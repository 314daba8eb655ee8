"""Each cloud about its own centre, both at the scale of the source."""

from typing import NamedTuple

from lrbench.estimation.search.frames import frame_of, measure
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.search.matches import BLOCK
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import Record


class Tolerances(NamedTuple):
    absolute_slack: float
    relative_slack: float
    """An edge's squared lengths a, b agree if (a - b)^2 < (a + b) (absolute + relative (a + b))."""
    rotation_rad: float
    position: float
    scene: int
    """The address of what `scene` lays out."""


@inline
def set_up(job: Job, plan: Record) -> Setting:
    source = measure(job.source, job.size, job.scratch)
    target = measure(job.target, job.size, job.scratch)
    source_frame, target_frame = frame_of(source, source.radius), frame_of(target, source.radius)
    threshold = job.threshold * source_frame[3]
    squared_ratio, tolerance = plan.congruence_ratio**2, plan.congruence_tolerance
    if tolerance > 0 and job.size <= BLOCK:
        tolerance = 2.0  # few samples: keep all that inliers can form
    tolerances = Tolerances(
        2 * (tolerance * searched(threshold)) ** 2,
        ((1 - squared_ratio) / (1 + squared_ratio)) ** 2,
        plan.rotation_tolerance_rad,
        plan.tolerance_ratio * searched(threshold),
        job.scene,
    )
    return Setting(job.source, job.target, source_frame, target_frame, threshold, tolerances)
