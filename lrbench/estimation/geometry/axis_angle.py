"""The latent space of rigid motions: an axis-angle vector and a position (paper, section 2.1)."""

import math

import numpy as np

from lrbench.estimation.geometry.motion import rotation_of
from lrbench.estimation.geometry.usual import add_second_lanes
from lrbench.estimation.search.workspace import (
    FLAG,
    LATENT,
    Batch,
    get_model,
    get_vector,
    put,
    put_index,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.vectors import Matrix, Model, Vector, combine, dot, scale

# 2 acos(w) / sqrt(1 - w^2) on [0, 1], highest power first: a Chebyshev fit, good to 2e-6.
_FIT = -0.0547081, 0.2769793, -0.6549420, 1.0230174, -1.2990085, 1.5668962, -1.9998266, 3.1415914
_ANGLE_OVER_SINE = tuple(np.array(_FIT, np.float32))


@inline
def _axis_angle(r: Model) -> Vector:
    """By way of the quaternion, taken from whichever of its four components is largest."""
    one, xx, yy, zz = f32(1), r[0][0], r[1][1], r[2][2]
    wx, wy, wz = r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]
    xy, xz, yz = r[0][1] + r[1][0], r[0][2] + r[2][0], r[1][2] + r[2][1]
    by_w_or_z = select(xx > -yy, (one + xx + yy + zz, wx, wy, wz), (wz, xz, yz, one - xx - yy + zz))
    by_x_or_y = select(xx > yy, (wx, one + xx - yy - zz, xy, xz), (wy, xy, one - xx + yy - zz, yz))
    w, x, y, z = select(zz > f32(0), by_w_or_z, by_x_or_y)
    to_unit = math.copysign(one, w) / math.sqrt(w * w + x * x + y * y + z * z)
    factor = f32(0)
    for coefficient in _ANGLE_OVER_SINE:
        factor = factor * (w * to_unit) + coefficient
    return scale(factor * to_unit, (x, y, z))


@shared
def embed_motions(
    batch: Batch, count: int, rotation_tolerance: float, position_tolerance: float, by_centre: bool
) -> int:
    """Embed each motion; its position is the translation, or `by_centre` the camera's centre.

    At half a turn r and -r are the same rotation, yet lie in distant cells. A motion near that
    seam gets a second lane with the vector that goes the other way round.
    """
    per_radian, per_unit = f32(1 / rotation_tolerance), f32(1 / position_tolerance)
    # Of two close rotations on either side of the seam, one is within half their distance of it.
    seam = f32(max(math.pi - rotation_tolerance * math.sqrt(3) / 2, math.pi / 2) ** 2)
    for lane in range(whole_vectors(count)):
        motion = get_model(batch, lane)
        rotation = _axis_angle(motion)
        position = select(by_centre, scale(f32(-1), combine(motion[3], motion)), motion[3])
        put(batch, LATENT, lane, scale(per_radian, rotation))
        put(batch, LATENT + 3, lane, scale(per_unit, position))
        put_index(batch, FLAG, lane, dot(rotation, rotation) > seam)

    lanes = add_second_lanes(batch, count)
    for lane in range(count, lanes):
        rotation = get_vector(batch, LATENT, lane)
        other_way = f32(1) - f32(2 * math.pi) * per_radian / math.sqrt(dot(rotation, rotation))
        put(batch, LATENT, lane, scale(other_way, rotation))
    return lanes


@inline
def stored_motion(
    latent: tuple[float, ...], rotation_tolerance: float, position_tolerance: float
) -> tuple[Matrix, Vector]:
    """The rotation and the position of a latent vector."""
    turn, position = (latent[0], latent[1], latent[2]), (latent[3], latent[4], latent[5])
    length = math.sqrt(dot(turn, turn)) + f32(1e-20)
    half_angle = f32(rotation_tolerance / 2) * length
    rotation = rotation_of(math.cos(half_angle), scale(math.sin(half_angle) / length, turn))
    return rotation, scale(f32(position_tolerance), position)
