"""A camera in OpenCV's models: a pinhole with up to 14 coefficients, or a fisheye with four."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Plane = tuple[Array, Array]
"""The x and the y of some points."""

COEFFICIENTS = 14
_COEFFICIENT_COUNTS: tuple[int, ...] = (4, 5, 8, 12, COEFFICIENTS)
LENSES = ("pinhole", "fisheye")
_ROUNDING = 1e-9  # of a camera matrix's zeros, relative to its size
NEWTON_STEPS = 20  # a bound on the time, where the distortion has no inverse
SETTLED = 1e-10  # in focal lengths


@dataclass(frozen=True, eq=False)
class Camera:
    matrix: Array
    distortion: tuple[float, ...] | None
    """k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4, tau_x, tau_y; for a fisheye k1 to k4"""
    lens: str = "pinhole"

    @property
    def numbers(self) -> tuple[float, ...]:
        return lens_numbers(self.matrix, self.distortion, self.lens)

    def angle_rad(self, length_px: float) -> float:
        """The angle that so many pixels span at the image's centre."""
        return math.atan(length_px / min(self.matrix[0, 0], self.matrix[1, 1]))

    def pixels(self, x: Array, y: Array, z: Array | float = 1.0) -> Plane:
        """Where these directions are seen."""
        (fx, skew, cx), (_, fy, cy), _ = self.matrix.tolist()
        if self.lens == "fisheye":
            aside = np.maximum(np.hypot(x, y), 1e-300)
            factor = bend(np.arctan2(aside, z), self.numbers[5:9])[0] / aside
            x, y = x * factor, y * factor
        elif self.distortion:
            x, y = distort(x / z, y / z, self.distortion)
        else:
            x, y = x / z, y / z
        return fx * x + skew * y + cx, fy * y + cy

    def bearings(self, pixels: Array) -> Array:
        """The directions of these pixels; NaN for one that no direction reaches.

        Their z is 1, except beyond a fisheye's 90 degrees, where it is -1.
        """
        (fx, skew, cx), (_, fy, cy), _ = self.matrix.tolist()
        bearings = np.ones((len(pixels), 3))
        with np.errstate(all="ignore"):
            y = (pixels[:, 1] - cy) / fy
            x = (pixels[:, 0] - cx - skew * y) / fx
            if self.lens == "fisheye":
                radius = np.maximum(np.hypot(x, y), 1e-300)
                tangent = np.tan(_unbend(radius, self.numbers[5:9]))
                x, y = x * np.abs(tangent) / radius, y * np.abs(tangent) / radius
                bearings[:, 2] = np.copysign(1, tangent)
            elif self.distortion:
                x, y = _undistort(x, y, self.distortion)
        bearings[:, 0], bearings[:, 1] = x, y
        return bearings

    def reprojection_errors_px(
        self, camera_from_world: Array, points3d: Array, pixels: Array
    ) -> Array:
        """Distances in the image; infinite for a point behind a pinhole."""
        with np.errstate(all="ignore"):
            x, y, depth = camera_from_world[:3, :3] @ points3d.T + camera_from_world[:3, 3:]
            u, v = self.pixels(x, y, depth)
            errors = np.sqrt((u - pixels[:, 0]) ** 2 + (v - pixels[:, 1]) ** 2)
        is_seen = (depth > 0) | (self.lens == "fisheye")
        return np.where(is_seen & ~np.isnan(errors), errors, np.inf)


def as_camera(
    matrix: ArrayLike, distortion: ArrayLike | None = None, lens: str = "pinhole"
) -> Camera:
    """From a caller's arguments. A bad one raises ValueError."""
    return _camera_of(lens_numbers(matrix, distortion, lens))


def lens_numbers(
    matrix: ArrayLike, distortion: ArrayLike | None = None, lens: str = "pinhole", suffix: str = ""
) -> tuple[float, ...]:
    """fx, skew, cx, fy, cy; then, unless all are 0, the coefficients and a 1 for a fisheye.

    A bad argument raises ValueError, which names it with this suffix.
    """
    pinhole = _as_pinhole(matrix, suffix)
    if not isinstance(lens, str) or lens not in LENSES:
        raise ValueError(f"lens{suffix} must be one of {', '.join(LENSES)}, got {lens!r}")
    values = [] if distortion is None else _as_distortion(distortion, lens, suffix)
    if lens == "pinhole" and not any(values):
        return pinhole
    return (*pinhole, *values, *[0.0] * (COEFFICIENTS - len(values)), float(lens == "fisheye"))


def pair_numbers(first: tuple[float, ...], second: tuple[float, ...]) -> tuple[float, ...]:
    """Two cameras' numbers, equally many each."""
    padding = (0.0,) * abs(len(first) - len(second))
    return first + padding + second if len(first) < len(second) else first + second + padding


def cameras_of(pair: tuple[float, ...]) -> list[Camera]:
    return [_camera_of(pair[: len(pair) // 2]), _camera_of(pair[len(pair) // 2 :])]


def _camera_of(numbers: tuple[float, ...]) -> Camera:
    matrix = np.array([numbers[:3], (0, *numbers[3:5]), (0, 0, 1)])
    if len(numbers) > 5 and numbers[-1]:
        return Camera(matrix, numbers[5:9], "fisheye")
    return Camera(matrix, numbers[5:-1] or None)


def bend(angle: Any, coefficients: tuple[float, ...]) -> tuple[Any, Any]:
    """How far from its centre a fisheye shows this angle, and the slope of that."""
    (k1, k2, k3, k4), square = coefficients, angle * angle
    radius = angle * (1 + square * (k1 + square * (k2 + square * (k3 + square * k4))))
    return radius, 1 + square * (3 * k1 + square * (5 * k2 + square * (7 * k3 + square * 9 * k4)))


def _unbend(radius: Array, coefficients: tuple[float, ...]) -> Array:
    angle = np.minimum(radius, math.pi / 2)
    for _ in range(NEWTON_STEPS):
        reached, slope = bend(angle, coefficients)
        angle = np.where(slope > 0, angle + (radius - reached) / slope, np.nan)
    return np.where((np.abs(radius - reached) <= SETTLED) & (angle < math.pi), angle, np.nan)


def distort(x: Any, y: Any, coefficients: tuple[float, ...]) -> tuple[Any, Any]:
    """Of numbers or of arrays."""
    k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4, tau_x, tau_y = coefficients
    r2, xy = x * x + y * y, 2 * x * y
    radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
    x, y = (
        x * radial + p1 * xy + p2 * (r2 + 2 * x * x) + r2 * (s1 + r2 * s2),
        y * radial + p2 * xy + p1 * (r2 + 2 * y * y) + r2 * (s3 + r2 * s4),
    )
    if not (tau_x or tau_y):
        return x, y
    cos_x, sin_x, cos_y, sin_y = math.cos(tau_x), math.sin(tau_x), math.cos(tau_y), math.sin(tau_y)
    depth = sin_y * x - cos_y * sin_x * y + cos_y * cos_x
    return cos_x * x / depth, (cos_y * y - sin_x * sin_y * x) / depth


def _undistort(u: Array, v: Array, coefficients: tuple[float, ...]) -> Plane:
    """Newton's method. OpenCV's fixed-point iteration stalls at the edge of a wide lens."""
    found_x, found_y = np.full_like(u, np.nan), np.full_like(v, np.nan)
    rows, x, y = np.arange(len(u)), u, v
    for _ in range(NEWTON_STEPS):
        at_u, at_v = distort(x, y, coefficients)
        miss = np.abs(u - at_u) + np.abs(v - at_v)
        settled, left = miss <= SETTLED, miss > SETTLED  # NaN is neither
        found_x[rows[settled]], found_y[rows[settled]] = x[settled], y[settled]
        if not left.any():
            break
        rows = rows[left]
        x, y, u, v, at_u, at_v = (each[left] for each in (x, y, u, v, at_u, at_v))
        x, y, is_unfolded = newton_step((x, y), (at_u, at_v), (u, v), coefficients)
        x[~is_unfolded] = np.nan
    return found_x, found_y


def newton_step(point: Any, image: Any, goal: Any, coefficients: tuple[float, ...]) -> Any:
    """The point's next x and y, and whether the polynomial has not folded back, as no lens does."""
    (x, y), (at_u, at_v), h = point, image, 1e-7
    along_x, along_y = distort(x + h, y, coefficients), distort(x, y + h, coefficients)
    a, b, c, d = along_x[0] - at_u, along_y[0] - at_u, along_x[1] - at_v, along_y[1] - at_v
    du, dv, factor = goal[0] - at_u, goal[1] - at_v, h / (a * d - b * c)
    return x + factor * (d * du - b * dv), y + factor * (a * dv - c * du), a * d > b * c


def _as_pinhole(camera: ArrayLike, suffix: str) -> tuple[float, ...]:
    expected = f"camera{suffix} must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]] with fx, fy > 0"
    try:
        matrix = np.asarray(camera, np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{expected}, got {camera!r}") from None
    if matrix.shape != (3, 3):
        raise ValueError(f"{expected}, got the shape {matrix.shape}")
    (fx, skew, cx), (below, fy, cy), (left, middle, last) = matrix.tolist()
    # A decomposition gives it scaled, and with rounding errors for zeros.
    is_affine = math.hypot(left, middle) < _ROUNDING * abs(last)
    is_triangular = is_affine and abs(below) <= _ROUNDING * abs(fx)
    is_finite = math.isfinite(fx + skew + cx + fy + cy + last)
    if not (is_finite and is_triangular and fx * last > 0 and fy * last > 0):
        raise ValueError(f"{expected}, got {matrix.tolist()}")
    return fx / last, skew / last, cx / last, fy / last, cy / last


def _as_distortion(distortion: ArrayLike, lens: str, suffix: str) -> list[float]:
    counts, listed = _COEFFICIENT_COUNTS, "4, 5, 8, 12 or 14 finite numbers (k1, k2, p1, p2, ...)"
    if lens == "fisheye":
        counts, listed = (4,), "4 finite numbers for a fisheye (k1, k2, k3, k4)"
    expected = f"distortion{suffix} must be OpenCV's {listed}"
    try:
        array = np.asarray(distortion, np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{expected}, got {distortion!r}") from None
    if array.size and (array.size not in counts or array.size not in array.shape):
        raise ValueError(f"{expected}, got the shape {array.shape}")
    values: list[float] = array.ravel().tolist()
    if not all(map(math.isfinite, values)):
        raise ValueError(f"{expected}, got {values}")
    return values
