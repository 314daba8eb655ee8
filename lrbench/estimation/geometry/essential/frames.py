"""From two cameras' pixels to their planes z = 1, and back for the returned mask."""

import math

from lrbench.estimation.geometry.camera import direction_of, read_pinhole
from lrbench.estimation.geometry.epipolar.sampson import Views, ray
from lrbench.estimation.geometry.essential.depth import constraint_of
from lrbench.estimation.search.frames import UNCHANGED, in_frame
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import (
    Doubles,
    Flags,
    Record,
    address_of,
    doubles_at,
    read_vector,
    write,
)
from lrbench.estimation.simd.vectors import Matrix, Vector, apply, combine, dot


@inline
def _lens(job: Job, side: int) -> Doubles:
    """The two cameras' numbers are equally many."""
    return doubles_at(address_of(job.lens) + 4 * side * job.lens_length)


@inline
def _plane(job: Job, side: int) -> Doubles:
    if job.lens_length:
        return doubles_at(address_of(job.spare_points) + 16 * side * job.size)
    return job.target if side else job.source


@inline
def _pinhole(job: Job, side: int) -> Vector:
    """fx, the skew and fy."""
    fx, skew, _, fy, _ = read_pinhole(_lens(job, side), 0, 1)
    return (fx, skew, fy) if job.lens_length else (1.0, 0.0, 1.0)


@inline
def set_up(job: Job, plan: Record) -> Setting:
    """The search takes pixels to be square. Its residuals are in mean focal lengths."""
    if job.is_new and job.lens_length:
        _undistort(job)
    (fx, _, fy), (gx, _, gy) = _pinhole(job, 0), _pinhole(job, 1)
    focal = (math.sqrt(fx * fy) + math.sqrt(gx * gy)) / 2
    threshold = job.threshold / focal
    tolerance = plan.tolerance_ratio * searched(threshold)
    weights, position = (focal**2 / (fx * fy), focal**2 / (gx * gy)), plan.centre_per_radian
    views = Views(weights[0], weights[1], searched(threshold), tolerance, position * tolerance)
    return Setting(_plane(job, 0), _plane(job, 1), UNCHANGED, UNCHANGED, threshold, views)


@shared
def _undistort(job: Job) -> None:
    for side in range(2):
        pixels = job.target if side else job.source
        lens, length, plane = _lens(job, side), job.lens_length // 2, _plane(job, side)
        for row in range(job.size):
            x, y, z = direction_of(lens, length, (pixels[2 * row], pixels[2 * row + 1]))
            write(plane, 2 * row, 1, (x / z, y / z) if z > 0 else (math.nan, math.nan))


@inline
def _squared_gradient(line: Vector, pinhole: Vector) -> float:
    by_u = line[0] / pinhole[0]
    return by_u**2 + ((line[1] - pinhole[1] * by_u) / pinhole[2]) ** 2


@inline
def essential_of(pose: Doubles) -> Matrix:
    """Of a 4x4 matrix."""
    rows = read_vector(pose, 0, 1), read_vector(pose, 4, 1), read_vector(pose, 8, 1)
    return constraint_of((rows[0], rows[1], rows[2], read_vector(pose, 3, 4)))[0]


@inline
def judge_as_given(job: Job, pose: Doubles, mask: Flags) -> int:
    return fill_mask(job, essential_of(pose), mask)


@shared
def fill_mask(job: Job, essential: Matrix, mask: Flags) -> int:
    """By Sampson's distance alone, in the pixels of the two cameras without their distortion."""
    sources, targets = _plane(job, 0), _plane(job, 1)
    first, second = _pinhole(job, 0), _pinhole(job, 1)
    inliers = 0
    for row in range(job.size):
        a, b = ray(in_frame(sources, row, UNCHANGED)), ray(in_frame(targets, row, UNCHANGED))
        there, back = apply(essential, a), combine(b, essential)
        squares = _squared_gradient(there, second) + _squared_gradient(back, first)
        inside = dot(b, there) ** 2 < job.threshold**2 * squares < math.inf
        mask[row] = inside
        inliers += inside
    return inliers
