"""Least squares on the symmetric transfer error.

A step D changes H to (I + D) H, with D's last entry 0. That fixes the scale without favouring
any entry of H, so H's own last entry may be 0.
"""

import math

from lrbench.estimation.geometry.homography.frames import Images
from lrbench.estimation.geometry.usual import Equation, Step
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import times
from lrbench.estimation.simd.vectors import Model, Vector, add_scaled, apply, inner, multiply, scale


@inline
def _mixed(a: float, b: float, u: float, v: float, error_u: float, error_v: float) -> Equation:
    """a times the equation of the predicted point's u, plus b times that of its v."""
    point, tilt = (u, v, 1.0), -(a * u + b * v)
    return scale(a, point), scale(b, point), (tilt * u, tilt * v, a * error_u + b * error_v)


@inline
def linearise(
    images: Images, model: Model, source: Vector, target: Vector
) -> tuple[Equation, Equation]:
    x, y, w = apply(model, (source[0], source[1], 1.0))
    inverse_w = 1 / w
    u, v = x * inverse_w, y * inverse_w
    # To first order the backward error is the forward error e through the inverse of H's
    # Jacobian J. Both together are e' W e, with W = target_weight I + source_weight (J J')^-1.
    du, dv = add_scaled(model[0], -u, model[2]), add_scaled(model[1], -v, model[2])
    determinant = (du[0] * dv[1] - du[1] * dv[0]) * inverse_w
    backward = images.source_weight / (determinant * determinant)
    w_uu = images.target_weight + backward * (dv[0] * dv[0] + dv[1] * dv[1])
    w_vv = images.target_weight + backward * (du[0] * du[0] + du[1] * du[1])
    w_uv = -backward * (du[0] * dv[0] + du[1] * dv[1])
    # W's Cholesky factor turns that into two plain equations.
    a = math.sqrt(w_uu)
    b = w_uv / a
    error_u, error_v = u - target[0], v - target[1]
    first = _mixed(a, b, u, v, error_u, error_v)
    return first, _mixed(0.0, math.sqrt(abs(w_vv - b * b)), u, v, error_u, error_v)


@inline
def take_step(model: Model, step: Step) -> Model:
    (a, b, c), (d, e, f), (g, h, _) = step
    moved = multiply(((1 + a, b, c), (d, 1 + e, f), (g, h, 1.0)), model)
    return times(1 / math.sqrt(inner(moved, moved)), moved)
