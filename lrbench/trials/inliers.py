"""Counting a model's inliers by the rule of `estimation.residuals`, in microseconds.

Numba's cache notices edits to this file only, so the kernels use no helper from another.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.estimation.jit import inline, kernel

Vector = tuple[float, float, float]


def inlier_counter(instance: Instance, threshold: float) -> Callable[[Array], int]:
    """A function of a model, which must be a writable, contiguous float64 matrix."""
    # The kernels compare squares, and a tangent in place of an angle.
    if not 1e-100 < threshold < (1.5 if instance.problem == "pnp" else 1e100):
        return partial(instance.count_inliers, threshold=threshold)
    source, target = _flat(instance.source), _flat(instance.target)
    if instance.problem == "pnp":
        return partial(_within_angle, source, target, math.tan(threshold) ** 2)
    if instance.problem == "rigid3d":
        return partial(_within_distance, source, target, threshold**2)
    origins = _origin(instance.source), _origin(instance.target)
    return partial(_within_transfer, source, target, *origins, 2 * threshold**2)


def _flat(points: Array) -> Array:
    """With a constant stride, which lets the loops vectorise, and of one type for Numba."""
    values = np.require(points, np.float64, ("C", "A")).reshape(-1)
    values.setflags(write=False)
    return values


def _origin(points: Array) -> tuple[float, float]:
    """Near the points: far from them, a homography is too ill-conditioned to invert."""
    for some in (points[:: len(points) // 32 + 1], points):
        finite = some[np.isfinite(some).all(axis=1)]
        if len(finite):
            x, y = np.sort(finite, axis=0)[len(finite) // 2]
            return float(x), float(y)
    return 0.0, 0.0


@inline
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _point(flat: Array, i: int) -> Vector:
    return flat[3 * i], flat[3 * i + 1], flat[3 * i + 2]


@inline
def _row(matrix: Array, i: int) -> Vector:
    return matrix[i, 0], matrix[i, 1], matrix[i, 2]


@inline
def _move(motion: Array, point: Vector) -> Vector:
    return (
        _dot(_row(motion, 0), point) + motion[0, 3],
        _dot(_row(motion, 1), point) + motion[1, 3],
        _dot(_row(motion, 2), point) + motion[2, 3],
    )


@inline
def _squared_miss(x: float, y: float, w: float, point: Vector) -> float:
    return (x / w - point[0]) ** 2 + (y / w - point[1]) ** 2


@kernel
def _within_distance(source: Array, target: Array, limit: float, motion: Array) -> int:
    count = 0
    for i in range(len(source) // 3):
        p, q = _move(motion, _point(source, i)), _point(target, i)
        count += (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2 + (p[2] - q[2]) ** 2 < limit
    return count


@kernel
def _within_angle(points: Array, bearings: Array, limit: float, pose: Array) -> int:
    count = 0
    for i in range(len(points) // 3):
        direction, bearing = _move(pose, _point(points, i)), _point(bearings, i)
        normal, cosine = _cross(direction, bearing), _dot(direction, bearing)
        count += (cosine > 0) & (_dot(normal, normal) < limit * cosine * cosine)
    return count


@kernel
def _within_transfer(
    source: Array,
    target: Array,
    start: tuple[float, float],
    end: tuple[float, float],
    limit: float,
    model: Array,
) -> int:
    # The rows of the homography between the moved origins, and the columns of its adjugate
    origin = start[0], start[1], 1.0
    c = model[2, 0], model[2, 1], _dot(_row(model, 2), origin)
    u, v = _dot(_row(model, 0), origin), _dot(_row(model, 1), origin)
    a = model[0, 0] - end[0] * c[0], model[0, 1] - end[0] * c[1], u - end[0] * c[2]
    b = model[1, 0] - end[1] * c[0], model[1, 1] - end[1] * c[1], v - end[1] * c[2]
    d, e, f = _cross(b, c), _cross(c, a), _cross(a, b)
    count = 0
    for i in range(len(source) // 2):
        p = source[2 * i] - start[0], source[2 * i + 1] - start[1], 1.0
        q = target[2 * i] - end[0], target[2 * i + 1] - end[1], 1.0
        x, y = _dot((d[0], e[0], f[0]), q), _dot((d[1], e[1], f[1]), q)
        backward = _squared_miss(x, y, _dot((d[2], e[2], f[2]), q), p)
        count += _squared_miss(_dot(a, p), _dot(b, p), _dot(c, p), q) + backward < limit
    return count
