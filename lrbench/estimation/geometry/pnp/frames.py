"""From pixels to unit bearings, and back for the returned mask."""

import math
from typing import NamedTuple

from lrbench.estimation.geometry.camera import PINHOLE, direction_of, focal_px, pixel_of
from lrbench.estimation.search.frames import UNCHANGED, frame_of, in_frame, measure
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import Doubles, Flags, Record, read_vector, write
from lrbench.estimation.simd.vectors import Vector, add, apply, normalize


class Tolerances(NamedTuple):
    rotation_rad: float
    position: float
    is_pinhole: bool
    """Whether the noise is known to be even in the image plane."""


@inline
def set_up(job: Job, plan: Record) -> Setting:
    if job.is_new:
        _to_unit_bearings(job)
    return setting_of(job, plan)


@inline
def setting_of(job: Job, plan: Record) -> Setting:
    """With a camera, the search has the angle that the threshold spans at the image's centre."""
    scene = measure(job.source, job.size, job.scratch)
    tangent = job.threshold / focal_px(job.lens) if job.lens_length else math.tan(job.threshold)
    tolerance_rad = plan.tolerance_ratio * math.atan(searched(tangent))
    position = plan.centre_per_radian * tolerance_rad
    tolerances = Tolerances(tolerance_rad, position, job.lens_length == PINHOLE)
    return Setting(
        job.source, job.spare_points, frame_of(scene, scene.radius), UNCHANGED, tangent, tolerances
    )


@shared
def _to_unit_bearings(job: Job) -> None:
    """A zero vector becomes NaN, and so an outlier."""
    for row in range(job.size):
        write(job.spare_points, 3 * row, 1, normalize(target_direction(job, row)))


@inline
def target_direction(job: Job, row: int) -> Vector:
    """Of the caller's pixel or bearing, at any length."""
    if job.lens_length:
        pixel = job.target[2 * row], job.target[2 * row + 1]
        return direction_of(job.lens, job.lens_length, pixel)
    return in_frame(job.target, row, UNCHANGED)


@shared
def judge_as_given(job: Job, pose: Doubles, mask: Flags) -> int:
    """With a camera, an inlier reprojects within the threshold."""
    if not job.lens_length:
        return job.size
    right, down, forward = read_vector(pose, 0, 1), read_vector(pose, 4, 1), read_vector(pose, 8, 1)
    shift, inliers = read_vector(pose, 3, 4), 0
    for row in range(job.size):
        point = in_frame(job.source, row, UNCHANGED)
        seen = add(apply((right, down, forward), point), shift)
        u, v = pixel_of(job.lens, job.lens_length, seen)
        miss_u, miss_v = u - job.target[2 * row], v - job.target[2 * row + 1]
        inside = miss_u**2 + miss_v**2 < job.threshold**2
        mask[row] = inside
        inliers += inside
    return inliers
