"""From samples to hypotheses, for a solver that ends in the roots of one polynomial."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lrbench.estimation.geometry.epipolar import polynomials
from lrbench.estimation.geometry.epipolar.sampson import ray
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.gathering import gather
from lrbench.estimation.search.matches import Constants, Matches
from lrbench.estimation.search.workspace import (
    DRAWN,
    MODEL,
    POINTS,
    SAMPLE,
    SCRATCH,
    STRIDE,
    Batch,
    get_index,
    put,
    put_index,
    read_model,
)
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.intrinsics import like, select
from lrbench.estimation.simd.lanes import WIDTH, LanePointer, lane_bits, lanes_at, widened
from lrbench.estimation.simd.memory import address_of, doubles_at, read_vector, reader, times, write
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Vector,
    inner,
    plus,
    scale,
)

_SLOTS, _DEGREE, _COORDINATES = SHAPE.sample_size, SHAPE.solutions, 2 * SHAPE.point_dimension
# Offsets in a solver's memory, after those of the root search
_RAYS = polynomials.SIZE  # x, x', y, y' of each match, and on the sphere z and z'
_BASIS = _RAYS + _COORDINATES * _SLOTS  # nine orthonormal matrices; the last ones fit the sample
_FOUND = _BASIS + 81
OWN = _FOUND + 3 * SHAPE.model_vectors
"""From here on it is the solver's."""

# Unrelated to any axis, so that no special motion, such as a rectified pair's, is special to them
_GENERIC = np.sin(np.arange(1.0, 82.0) ** 2)
read_matrix = reader(3, 3)


@inline
def rays(memory: LanePointer, slot: int) -> tuple[Vector, Vector]:
    at = _RAYS + _COORDINATES * slot
    return ray(read_vector(memory, at, 2)), ray(read_vector(memory, at + 1, 2))


@inline
def null_matrix(memory: LanePointer, number: int) -> Matrix:
    return read_matrix(memory, null_entry(number, 0, 0), 1)


@inline
def null_entry(number: int, row: int, column: int) -> int:
    """Its offset. That of the next matrix is 9 less."""
    return _BASIS + 9 * (8 - number) + 3 * row + column


@inline
def write_generic(memory: LanePointer) -> None:
    """Where the null space's matrices start from."""
    for entry in range(9 * _SLOTS, 81):
        memory[_BASIS + entry] = like(memory[0], _GENERIC[entry])


@shared
def find_null_space(memory: LanePointer) -> None:
    """Gram-Schmidt on the sample's equations, and then on the null matrices, the last one first."""
    for number in range(9):
        at = _BASIS + 9 * number
        if number < _SLOTS:
            a, b = rays(memory, number)
            write(memory, at, 1, (scale(b[0], a), scale(b[1], a), scale(b[2], a)))
        matrix = read_matrix(memory, at, 1)
        for earlier in range(number):
            other = read_matrix(memory, _BASIS + 9 * earlier, 1)
            matrix = plus(matrix, -inner(matrix, other), other)
        write(memory, at, 1, times(1 / math.sqrt(inner(matrix, matrix)), matrix))


def solver_of(
    polynomial: Callable[..., None], model_at: Callable[..., Any], gather: Any = gather
) -> Any:
    """A `solve` from two steps.

    polynomial(memory) writes the coefficients, from the rays.
    model_at(constants, memory, root, number) gives that root's model, and a mask of the lanes where
    it is one that the sample could have seen. For a root that does not exist, `root` is NaN.
    """

    @shared
    def solve_group(constants: Constants, batch: Batch, first: int, count: int, found: int) -> int:
        memory = lanes_at(address_of(batch) + 4 * SCRATCH * STRIDE)
        for k in range(_COORDINATES * _SLOTS):
            row = POINTS + 8 * (k // _COORDINATES) + k % _COORDINATES
            memory[_RAYS + k] = widened(batch, row * STRIDE)
        polynomial(memory)
        roots, changes = polynomials.count_roots(memory)
        low = like(roots, -1)
        for number in range(_DEGREE):
            if number > 0 and not lane_bits(roots > number + 0.5):
                break
            root, low = polynomials.next_root(memory, low, changes - number, roots - number)
            root = select(roots > number + 0.5, root, like(root, math.nan))
            model, is_model = model_at(constants, memory, root, number)
            found = _keep(
                batch, memory, model, lane_bits(is_model) & (1 << count) - 1, first, found
            )
        return found

    @shared
    def solve(matches: Matches, batch: Batch, samples: int) -> int:
        for slot in range(_SLOTS):  # SAMPLE is about to describe hypotheses
            for lane in range(samples):
                put_index(batch, DRAWN + slot, lane, get_index(batch, SAMPLE + slot, lane))
        found = 0
        for first in range(0, samples, WIDTH):
            count = min(WIDTH, samples - first)
            gather(matches, batch, DRAWN, first, count)
            found = solve_group(matches.constants, batch, first, count, found)
        return found

    return solve


@inline
def _keep(batch: Batch, memory: LanePointer, model: Model, bits: int, first: int, at: int) -> int:
    write(memory, _FOUND, 1, model)
    numbers = doubles_at(address_of(memory) + 8 * WIDTH * _FOUND)
    while bits:
        lane = i64(trailing_zeros(bits))
        put(batch, MODEL, at, read_model(numbers, lane, WIDTH))
        for slot in range(_SLOTS):
            put_index(batch, SAMPLE + slot, at, get_index(batch, DRAWN + slot, first + lane))
        at, bits = at + 1, bits & (bits - 1)
    return at
