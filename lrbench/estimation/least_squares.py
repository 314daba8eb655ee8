"""One Gauss-Newton step in float64, for any problem."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.intrinsics import load, prefetch, select, store
from lrbench.estimation.jit import f32, i64, inline, kernel
from lrbench.estimation.matches import AHEAD, Matches, Originals, original_match, put_match
from lrbench.estimation.problems.contract import (
    Equation,
    linearise,
    residual,
    shape_of,
    take_step,
)
from lrbench.estimation.vectors import Matrix, Model, Vector, add, add_scaled, scale

Scratch = NDArray[np.float64]
Entries = NDArray[np.float64]
"""A model's twelve entries, in the order of `vectors.Model`."""
Indices = NDArray[np.uint32]
Weighting = tuple[float, float, float]
"""A radius, a softness s and a tilt t. With u the squared residual over the squared radius, a
match has the weight ((1 - t + t u) / (1 + s u))^2 if u < 1, and none beyond."""

_GROUP = 16  # matches that are linearised together; the last group is filled up with weight 0
_CHUNK = 8 * _GROUP  # matches whose equations are summed together
_STRIDE = 3 * _CHUNK + 8  # room for three equations a match

# Offsets in the scratch array
_EQUATIONS = 0  # 9 rows
_NORMAL = 9 * _STRIDE  # 9x9: the sums of the products of the equations' entries
_STEP = _NORMAL + 81
_SCRATCH_SIZE = _STEP + 9


class Fitting(NamedTuple):
    """The float64 matches, and room to fit a model to some of them."""

    originals: Originals
    indices: Indices
    """The laid-out matches to fit."""
    points: NDArray[np.float64]
    """Their coordinates, one a row."""
    scratch: Scratch


@inline
def fitting_size(size: int) -> int:
    """The float64s that `fitting_in` needs for this many matches."""
    return _SCRATCH_SIZE + 7 * (size + 2 * _GROUP)


@inline
def fitting_in(memory: NDArray[np.float64], originals: Originals) -> Fitting:
    width = (len(originals.order) + _GROUP) | 8
    points = memory[_SCRATCH_SIZE : _SCRATCH_SIZE + 6 * width].reshape(6, width)
    indices = memory[_SCRATCH_SIZE + 6 * width :].view(np.uint32)
    return Fitting(originals, indices, points, memory[:_SCRATCH_SIZE])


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
def _single(v: Vector) -> Vector:
    return f32(v[0]), f32(v[1]), f32(v[2])


@inline
def read_single_model(entries: Entries) -> Model:
    model = read_model(entries)
    return _single(model[0]), _single(model[1]), _single(model[2]), _single(model[3])


@inline
def _accumulate(scratch: Scratch, equations: int) -> None:
    """Add a chunk's equations to the lower triangle of the normal matrix, 3x3 entries at a time."""
    for i in range(0, 9, 3):
        for j in range(0, i + 1, 3):
            top = middle = bottom = (0.0, 0.0, 0.0)
            for k in range(equations):
                left = _vector(scratch, _EQUATIONS + i * _STRIDE + k, _STRIDE)
                right = _vector(scratch, _EQUATIONS + j * _STRIDE + k, _STRIDE)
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
        inverse = 0.0  # of the pivot, which it replaces on the diagonal
        for i in range(j, 9):  # the last row, the gradient, gets its forward substitution here
            total = load(scratch, _NORMAL + 9 * i + j)
            for k in range(j):
                total -= load(scratch, _NORMAL + 9 * i + k) * load(scratch, _NORMAL + 9 * j + k)
            if i == j:
                inverse, total = 1 / math.sqrt(total), 1.0
            store(scratch, _NORMAL + 9 * i + j, total * inverse)
    squared_length = 0.0
    for j in range(parameters - 1, -1, -1):
        total = -load(scratch, _NORMAL + 72 + j)
        for k in range(j + 1, parameters):
            total -= load(scratch, _NORMAL + 9 * k + j) * load(scratch, _STEP + k)
        change = total * load(scratch, _NORMAL + 10 * j)
        store(scratch, _STEP + j, change)
        squared_length += change * change
    return squared_length


@inline
def _put_equation(scratch: Scratch, at: int, factor: float, equation: Equation) -> None:
    scaled = scale(factor, equation[0]), scale(factor, equation[1]), scale(factor, equation[2])
    _put_matrix(scratch, _EQUATIONS + at, 3 * _STRIDE, _STRIDE, scaled)


@kernel
def gather_exact(matches: Matches, fitting: Fitting, count: int) -> None:
    """Copy the first `count` of `fitting.indices` to `fitting.points`."""
    originals, indices, points, _ = fitting
    for k in range(-(-count // _GROUP) * _GROUP):
        soon = i64(load(originals.order, load(indices, min(k + AHEAD, count - 1))))
        prefetch(originals.source, soon * shape_of(matches).point_dimension)
        prefetch(originals.target, soon * shape_of(matches).point_dimension)
        row = i64(load(originals.order, load(indices, min(k, count - 1))))
        source, target = original_match(originals, shape_of(matches).point_dimension, row)
        put_match(points, k, points.shape[1], source, target)


@kernel
def fit_step(
    matches: Matches,
    fitting: Fitting,
    count: int,
    entries: Entries,
    weighting: Weighting,
    threshold: float,
) -> tuple[int, float, float, float]:
    """Move the model in `entries` toward the weighted least-squares fit of the gathered points.

    Returns, for the model before the step, its inliers at `threshold`, the sum of the weights and
    that of the weighted squared residuals. Last comes the step's length: NaN, with the model
    unchanged, if the points determine none.
    """
    points, scratch = fitting.points, fitting.scratch
    model, shape, stride = read_model(entries), shape_of(matches), points.shape[1]
    radius, softness, tilt = weighting
    inliers, weights, squares = 0, 0.0, 0.0
    for k in range(_NORMAL, _STEP + 9):
        store(scratch, k, 0.0)
    equations = 0
    for first in range(0, count, _GROUP):
        for k in range(_GROUP):
            source = _vector(points, first + k, 2 * stride)
            target = _vector(points, stride + first + k, 2 * stride)
            numerator, denominator = residual(matches, model, source, target)
            denominator = select(first + k < count, denominator, 0.0)
            inside = numerator < radius * radius * denominator
            squared = select(inside, numerator / denominator, 0.0)
            u = squared * (1 / (radius * radius))
            factor = select(inside, (1 - tilt + tilt * u) / (1 + softness * u), 0.0)
            inliers += numerator < threshold * threshold * denominator
            weights, squares = weights + factor * factor, squares + factor * factor * squared
            one, two, three = linearise(matches, model, source, target)
            _put_equation(scratch, equations + k, factor, one)
            _put_equation(scratch, equations + _GROUP + k, factor, two)
            if shape.residual_dimension == 3:
                _put_equation(scratch, equations + 2 * _GROUP + k, factor, three)
        equations += shape.residual_dimension * _GROUP
        if (first + _GROUP) % _CHUNK == 0 or first + _GROUP >= count:
            _accumulate(scratch, equations)
            equations = 0
    squared_length = _solve(scratch, shape.parameters)
    if count < shape.sample_size or not squared_length < math.inf:
        return inliers, weights, squares, math.nan
    moved = take_step(matches, model, _matrix(scratch, _STEP, 3, 1))
    _put_matrix(entries, 0, 3, 1, (moved[0], moved[1], moved[2]))
    _put_vector(entries, 9, 1, moved[3])
    return inliers, weights, squares, math.sqrt(squared_length)
