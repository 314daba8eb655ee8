"""The angle between a bearing and the direction to its point, measured by its tangent."""

import math

from lrbench.estimation.geometry.motion import move
from lrbench.estimation.geometry.pnp.frames import Tolerances
from lrbench.estimation.geometry.usual import Axes, is_line, is_point
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import Model, Vector, add_scaled, dot


@inline
def residual(_: Tolerances, model: Model, point: Vector, bearing: Vector) -> tuple[float, float]:
    # A cosine would be cheaper, but in float32 it cannot tell angles under a milliradian apart.
    direction = move(model, point)
    depth = dot(direction, bearing)
    aside = add_scaled(direction, -depth, bearing)
    return dot(aside, aside), depth * abs(depth)  # negative, so no inlier, behind the camera


@inline
def is_undetermined(source: Axes, target: Axes, noise: float) -> bool:
    # Bearings on one line are fine: the camera may lie in the plane of the points.
    return is_line(source, 0.0) or is_point(target)


@inline
def chance_limit(target: Axes, threshold: float) -> float:
    """That of evenly spread features.

    A distant camera that sees the whole scene inside a dense cluster of features is the largest
    consensus, and the paper counts it as a result.
    """
    return math.pi * threshold**2 / (12 * target.major * max(target.minor, 1e-9))
