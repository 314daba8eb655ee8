"""Least squares on the error in each bearing's tangent plane, or in a pinhole's image."""

from lrbench.estimation.geometry.motion import motion_equation
from lrbench.estimation.geometry.pnp.frames import Tolerances
from lrbench.estimation.geometry.usual import Equation
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.vectors import (
    Model,
    Vector,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    perpendicular,
    scale,
)


@inline
def _along(
    tangent: Vector, axis: Vector, bearing: Vector, rotated: Vector, direction: Vector
) -> Equation:
    """In the plane at a distance of 1 along `axis`."""
    inverse_depth = 1 / dot(direction, axis)
    seen = dot(direction, tangent) * inverse_depth
    gradient = scale(inverse_depth, add_scaled(tangent, -seen, axis))
    return motion_equation(rotated, gradient, seen - dot(bearing, tangent) / dot(bearing, axis))


@inline
def linearise(
    tolerances: Tolerances, model: Model, point: Vector, bearing: Vector
) -> tuple[Equation, Equation]:
    rotated, axis = apply(model, point), select(tolerances.is_pinhole, (0.0, 0.0, 1.0), bearing)
    direction, tangent = add(rotated, model[3]), perpendicular(axis)
    first = _along(tangent, axis, bearing, rotated, direction)
    return first, _along(cross(axis, tangent), axis, bearing, rotated, direction)
