"""A camera in OpenCV's model: a pinhole behind radial, tangential, thin-prism and tilt terms."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Plane = tuple[Array, Array]
"""The x and the y of some points."""

COEFFICIENTS = 14
_COEFFICIENT_COUNTS = (4, 5, 8, 12, COEFFICIENTS)
NEWTON_STEPS = 20
SETTLED = 1e-10  # in focal lengths


@dataclass(frozen=True, eq=False)
class Camera:
    matrix: Array
    distortion: tuple[float, ...] | None
    """k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4, tau_x, tau_y"""

    @property
    def numbers(self) -> tuple[float, ...]:
        return lens_numbers(self.matrix, self.distortion)

    def angle_rad(self, length_px: float) -> float:
        """The angle that so many pixels span at the image's centre."""
        return math.atan(length_px / min(self.matrix[0, 0], self.matrix[1, 1]))

    def pixels(self, x: Array, y: Array) -> Plane:
        """Where the directions (x, y, 1) are seen."""
        (fx, skew, cx), (_, fy, cy), _ = self.matrix.tolist()
        if self.distortion:
            x, y = distort(x, y, self.distortion)
        return fx * x + skew * y + cx, fy * y + cy

    def bearings(self, pixels: Array) -> Array:
        """The directions (x, y, 1) of these pixels; NaN for one that no direction reaches."""
        (fx, skew, cx), (_, fy, cy), _ = self.matrix.tolist()
        bearings = np.ones((len(pixels), 3))
        with np.errstate(all="ignore"):
            y = (pixels[:, 1] - cy) / fy
            x = (pixels[:, 0] - cx - skew * y) / fx
            if self.distortion:
                x, y = _undistort(x, y, self.distortion)
        bearings[:, 0], bearings[:, 1] = x, y
        return bearings

    def reprojection_errors_px(
        self, camera_from_world: Array, points3d: Array, pixels: Array
    ) -> Array:
        """Distances in the image; infinite for a point behind the camera."""
        with np.errstate(all="ignore"):
            x, y, depth = camera_from_world[:3, :3] @ points3d.T + camera_from_world[:3, 3:]
            u, v = self.pixels(x / depth, y / depth)
            errors = np.sqrt((u - pixels[:, 0]) ** 2 + (v - pixels[:, 1]) ** 2)
        return np.where((depth > 0) & ~np.isnan(errors), errors, np.inf)


def as_camera(matrix: ArrayLike, distortion: ArrayLike | None = None) -> Camera:
    """From a caller's arguments. A bad one raises ValueError."""
    numbers = lens_numbers(matrix, distortion)
    return Camera(np.asarray(matrix, np.float64), numbers[5:] or None)


def lens_numbers(
    matrix: ArrayLike, distortion: ArrayLike | None = None, suffix: str = ""
) -> tuple[float, ...]:
    """fx, skew, cx, fy, cy, and any distortion's coefficients. A bad one raises ValueError.

    Its message names the argument, with this suffix.
    """
    pinhole = _as_pinhole(matrix, suffix)
    return pinhole if distortion is None else pinhole + _as_distortion(distortion, suffix)


def pair_numbers(first: tuple[float, ...], second: tuple[float, ...]) -> tuple[float, ...]:
    """Two cameras' numbers, equally many each."""
    padding = (0.0,) * abs(len(first) - len(second))
    return first + padding + second if len(first) < len(second) else first + second + padding


def cameras_of(pair: tuple[float, ...]) -> list[Camera]:
    halves = pair[: len(pair) // 2], pair[len(pair) // 2 :]
    return [Camera(np.array([n[:3], (0, *n[3:5]), (0, 0, 1)]), n[5:] or None) for n in halves]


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
    (fx, skew, cx), (below, fy, cy), last_row = matrix.tolist()
    is_finite = math.isfinite(fx + skew + cx + fy + cy)
    if not (is_finite and fx > 0 and fy > 0 and not below and last_row == [0, 0, 1]):
        raise ValueError(f"{expected}, got {matrix.tolist()}")
    return fx, skew, cx, fy, cy


def _as_distortion(distortion: ArrayLike, suffix: str) -> tuple[float, ...]:
    expected = f"distortion{suffix} must be OpenCV's 4, 5, 8, 12 or 14 finite numbers"
    expected += " (k1, k2, p1, p2, ...)"
    try:
        array = np.asarray(distortion, np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{expected}, got {distortion!r}") from None
    if array.size and (array.size not in _COEFFICIENT_COUNTS or array.size not in array.shape):
        raise ValueError(f"{expected}, got the shape {array.shape}")
    values = array.ravel().tolist()
    if not all(map(math.isfinite, values)):
        raise ValueError(f"{expected}, got {values}")
    return (*values, *[0.0] * (COEFFICIENTS - len(values))) if any(values) else ()
