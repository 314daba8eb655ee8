"""The orientation test, and the homography through four matches."""

import math

from lrbench.estimation.batch import SAMPLE, Batch, put_model, sample_point, whole_vectors
from lrbench.estimation.jit import f32, inline, kernel
from lrbench.estimation.problems.contract import implements, passes_sample_test, solve_samples
from lrbench.estimation.problems.homography.matches import HomographyMatches
from lrbench.estimation.sampling import gather
from lrbench.estimation.vectors import (
    Matrix,
    Model,
    Quadrilateral,
    cofactors,
    inner,
    multiply,
    scale,
    subtract,
    transpose,
)


@inline
def _gathered(batch: Batch, side: int, lane: int) -> Quadrilateral:
    return (
        sample_point(batch, 0, side, lane),
        sample_point(batch, 1, side, lane),
        sample_point(batch, 2, side, lane),
        sample_point(batch, 3, side, lane),
    )


@inline
def _areas(corners: Quadrilateral) -> tuple[float, float, float, float]:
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


@implements(passes_sample_test, HomographyMatches)
def _keeps_orientation(
    matches: HomographyMatches, sources: Quadrilateral, targets: Quadrilateral
) -> bool:
    p, q = _areas(sources), _areas(targets)
    a, b, c, d, zero = p[0] * q[0], p[1] * q[1], p[2] * q[2], p[3] * q[3], f32(0)
    kept = (a > zero) & (b > zero) & (c > zero) & (d > zero)
    mirrored = (a < zero) & (b < zero) & (c < zero) & (d < zero)
    return kept | (mirrored & (not matches.plausible_only))


@inline
def _basis(corners: Quadrilateral) -> Matrix:
    """The first three corners as homogeneous rows."""
    a, b, c, _ = corners
    return (a[0], a[1], f32(1)), (b[0], b[1], f32(1)), (c[0], c[1], f32(1))


@inline
def through(source: Quadrilateral, target: Quadrilateral) -> Model:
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
    to_unit, zero = f32(1) / math.sqrt(inner(h, h)), f32(0)
    return scale(to_unit, h[0]), scale(to_unit, h[1]), scale(to_unit, h[2]), (zero, zero, zero)


@kernel
def solve(matches: HomographyMatches, batch: Batch, samples: int) -> int:
    gather(matches, batch, SAMPLE, 0, samples)
    for lane in range(whole_vectors(samples)):
        put_model(batch, lane, through(_gathered(batch, 0, lane), _gathered(batch, 1, lane)))
    return samples


@implements(solve_samples, HomographyMatches)
def _solve_samples(matches: HomographyMatches, batch: Batch, samples: int) -> int:
    return solve(matches, batch, samples)
