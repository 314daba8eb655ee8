"""What maps share that may change the scale: a frame for each side, and a test for collapse.

The residual is the distance in the target, which a map that shrinks everything to a point makes
small for free.
"""

from lrbench.estimation.geometry.usual import Axes, is_line, is_point
from lrbench.estimation.search.frames import Frame, frame_of, measure
from lrbench.estimation.search.layout import Job
from lrbench.estimation.simd.decorators import inline


@inline
def frames_of(job: Job, keeps_scale: bool) -> tuple[Frame, Frame]:
    """With both sides at one radius, a scale of 1000 is as well conditioned as one of 1."""
    source = measure(job.source, job.size, job.scratch)
    target = measure(job.target, job.size, job.scratch)
    radius = target.radius if keeps_scale else source.radius
    return frame_of(source, radius), frame_of(target, target.radius)


@inline
def collapses_to_point(source: Axes, target: Axes, noise: float) -> bool:
    """Then a constant map fits the targets about as well."""
    return is_point(source) or is_point(target) or not target.major > 2 * noise


@inline
def collapses_to_line(source: Axes, target: Axes, noise: float) -> bool:
    is_thin = is_line(target, noise) or is_line(source, noise * source.major / target.major)
    return is_thin or collapses_to_point(source, target, noise)
