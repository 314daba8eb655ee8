"""Least squares on the error in each bearing's tangent plane."""

import math

from lrbench.estimation.geometry.motion import motion_equation
from lrbench.estimation.geometry.pnp.frames import Tolerances
from lrbench.estimation.geometry.usual import Equation
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import Model, Vector, add, add_scaled, apply, cross, dot, scale


@inline
def _perpendicular(unit: Vector) -> Vector:
    """Where the shortest turn from the nearer pole to `unit` takes the x axis."""
    x, y, z = unit
    factor = x / (1 + abs(z))
    return 1 - factor * x, -factor * y, -x * math.copysign(1.0, z)


@inline
def _along(tangent: Vector, bearing: Vector, rotated: Vector, direction: Vector) -> Equation:
    inverse_depth = 1 / dot(direction, bearing)
    error = dot(direction, tangent) * inverse_depth
    return motion_equation(
        rotated, scale(inverse_depth, add_scaled(tangent, -error, bearing)), error
    )


@inline
def linearise(
    _: Tolerances, model: Model, point: Vector, bearing: Vector
) -> tuple[Equation, Equation]:
    rotated = apply(model, point)
    direction, tangent = add(rotated, model[3]), _perpendicular(bearing)
    first = _along(tangent, bearing, rotated, direction)
    return first, _along(cross(bearing, tangent), bearing, rotated, direction)
