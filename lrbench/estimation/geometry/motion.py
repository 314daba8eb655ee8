"""Rigid motions, which PnP and rigid 3D alignment share: geometry and refinement."""

from lrbench.estimation.geometry.usual import Equation, Step
from lrbench.estimation.search.matches import Originals
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.memory import Doubles, write
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Vector,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    multiply,
    normalize,
    scale,
    subtract,
    transpose,
)

DEGENERATE_FREEDOM = 1
"""The turn about the line."""


@inline
def move(motion: Model, point: Vector) -> Vector:
    return add(apply(motion, point), motion[3])


@inline
def inverse_of(motion: Model) -> Model:
    back = transpose(motion)
    return back[0], back[1], back[2], scale(like(motion[3][0], -1), apply(back, motion[3]))


@inline
def axes_of(first: Vector, second: Vector) -> Matrix:
    """Orthonormal rows: along `first`, then in the plane of the two vectors, then its normal."""
    along, normal = normalize(first), normalize(cross(first, second))
    return along, cross(normal, along), normal


@inline
def centroid(a: Vector, b: Vector, c: Vector) -> Vector:
    return scale(like(a[0], 1 / 3), add(add(a, b), c))


@inline
def motion_between(
    source_axes: Matrix, source_origin: Vector, target_axes: Matrix, target_origin: Vector
) -> Model:
    """The motion that carries one coordinate frame onto another."""
    rotation = multiply(transpose(target_axes), source_axes)
    translation = subtract(target_origin, apply(rotation, source_origin))
    return rotation[0], rotation[1], rotation[2], translation


@inline
def rotation_of(w: float, v: Vector) -> Matrix:
    """The rotation of the quaternion (w, v), which need not have unit length."""
    x, y, z = scale(like(w, 2) / (w * w + dot(v, v)), v)
    one = like(w, 1)
    return (
        (one - y * v[1] - z * v[2], x * v[1] - z * w, x * v[2] + y * w),
        (x * v[1] + z * w, one - x * v[0] - z * v[2], y * v[2] - x * w),
        (x * v[2] - y * w, y * v[2] + x * w, one - x * v[0] - y * v[1]),
    )


@inline
def motion_equation(rotated: Vector, gradient: Vector, value: float) -> Equation:
    """The equation of a residual with this `gradient` in the moved point.

    The parameters are a small rotation, applied after the motion's own, and a translation.
    """
    return cross(rotated, gradient), gradient, (0.0, 0.0, value)


@inline
def take_step(motion: Model, step: Step) -> Model:
    turned = multiply(rotation_of(2.0, step[0]), motion)
    rotation = axes_of(turned[0], turned[1])  # a float32 hypothesis is not quite orthonormal
    return rotation[0], rotation[1], rotation[2], add(motion[3], step[1])


@inline
def write_matrix(originals: Originals, model: Model, matrix: Doubles) -> None:
    """The 4x4 matrix, in the caller's coordinates, of a motion in the source frame's unit."""
    x, y, z, factor = originals.source_frame
    u, v, w, _ = originals.target_frame
    shift = subtract(add_scaled((u, v, w), 1 / factor, model[3]), apply(model, (x, y, z)))
    rows = (model[0], shift[0]), (model[1], shift[1]), (model[2], shift[2])
    write(matrix, 0, 1, (rows, (0.0, 0.0, 0.0, 1.0)))
