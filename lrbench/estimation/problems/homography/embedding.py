"""A homography's latent vector: the images of a rectangle's corners (paper, section 2.1)."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import LATENT, Batch, get, get_model, put, whole_vectors
from lrbench.estimation.intrinsics import load, select
from lrbench.estimation.jit import f32, inline, kernel
from lrbench.estimation.problems.contract import from_latent, implements
from lrbench.estimation.problems.homography.matches import Box, HomographyMatches
from lrbench.estimation.problems.homography.solver import through
from lrbench.estimation.vectors import Model, Quadrilateral, Vector, apply, cross, dot


@inline
def _corners(box: Box) -> Quadrilateral:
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


@kernel
def embed(matches: HomographyMatches, batch: Batch, count: int) -> int:
    """With `plausible_only`, a quadrilateral must be convex, not mirrored and within the bounds."""
    bounds = matches.bounds
    corners, per_unit = _corners(matches.probes), f32(1 / matches.tolerance)
    for lane in range(whole_vectors(count)):
        h = get_model(batch, lane)
        plausible = (
            _put_image(batch, LATENT + 0, lane, h, corners[0], bounds, per_unit)
            & _put_image(batch, LATENT + 2, lane, h, corners[1], bounds, per_unit)
            & _put_image(batch, LATENT + 4, lane, h, corners[2], bounds, per_unit)
            & _put_image(batch, LATENT + 6, lane, h, corners[3], bounds, per_unit)
        )
        hashed = plausible | (not matches.plausible_only)
        put(batch, LATENT, lane, select(hashed, get(batch, LATENT, lane), f32(math.nan)))
    return count


@inline
def _stored_corner(records: NDArray[np.float32], at: int, tolerance: float) -> Vector:
    return load(records, at) * f32(tolerance), load(records, at + 1) * f32(tolerance), f32(1)


@implements(from_latent, HomographyMatches)
def _homography(matches: HomographyMatches, records: NDArray[np.float32], at: int) -> Model:
    images = (
        _stored_corner(records, at, matches.tolerance),
        _stored_corner(records, at + 2, matches.tolerance),
        _stored_corner(records, at + 4, matches.tolerance),
        _stored_corner(records, at + 6, matches.tolerance),
    )
    return through(_corners(matches.probes), images)
