"""Least squares on Sampson's distance: a small rotation, and a turn of the translation."""

from lrbench.estimation.geometry import motion
from lrbench.estimation.geometry.epipolar.sampson import Views, corrected
from lrbench.estimation.geometry.essential.depth import constraint_of
from lrbench.estimation.geometry.usual import Equation, Step
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import (
    Model,
    Vector,
    add_scaled,
    apply,
    cross,
    dot,
    normalize,
    perpendicular,
    scale,
)


@inline
def linearise(views: Views, pose: Model, source: Vector, target: Vector) -> tuple[Equation]:
    a, b, inverse, distance = corrected(views, constraint_of(pose)[0], source, target)
    by_turn, (first, second) = by_pose(pose, scale(inverse, a), b)
    return ((by_turn, (first, second, distance)),)


@inline
def by_pose(pose: Model, a: Vector, b: Vector) -> tuple[Vector, tuple[float, float]]:
    """The derivatives of b' E a, by the rotation and by the translation."""
    rotated, shift = apply(pose, a), pose[3]
    by_shift, aside = cross(rotated, b), perpendicular(shift)
    by_turn = cross(rotated, cross(b, shift))
    return by_turn, (dot(by_shift, aside), dot(by_shift, cross(shift, aside)))


@inline
def take_step(pose: Model, step: Step) -> Model:
    shift, aside = pose[3], perpendicular(pose[3])
    change = add_scaled(scale(step[1][0], aside), step[1][1], cross(shift, aside))
    moved = motion.take_step(pose, (step[0], change))
    return moved[0], moved[1], moved[2], normalize(moved[3])
