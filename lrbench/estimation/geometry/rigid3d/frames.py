"""Each cloud about its own centre, both at the scale of the source."""

from typing import NamedTuple

from lrbench.estimation.geometry.triangles import Slack, slack_of
from lrbench.estimation.search.frames import frame_of, measure
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import Record


class Tolerances(NamedTuple):
    slack: Slack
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
    tolerances = Tolerances(
        slack_of(job, plan, threshold),
        plan.rotation_tolerance_rad,
        plan.tolerance_ratio * searched(threshold),
        job.scene,
    )
    return Setting(job.source, job.target, source_frame, target_frame, threshold, tolerances)
