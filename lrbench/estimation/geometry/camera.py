"""The camera of `estimation.lens`, a pixel at a time, from the numbers of `lens_numbers`."""

import math

from lrbench.estimation import lens
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import Doubles, reader
from lrbench.estimation.simd.vectors import Vector

Pixel = tuple[float, float]

PINHOLE = 5
read_pinhole, _read_distortion = reader(PINHOLE), reader(lens.COEFFICIENTS)
_read_bends = reader(4)
# Plain arithmetic, which NumPy's side of the camera runs on arrays
distort, newton_step, bend = shared(lens.distort), inline(lens.newton_step), inline(lens.bend)


@inline
def focal_px(numbers: Doubles) -> float:
    fx, _, _, fy, _ = read_pinhole(numbers, 0, 1)
    return min(fx, fy)


@inline
def _is_fisheye(numbers: Doubles, length: int) -> bool:
    return length > PINHOLE and numbers[length - 1] != 0


@inline
def pixel_of(numbers: Doubles, length: int, direction: Vector) -> Pixel:
    """Where it is seen; NaN behind a pinhole."""
    (fx, skew, cx, fy, cy), (x, y, z) = read_pinhole(numbers, 0, 1), direction
    if _is_fisheye(numbers, length):
        aside = max(math.sqrt(x * x + y * y), 1e-300)
        factor = bend(math.atan2(aside, z), _read_bends(numbers, PINHOLE, 1))[0] / aside
        x, y = x * factor, y * factor
    else:
        inverse = 1 / z if z > 0 else math.nan
        x, y = x * inverse, y * inverse
        if length > PINHOLE:
            x, y = distort(x, y, _read_distortion(numbers, PINHOLE, 1))
    return fx * x + skew * y + cx, fy * y + cy


@inline
def direction_of(numbers: Doubles, length: int, pixel: Pixel) -> Vector:
    """NaN for a pixel that no direction reaches."""
    fx, skew, cx, fy, cy = read_pinhole(numbers, 0, 1)
    y = (pixel[1] - cy) / fy
    x = (pixel[0] - cx - skew * y) / fx
    if _is_fisheye(numbers, length):
        radius = max(math.sqrt(x * x + y * y), 1e-300)
        angle = _unbend(radius, _read_bends(numbers, PINHOLE, 1))
        return x * math.sin(angle) / radius, y * math.sin(angle) / radius, math.cos(angle)
    if length > PINHOLE:
        x, y = _undistort(x, y, _read_distortion(numbers, PINHOLE, 1))
    return x, y, 1.0


@shared
def _unbend(radius: float, coefficients: tuple[float, ...]) -> float:
    angle = min(radius, math.pi / 2)
    for _ in range(lens.NEWTON_STEPS):
        reached, slope = bend(angle, coefficients)
        if not slope > 0:
            break
        if abs(radius - reached) <= lens.SETTLED:
            return angle if angle < math.pi else math.nan
        angle += (radius - reached) / slope
    return math.nan


@shared
def _undistort(u: float, v: float, coefficients: tuple[float, ...]) -> Pixel:
    x, y = u, v
    for _ in range(lens.NEWTON_STEPS):
        at = distort(x, y, coefficients)
        if abs(u - at[0]) + abs(v - at[1]) <= lens.SETTLED:
            return x, y
        x, y, is_unfolded = newton_step((x, y), at, (u, v), coefficients)
        if not is_unfolded:
            break
    return math.nan, math.nan
