"""A pose's residual is the tangent of the angle between a bearing and the direction to its point.

Least squares works in each bearing's tangent plane, or in a pinhole's image. The latent vector is
axis-angle, and the camera's centre.
"""

import math

from lrbench.estimation.geometry.axis_angle import embed_motions, stored_motion
from lrbench.estimation.geometry.motion import motion_equation, move
from lrbench.estimation.geometry.pnp.frames import Tolerances
from lrbench.estimation.geometry.usual import Axes, Equation, is_line, is_point
from lrbench.estimation.search.workspace import Batch
from lrbench.estimation.simd.decorators import f32, inline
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


@inline
def embed(tolerances: Tolerances, batch: Batch, count: int) -> int:
    return embed_motions(batch, count, tolerances.rotation_rad, tolerances.position, True)


@inline
def from_latent(tolerances: Tolerances, latent: tuple[float, ...]) -> Model:
    r, position = stored_motion(latent, tolerances.rotation_rad, tolerances.position)
    return r[0], r[1], r[2], scale(f32(-1), apply(r, position))
