"""A prior on F: most photos have square pixels, a centred principal point and an ordinary lens.

With such cameras K1 and K2, K2' F K1 has two equal singular values. A wrong F that gathers repeated
structure is usually far from that, whatever the focal lengths.
"""

import numpy as np

from lrbench.estimation.geometry.fundamental.frames import Cameras
from lrbench.estimation.simd.decorators import f32, i32, inline, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import in_single
from lrbench.estimation.simd.vectors import Matrix, Model, Vector, cofactors, multiply, transpose
from lrbench.estimation.unknown_focal import ZOOM_DEVIATION

# Deviations. The gap is (s1^2 - s2^2) / (s1^2 + s2^2): nine in ten right matrices of the tuning
# pairs stay within this one. At a ratio of 0.05, a view zoomed by 1.7 loses up to 9 points of AUC.
_GAP, _LOG_RATIO = 0.07, 0.4
# The logarithms of the two zooms' geometric mean, and of their ratio
_MEANS, _RATIOS = np.float32(np.mgrid[-1.5:2.5:32j, -0.8:0.8:9j]).reshape(2, -1)
_FIRST, _SECOND = np.exp(2 * _MEANS + _RATIOS), np.exp(2 * _MEANS - _RATIOS)  # squared zooms
_COSTS = (_MEANS / ZOOM_DEVIATION) ** 2 + (_RATIOS / _LOG_RATIO) ** 2
_STEPS = 1024  # of a cost as a whole number, since a minimum of floats does not vectorise


@shared
def prior_cost(cameras: Cameras, matrix: Model) -> float:
    """At the likeliest of a grid of focal lengths."""
    nominal = multiply(
        transpose(_matrix(cameras.target)), multiply(matrix, _matrix(cameras.source))
    )
    a, b, c, d = in_single(_block_squares(nominal))
    e, f, g, h = in_single(_block_squares(cofactors(nominal)))
    least = i32(_STEPS * _STEPS)
    for k in range(len(_COSTS)):
        p, q = _FIRST[k], _SECOND[k]
        # s1^2 + s2^2 is the matrix's squared norm, and s1^2 s2^2 that of its cofactors.
        total, product = (a * p + b) * q + c * p + d, p * q * (e + f * p + (g + h * p) * q)
        cost = (f32(1) - f32(4) * product / (total * total)) * f32(_GAP**-2) + _COSTS[k]
        least = min(least, i32(select(cost < f32(_STEPS), cost, f32(_STEPS)) * f32(_STEPS)))
    return least / _STEPS


@inline
def _matrix(camera: Vector) -> Matrix:
    focal, x, y = camera
    return (focal, 0.0, x), (0.0, focal, y), (0.0, 0.0, 1.0)


@inline
def _block_squares(m: Matrix) -> tuple[float, float, float, float]:
    """Of its upper left 2x2, its last column above the corner, its last row, and the corner."""
    block = m[0][0] ** 2 + m[0][1] ** 2 + m[1][0] ** 2 + m[1][1] ** 2
    return block, m[0][2] ** 2 + m[1][2] ** 2, m[2][0] ** 2 + m[2][1] ** 2, m[2][2] ** 2
