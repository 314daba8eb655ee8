"""Samples of three points in space: the congruency test, and the motion between two triangles."""

import math
from typing import NamedTuple

from lrbench.estimation.geometry.motion import axes_of, centroid, motion_between
from lrbench.estimation.search.layout import Job, searched
from lrbench.estimation.search.matches import BLOCK
from lrbench.estimation.simd.decorators import f32, inline
from lrbench.estimation.simd.memory import Record
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Sample,
    Vector,
    add_scaled,
    apply,
    dot,
    scale,
    squared_distance,
    subtract,
)

SAMPLE_TEST_YIELD = 0.7  # at one threshold's tolerance, for errors that fill the threshold


class Slack(NamedTuple):
    """A side's squared lengths a, b agree if (a - b)^2 < (a + b) (absolute + relative (a + b))."""

    absolute: float
    relative: float


@inline
def slack_of(job: Job, plan: Record, threshold: float) -> Slack:
    squared_ratio, tolerance = plan.congruence_ratio**2, plan.congruence_tolerance
    if tolerance > 0 and job.size <= BLOCK:
        tolerance = 2.0  # few samples: keep all that inliers can form
    relative = ((1 - squared_ratio) / (1 + squared_ratio)) ** 2
    return Slack(2 * (tolerance * searched(threshold)) ** 2, relative)


@inline
def sides_of(corners: Sample) -> Vector:
    """Their squared lengths."""
    a, b, c = corners
    return squared_distance(a, b), squared_distance(a, c), squared_distance(b, c)


@inline
def _agree(slack: Slack, a: float, b: float) -> bool:
    """From the squares alone: their difference is that of the lengths times their sum."""
    return (a - b) * (a - b) < (a + b) * (f32(slack.absolute) + f32(slack.relative) * (a + b))


@inline
def are_congruent(slack: Slack, a: Vector, b: Vector) -> bool:
    return _agree(slack, a[0], b[0]) & _agree(slack, a[1], b[1]) & _agree(slack, a[2], b[2])


@inline
def align(source: Matrix, target: Matrix) -> tuple[Model]:
    """What Arun's SVD gives, in closed form: lay the planes together, then turn within them."""
    source_axes = axes_of(subtract(source[1], source[0]), subtract(source[2], source[0]))
    target_axes = axes_of(subtract(target[1], target[0]), subtract(target[2], target[0]))
    source_centre = centroid(source[0], source[1], source[2])
    target_centre = centroid(target[0], target[1], target[2])

    p = (
        subtract(source[0], source_centre),
        subtract(source[1], source_centre),
        subtract(source[2], source_centre),
    )
    px, py = apply(p, source_axes[0]), apply(p, source_axes[1])
    qx, qy = apply(target, target_axes[0]), apply(target, target_axes[1])
    cosine, sine = dot(px, qx) + dot(py, qy), dot(px, qy) - dot(py, qx)
    to_unit = f32(1) / math.sqrt(cosine * cosine + sine * sine)
    cosine, sine = cosine * to_unit, sine * to_unit
    turned = (
        add_scaled(scale(cosine, target_axes[0]), sine, target_axes[1]),
        add_scaled(scale(cosine, target_axes[1]), -sine, target_axes[0]),
        target_axes[2],
    )
    return (motion_between(source_axes, source_centre, turned, target_centre),)
