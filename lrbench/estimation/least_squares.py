"""One Gauss-Newton step in float64, for any problem."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.intrinsics import load, store
from lrbench.estimation.jit import i64, inline
from lrbench.estimation.matches import Matches, Originals, original_match, put_match
from lrbench.estimation.problems.contract import Equation, linearise, shape_of, take_step
from lrbench.estimation.vectors import Matrix, Model, Vector, add, add_scaled

Scratch = NDArray[np.float64]

_CHUNK = 64  # matches at a time
_STRIDE = 3 * _CHUNK + 8  # room for three equations a match

# Offsets in the scratch array
_EQUATIONS = 0  # 9 rows
_POINTS = 9 * _STRIDE  # 6 rows
_NORMAL = 15 * _STRIDE  # 9x9: the sums of the products of the equations' entries
_STEP = _NORMAL + 81
SCRATCH_SIZE = _STEP + 9


@inline
def _vector(array: Scratch, at: int, step: int) -> Vector:
    return load(array, at), load(array, at + step), load(array, at + 2 * step)


@inline
def _put_vector(array: Scratch, at: int, step: int, value: Vector) -> None:
    store(array, at, value[0])
    store(array, at + step, value[1])
    store(array, at + 2 * step, value[2])


@inline
def _matrix(array: Scratch, at: int, row_step: int, step: int) -> Matrix:
    return (
        _vector(array, at, step),
        _vector(array, at + row_step, step),
        _vector(array, at + 2 * row_step, step),
    )


@inline
def _put_matrix(
    array: Scratch, at: int, row_step: int, step: int, value: Matrix | Equation
) -> None:
    _put_vector(array, at, step, value[0])
    _put_vector(array, at + row_step, step, value[1])
    _put_vector(array, at + 2 * row_step, step, value[2])


@inline
def read_model(entries: NDArray[np.float64]) -> Model:
    rows = _matrix(entries, 0, 3, 1)
    return rows[0], rows[1], rows[2], _vector(entries, 9, 1)


@inline
def _accumulate(scratch: Scratch, count: int, equations: int) -> None:
    """Add a chunk's equations to the lower triangle of the normal matrix, 3x3 entries at a time."""
    for i in range(0, 9, 3):
        for j in range(0, i + 1, 3):
            top = middle = bottom = (0.0, 0.0, 0.0)
            for first in range(0, equations * _CHUNK, _CHUNK):
                for k in range(count):
                    left = _vector(scratch, _EQUATIONS + i * _STRIDE + first + k, _STRIDE)
                    right = _vector(scratch, _EQUATIONS + j * _STRIDE + first + k, _STRIDE)
                    top = add_scaled(top, left[0], right)
                    middle = add_scaled(middle, left[1], right)
                    bottom = add_scaled(bottom, left[2], right)
            at = _NORMAL + 9 * i + j
            old = _matrix(scratch, at, 9, 1)
            _put_matrix(
                scratch, at, 9, 1, (add(old[0], top), add(old[1], middle), add(old[2], bottom))
            )


@inline
def _solve(scratch: Scratch, parameters: int) -> float:
    """Cholesky, in place. Returns the step's squared length; NaN if the matrix is singular."""
    for j in range(parameters):
        for i in range(j, 9):  # the last row, the gradient, gets its forward substitution here
            total = load(scratch, _NORMAL + 9 * i + j)
            for k in range(j):
                total -= load(scratch, _NORMAL + 9 * i + k) * load(scratch, _NORMAL + 9 * j + k)
            pivot = math.sqrt(total) if i == j else load(scratch, _NORMAL + 10 * j)
            store(scratch, _NORMAL + 9 * i + j, total / pivot)
    squared_length = 0.0
    for j in range(parameters - 1, -1, -1):
        total = -load(scratch, _NORMAL + 72 + j)
        for k in range(j + 1, parameters):
            total -= load(scratch, _NORMAL + 9 * k + j) * load(scratch, _STEP + k)
        change = total / load(scratch, _NORMAL + 10 * j)
        store(scratch, _STEP + j, change)
        squared_length += change * change
    return squared_length


@inline
def gauss_newton_step(
    matches: Matches,
    originals: Originals,
    indices: NDArray[np.uint32],
    count: int,
    entries: NDArray[np.float64],
    scratch: Scratch,
) -> float:
    """Move the model in `entries` toward the least-squares fit of the first `count` `indices`.

    Returns the length of the step, or NaN, with the model unchanged, if they determine none.
    """
    model, shape = read_model(entries), shape_of(matches)
    for k in range(_NORMAL, SCRATCH_SIZE):
        store(scratch, k, 0.0)
    for first in range(0, count, _CHUNK):
        chunk = min(_CHUNK, count - first)
        for k in range(chunk):
            row = i64(load(originals.order, load(indices, first + k)))
            source, target = original_match(originals, shape.point_dimension, row)
            put_match(scratch, _POINTS + k, _STRIDE, source, target)
        for k in range(chunk):
            source = _vector(scratch, _POINTS + k, 2 * _STRIDE)
            target = _vector(scratch, _POINTS + _STRIDE + k, 2 * _STRIDE)
            one, two, three = linearise(matches, model, source, target)
            _put_matrix(scratch, _EQUATIONS + k, 3 * _STRIDE, _STRIDE, one)
            _put_matrix(scratch, _EQUATIONS + _CHUNK + k, 3 * _STRIDE, _STRIDE, two)
            if shape.residual_dimension == 3:
                _put_matrix(scratch, _EQUATIONS + 2 * _CHUNK + k, 3 * _STRIDE, _STRIDE, three)
        _accumulate(scratch, chunk, shape.residual_dimension)
    squared_length = _solve(scratch, shape.parameters)
    if not squared_length < math.inf:
        return math.nan
    moved = take_step(matches, model, _matrix(scratch, _STEP, 3, 1))
    _put_matrix(entries, 0, 3, 1, (moved[0], moved[1], moved[2]))
    _put_vector(entries, 9, 1, moved[3])
    return math.sqrt(squared_length)
