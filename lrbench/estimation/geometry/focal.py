"""An unknown focal length, which the calibrated solvers are given at random.

Each sample draws one from the prior, and LO refines it (Sattler, Sweeney and Pollefeys, 2014).
A model is a pose and a fifth vector that starts with the zoom: the focal length over that of the
nominal camera, through which the matches are seen.
"""

import math
from collections.abc import Callable
from typing import Any

from lrbench.estimation.geometry import motion
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.gathering import gather
from lrbench.estimation.search.matches import Constants, Matches, Originals
from lrbench.estimation.search.workspace import (
    LATENT,
    MODEL,
    POINTS,
    SAMPLE,
    STRIDE,
    Batch,
    get,
    get_index,
    put,
    put_index,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import f32, i32, inline, shared, u32
from lrbench.estimation.simd.intrinsics import add32, like
from lrbench.estimation.simd.memory import Doubles, read_vector, write
from lrbench.estimation.simd.random_bits import scramble
from lrbench.estimation.simd.vectors import Model, Vector, normalize
from lrbench.estimation.unknown_focal import ZOOM_DEVIATION

_SLOTS, _IS_SPATIAL = SHAPE.sample_size, SHAPE.point_dimension == 3
_ZOOM = MODEL + 12
_SALT = LATENT  # a row that is free while a solver runs
_LEAST, _MOST = 0.05, 200.0  # zooms: a view of 170 degrees, and one of 0.3
_LATENT_TOLERANCE = 0.5  # of the zoom's logarithm; hypotheses farther apart are seldom both good


@inline
def zoom_of(model: Model) -> float:
    return model[4][0]


@inline
def with_zoom(pose: Model, zoom: float) -> Model:
    return pose[0], pose[1], pose[2], pose[3], (zoom, like(zoom, 0), like(zoom, 0))


@inline
def zoomed(point: Vector, zoom: float) -> Vector:
    return zoom * point[0], zoom * point[1], point[2]


@inline
def moved_zoom(model: Model, share: float) -> float:
    """A step is linear in the zoom, as the distance is that keeps a subject's size."""
    return min(max(zoom_of(model) * max(1 + share, 0.25), _LEAST), _MOST)


@inline
def prior_cost(constants: Constants, model: Model) -> float:
    return (math.log(zoom_of(model)) / ZOOM_DEVIATION) ** 2


@inline
def write_matrix(originals: Originals, model: Model, matrix: Doubles) -> None:
    """The pose, with its first two rows times the zoom."""
    motion.write_matrix(originals, model, matrix)
    for k in range(8):
        matrix[k] *= zoom_of(model)


@inline
def embed_zoom(batch: Batch, lanes: int) -> int:
    """As the latent vector's seventh coordinate."""
    for lane in range(lanes):
        put(batch, LATENT + 6, lane, math.log(get(batch, _ZOOM, lane)) / _LATENT_TOLERANCE)
    return lanes


@inline
def stored_zoom(latent: tuple[float, ...]) -> float:
    return math.exp(f32(_LATENT_TOLERANCE) * latent[6])


@inline
def _hash(batch: Batch, indices: int, lane: int, bits: int) -> int:
    for slot in range(_SLOTS):
        bits = scramble(add32(bits, u32(get_index(batch, indices + slot, lane))))
    return bits


@inline
def _drawn_zoom(batch: Batch, indices: int, lane: int, salt: int) -> float:
    """A function of the sample, so that each of its hypotheses can be given it again.

    Its logarithm is logistic: half are from 0.6 to 1.7, and 98% from 0.1 to 10.
    """
    share = (f32(i32(_hash(batch, indices, lane, salt) >> 12)) + f32(0.5)) * f32(2.0**-20)
    return math.sqrt(share / (f32(1) - share))


@shared
def _gather_rays(matches: Matches, batch: Batch, indices: int, first: int, count: int) -> None:
    """Like `gather`, with the image points as each sample's own camera would have them."""
    gather(matches, batch, indices, first, count)
    salt = u32(get_index(batch, _SALT, 0))
    for lane in range(whole_vectors(count)):
        factor = f32(1) / _drawn_zoom(batch, indices, first + lane, salt)
        for point in range(_IS_SPATIAL, 2 * _SLOTS, 1 + _IS_SPATIAL):
            at = (POINTS + 8 * (point // 2) + point % 2) * STRIDE + lane
            ray = zoomed(read_vector(batch, at, 2 * STRIDE), factor)
            write(batch, at, 2 * STRIDE, normalize(ray) if _IS_SPATIAL else ray)


def over_drawn_zooms(solver_with: Callable[[Any], Any]) -> Callable[[Matches, Batch, int], int]:
    """A `solve`, from what makes a calibrated one out of its way to gather the samples."""
    calibrated = solver_with(_gather_rays)

    @shared
    def solve(matches: Matches, batch: Batch, samples: int) -> int:
        salt = u32(0)  # few matches have few samples, which must not always draw the same
        for lane in range(min(samples, 16)):
            salt = _hash(batch, SAMPLE, lane, salt)
        put_index(batch, _SALT, 0, salt)
        hypotheses = calibrated(matches, batch, samples)
        for lane in range(whole_vectors(hypotheses)):
            put(batch, _ZOOM, lane, (_drawn_zoom(batch, SAMPLE, lane, salt), f32(0), f32(0)))
        return hypotheses

    return solve
