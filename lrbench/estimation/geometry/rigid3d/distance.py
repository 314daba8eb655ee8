"""The distance between a moved source point and its target, and its three components."""

from lrbench.estimation.geometry.motion import motion_equation, move
from lrbench.estimation.geometry.rigid3d.frames import Tolerances
from lrbench.estimation.geometry.usual import Equation
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.vectors import Model, Vector, add, apply, squared_distance, subtract


@inline
def residual(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    return squared_distance(move(model, source), target), like(source[0], 1)


@inline
def linearise(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[Equation, ...]:
    rotated = apply(model, source)
    error = subtract(add(rotated, model[3]), target)
    return (
        motion_equation(rotated, (1.0, 0.0, 0.0), error[0]),
        motion_equation(rotated, (0.0, 1.0, 0.0), error[1]),
        motion_equation(rotated, (0.0, 0.0, 1.0), error[2]),
    )
