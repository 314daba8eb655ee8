"""The seven-point solver: the singular matrices of a pencil."""

import math

from lrbench.estimation.geometry.epipolar.plane import through_parallax
from lrbench.estimation.geometry.epipolar.polynomials import COEFFICIENTS
from lrbench.estimation.geometry.epipolar.samples import (
    find_null_space,
    null_matrix,
    rays,
    solver_of,
    write_generic,
)
from lrbench.estimation.geometry.fundamental.frames import Cameras
from lrbench.estimation.geometry.fundamental.linearisation import constraint_of
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.call import FLAT_OR_ROTATED, UNMOVED
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like, select
from lrbench.estimation.simd.lanes import LanePointer, Lanes
from lrbench.estimation.simd.memory import times, write
from lrbench.estimation.simd.vectors import (
    Model,
    Sample,
    apply,
    cross,
    dot,
    inner,
    pencil_cubic,
    plus,
)

_SLOTS = SHAPE.sample_size
_SINGULAR = 1e-12


@inline
def _polynomial(memory: LanePointer) -> None:
    write_generic(memory)
    find_null_space(memory)
    write(memory, COEFFICIENTS, 1, pencil_cubic(null_matrix(memory, 0), null_matrix(memory, 1)))


@inline
def _model_at(views: Cameras, memory: LanePointer, z: Lanes, number: int) -> tuple[Model, Lanes]:
    if number == 0:  # for a plane without noise, every matrix of the pencil is singular
        size = abs(memory[COEFFICIENTS]) + abs(memory[COEFFICIENTS + 3])
        z = select(size < _SINGULAR, like(z, 0), z)
    matrix = plus(null_matrix(memory, 0), z, null_matrix(memory, 1))
    matrix = times(1 / math.sqrt(inner(matrix, matrix)), matrix)
    epipole, ahead = constraint_of(matrix)[1], like(z, 0)
    for slot in range(_SLOTS):  # the oriented epipolar constraint (Chum, Werner and Matas, 2004)
        a, b = rays(memory, slot)
        ahead = select(dot(cross(epipole, b), apply(matrix, a)) > 0, ahead + 1, ahead - 1)
    return matrix, (abs(ahead) > _SLOTS - 0.5) & (abs(z) < math.inf)


solve = solver_of(_polynomial, _model_at)


@inline
def fit_beside(search: Search, sources: Sample, targets: Sample) -> Model:
    return through_parallax(search, sources, targets)[0]


@inline
def without_parallax(search: Search, matrix: Model, members: int) -> tuple[int, Model]:
    """Any epipole fits then, so the candidate is one matrix of many."""
    return FLAT_OR_ROTATED if members else UNMOVED, matrix
