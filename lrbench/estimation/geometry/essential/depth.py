"""The residual of a relative pose: Sampson's distance, unless the point is behind the cameras."""

import math

from lrbench.estimation.geometry.epipolar.sampson import Views, ray, sampson
from lrbench.estimation.geometry.motion import rotation_of
from lrbench.estimation.search.matches import BLOCK, Matches, column_match
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.intrinsics import like, select
from lrbench.estimation.simd.memory import in_single
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Vector,
    apply,
    cross,
    cross_matrix,
    dot,
    multiply,
    scale,
)

# Thresholds of parallax that a far point may have the wrong way. From 2 to 16, E on the tuning
# pairs is as accurate; without this test it loses 10 points of AUC.
_BEYOND_INFINITY = 8.0


@inline
def constraint_of(pose: Model) -> tuple[Matrix, Vector]:
    """E and the epipole."""
    return multiply(cross_matrix(pose[3]), pose), pose[3]


@inline
def parallax(rotated: Vector, target: Vector, line: Vector) -> float:
    """About the angle by which a point is nearer than infinity, times the line's length."""
    return dot(cross(target, rotated), line)


@inline
def is_in_front(views: Views, amount: float, line: Vector) -> bool:
    slack = like(amount, (_BEYOND_INFINITY * views.threshold) ** 2)
    return amount * abs(amount) > -slack * dot(line, line)


@inline
def rough_residual(
    views: Views, pose: Model, source: Vector, target: Vector
) -> tuple[float, float]:
    return sampson(views, constraint_of(pose)[0], source, target)


@inline
def residual(views: Views, pose: Model, source: Vector, target: Vector) -> tuple[float, float]:
    essential, a = constraint_of(pose)[0], ray(source)
    numerator, denominator = sampson(views, essential, source, target)
    line = apply(essential, a)
    is_seen = is_in_front(views, parallax(apply(pose, a), ray(target), line), line)
    return numerator, select(is_seen, denominator, like(denominator, 0))


@shared
def voted(matches: Matches, pose: Model, seen: Model) -> tuple[Model, bool]:
    """The inliers vote on the rotation and, if it stays, on the translation's sign.

    `seen` is the pose as it moves the matches' rays. Also returns whether the rotation changed.
    """
    views, single, shift = matches.constants, in_single(seen), pose[3]
    essential, limit = constraint_of(single)[0], f32(views.threshold**2)
    ahead, nearer, slack = f32(0), f32(0), f32(_BEYOND_INFINITY**2) * limit
    for index in range(matches.blocks * BLOCK):
        source, target = column_match(matches, index, 0)
        numerator, denominator = sampson(views, essential, source, target)
        a, b, is_inlier = ray(source), ray(target), numerator < limit * denominator
        line = apply(essential, a)
        side, amount = dot(cross(single[3], b), line), parallax(apply(single, a), b, line)
        vote = amount / math.sqrt(amount * amount + slack * dot(line, line))
        ahead += select(is_inlier, math.copysign(f32(1), side), f32(0))
        nearer += select(is_inlier, vote, f32(0))
    if ahead < 0:  # the other rotation is half a turn about the baseline away
        turned = multiply(rotation_of(0.0, shift), pose)
        return (turned[0], turned[1], turned[2], shift), True
    return (pose[0], pose[1], pose[2], scale(math.copysign(1.0, nearer), shift)), False


@inline
def oriented(matches: Matches, pose: Model) -> Model:
    """Of the four poses of its matrix, the one that has most inliers in front of both cameras."""
    chosen, is_turned = voted(matches, pose, pose)
    return voted(matches, chosen, chosen)[0] if is_turned else chosen
