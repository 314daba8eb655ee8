"""A homography's latent vector: the images of a rectangle's corners (paper, section 2.1)."""

import math

from lrbench.estimation.geometry.homography.frames import Box, Images
from lrbench.estimation.geometry.homography.solver import through
from lrbench.estimation.search.workspace import LATENT, Batch, get, get_model, put, whole_vectors
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import times
from lrbench.estimation.simd.vectors import Model, Sample, Vector, apply, cross, dot


@inline
def _corners(box: Box) -> Sample:
    left, top, right, bottom, one = f32(box[0]), f32(box[1]), f32(box[2]), f32(box[3]), f32(1)
    return (left, top, one), (right, top, one), (right, bottom, one), (left, bottom, one)


@inline
def _put_image(
    batch: Batch, row: int, lane: int, h: Model, corner: Vector, bounds: Box, per_unit: float
) -> bool:
    """Store a corner's image; return whether it is plausible."""
    x, y, w = apply(h, corner)
    x, y = x / w, y / w
    put(batch, row, lane, x * per_unit)
    put(batch, row + 1, lane, y * per_unit)
    inside = (
        (x > f32(bounds[0])) & (y > f32(bounds[1])) & (x < f32(bounds[2])) & (y < f32(bounds[3]))
    )
    # The quadrilateral is convex and not mirrored if each w has the determinant's sign.
    return inside & (w * dot(h[0], cross(h[1], h[2])) > f32(0))


@shared
def embed(images: Images, batch: Batch, count: int) -> int:
    """With `plausible_only`, a quadrilateral must be convex, not mirrored and within the bounds."""
    bounds = images.bounds
    corners, per_unit = _corners(images.probes), f32(1 / images.tolerance)
    for lane in range(whole_vectors(count)):
        h = get_model(batch, lane)
        plausible = (
            _put_image(batch, LATENT + 0, lane, h, corners[0], bounds, per_unit)
            & _put_image(batch, LATENT + 2, lane, h, corners[1], bounds, per_unit)
            & _put_image(batch, LATENT + 4, lane, h, corners[2], bounds, per_unit)
            & _put_image(batch, LATENT + 6, lane, h, corners[3], bounds, per_unit)
        )
        hashed = plausible | (not images.plausible_only)
        put(batch, LATENT, lane, select(hashed, get(batch, LATENT, lane), f32(math.nan)))
    return count


@inline
def from_latent(images: Images, latent: tuple[float, ...]) -> Model:
    (a, b, c, d, e, f, g, h), one = times(f32(images.tolerance), latent), f32(1)
    return through(_corners(images.probes), ((a, b, one), (c, d, one), (e, f, one), (g, h, one)))
