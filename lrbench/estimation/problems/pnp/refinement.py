"""Least squares on the error in each bearing's tangent plane."""

import math

from lrbench.estimation.jit import inline
from lrbench.estimation.problems.contract import Equation, Step, implements, linearise, take_step
from lrbench.estimation.problems.motion import motion_equation, step_motion
from lrbench.estimation.problems.pnp.matches import PnpMatches
from lrbench.estimation.vectors import Model, Vector, add, add_scaled, apply, cross, dot, scale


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


@implements(linearise, PnpMatches)
def _equations(
    matches: PnpMatches, model: Model, point: Vector, bearing: Vector
) -> tuple[Equation, Equation, Equation]:
    rotated = apply(model, point)
    direction, tangent = add(rotated, model[3]), _perpendicular(bearing)
    first = _along(tangent, bearing, rotated, direction)
    return first, _along(cross(bearing, tangent), bearing, rotated, direction), first


@implements(take_step, PnpMatches)
def _step(matches: PnpMatches, model: Model, step: Step) -> Model:
    return step_motion(model, step)
