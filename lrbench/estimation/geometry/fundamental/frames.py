"""Into the frames of the two images, and out again."""

import math
from typing import NamedTuple

from lrbench.estimation.geometry.fundamental.linearisation import of_rank_two
from lrbench.estimation.search.frames import Extent, Frame, frame_of, measure
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.search.matches import Originals
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import Doubles, Record, times, write
from lrbench.estimation.simd.vectors import Matrix, Model, Vector, inner, multiply, scale, transpose


class Cameras(NamedTuple):
    """What F needs of `sampson.Views`, and of the cameras."""

    source_weight: float
    target_weight: float
    threshold: float
    tolerance: float
    source: Vector
    target: Vector
    """A guess of the focal length and the principal point, in the image's frame."""


@inline
def _nominal_camera(extent: Extent, frame: Frame) -> Vector:
    """For an image that is the points' bounding box."""
    (left, top), (right, bottom) = extent.low, extent.high
    return scale(
        frame[3], (max(right - left, bottom - top), (left + right) / 2, (top + bottom) / 2)
    )


@inline
def set_up(job: Job, plan: Record) -> Setting:
    source = measure(job.source, job.size, job.scratch)
    target = measure(job.target, job.size, job.scratch)
    first, second = frame_of(source, source.radius), frame_of(target, target.radius)
    factor = min(first[3], second[3])
    threshold = job.threshold * factor
    weights = (first[3] / factor) ** 2, (second[3] / factor) ** 2
    tolerance = plan.tolerance_ratio * searched(threshold)
    nominal = _nominal_camera(source, first), _nominal_camera(target, second)
    views = Cameras(weights[0], weights[1], searched(threshold), tolerance, nominal[0], nominal[1])
    return Setting(job.source, job.target, first, second, threshold, views)


@inline
def _into(frame: Frame) -> Matrix:
    x, y, _, factor = frame
    return (factor, 0.0, -factor * x), (0.0, factor, -factor * y), (0.0, 0.0, 1.0)


@inline
def write_matrix(originals: Originals, model: Model, matrix: Doubles) -> None:
    """Of unit norm."""
    right = multiply(of_rank_two(model), _into(originals.source_frame))
    whole = multiply(transpose(_into(originals.target_frame)), right)
    write(matrix, 0, 1, times(1 / math.sqrt(inner(whole, whole)), whole))
