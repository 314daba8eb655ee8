"""The orientation test, and the homography through four images."""

import math

from lrbench.estimation.geometry.homography.frames import Images
from lrbench.estimation.geometry.usual import lanewise
from lrbench.estimation.simd.decorators import f32, inline
from lrbench.estimation.simd.memory import times
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Sample,
    cofactors,
    inner,
    multiply,
    scale,
    subtract,
    transpose,
)


@inline
def _areas(corners: Sample) -> tuple[float, float, float, float]:
    """Twice the signed area of the triangle that leaves out each corner.

    The signs make the first three the fourth corner's barycentric coordinates, up to a factor.
    """
    a, b, c = (
        subtract(corners[0], corners[3]),
        subtract(corners[1], corners[3]),
        subtract(corners[2], corners[3]),
    )
    bc, ca, ab = b[0] * c[1] - b[1] * c[0], c[0] * a[1] - c[1] * a[0], a[0] * b[1] - a[1] * b[0]
    return bc, ca, ab, bc + ca + ab


@inline
def passes_sample_test(images: Images, sources: Sample, targets: Sample) -> bool:
    p, q = _areas(sources), _areas(targets)
    a, b, c, d, zero = p[0] * q[0], p[1] * q[1], p[2] * q[2], p[3] * q[3], f32(0)
    kept = (a > zero) & (b > zero) & (c > zero) & (d > zero)
    mirrored = (a < zero) & (b < zero) & (c < zero) & (d < zero)
    return kept | (mirrored & (not images.plausible_only))


@inline
def _basis(corners: Sample) -> Matrix:
    """The first three corners as homogeneous rows."""
    a, b, c, _ = corners
    return (a[0], a[1], f32(1)), (b[0], b[1], f32(1)), (c[0], c[1], f32(1))


@inline
def through(source: Sample, target: Sample) -> Model:
    """The homography of unit norm between four pairs of points.

    It takes a point to barycentric coordinates in the first three sources, rescales those so that
    the fourth source gets the coordinates of the fourth target, and maps them back.
    """
    p, q = _areas(source), _areas(target)
    to_barycentric = cofactors(_basis(source))
    rescaled = (
        scale(q[0] / p[0], to_barycentric[0]),
        scale(q[1] / p[1], to_barycentric[1]),
        scale(q[2] / p[2], to_barycentric[2]),
    )
    h = multiply(transpose(_basis(target)), rescaled)
    return times(f32(1) / math.sqrt(inner(h, h)), h)


@inline
def _fit(sources: Sample, targets: Sample) -> tuple[Model]:
    return (through(sources, targets),)


solve = lanewise(_fit)
