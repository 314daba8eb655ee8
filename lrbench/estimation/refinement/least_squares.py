"""One Gauss-Newton step in float64, for any problem."""

import math
from typing import NamedTuple

from lrbench.estimation.geometry.contract import linearise, residual, take_step
from lrbench.estimation.judgement.score import REACH
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.matches import AHEAD, original_match, put_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.intrinsics import prefetch, select
from lrbench.estimation.simd.memory import Doubles, read_vector, reader, times, write_each
from lrbench.estimation.simd.vectors import Model, add, add_scaled

Weighting = tuple[float, float]
"""A radius and a softness s. With u the squared residual over the squared radius, a match has the
weight 1 / (1 + s u)^2 if u < 1, and none beyond."""
EQUAL = (1e100, 0.0)

_PARAMETERS, _DIMENSION, _SAMPLE_SIZE = (
    SHAPE.parameters,
    SHAPE.residual_dimension,
    SHAPE.sample_size,
)
_POINT_DIMENSION = SHAPE.point_dimension
_WIDTH = _PARAMETERS // 3 * 3 + 3  # of an equation, whose last entry is its value
_GROUP = 16  # matches that are linearised together; the last group is filled up with weight 0
_CHUNK = 8 * _GROUP  # matches whose equations are summed together
_STRIDE = _DIMENSION * _CHUNK + 8

# Offsets in the scratch
_EQUATIONS = 0  # a row an entry
_NORMAL = _WIDTH * _STRIDE  # a square: the sums of the products of the equations' entries
_GRADIENT = _NORMAL + _WIDTH * (_WIDTH - 1)  # its last row
_STEP = _NORMAL + _WIDTH * _WIDTH
SCRATCH_SIZE = _STEP + _WIDTH

_read_step = reader(_WIDTH // 3, 3)


class Fit(NamedTuple):
    model: Model
    step: float
    """Its length: NaN, with the model unchanged, if the points determine none."""
    weights: float
    weighted_squares: float
    """Both sums are of the model before the step."""


@inline
def at_scale(scale: float) -> Weighting:
    """The weights under which a step climbs the score."""
    return REACH * scale, REACH**2


@shared
def gather_exact(search: Search, count: int) -> None:
    """Copy the first `count` of the fitting's indices to its points."""
    originals, (indices, points, stride, _) = search.originals, search.fitting
    for k in range((count + _GROUP - 1) // _GROUP * _GROUP):
        soon = i64(originals.order[indices[min(k + AHEAD, count - 1)]])
        prefetch(originals.source, soon * _POINT_DIMENSION)
        prefetch(originals.target, soon * _POINT_DIMENSION)
        row = i64(originals.order[indices[min(k, count - 1)]])
        put_match(points, k, stride, original_match(originals, row))


@shared
def fit_step(search: Search, count: int, model: Model, weighting: Weighting) -> Fit:
    """Move the model toward the weighted least-squares fit of the gathered points."""
    constants, (_, points, stride, scratch) = search.matches.constants, search.fitting
    radius, softness = weighting
    weights, squares, equations = 0.0, 0.0, 0
    for k in range(_NORMAL, SCRATCH_SIZE):
        scratch[k] = 0.0
    for first in range(0, count, _GROUP):
        for k in range(_GROUP):
            source = read_vector(points, first + k, 2 * stride)
            target = read_vector(points, stride + first + k, 2 * stride)
            numerator, denominator = residual(constants, model, source, target)
            denominator = select(first + k < count, denominator, 0.0)
            inside = numerator < radius * radius * denominator
            squared = select(inside, numerator / denominator, 0.0)
            u = squared * (1 / (radius * radius))
            factor = select(inside, 1 / (1 + softness * u), 0.0)
            weights, squares = weights + factor * factor, squares + factor * factor * squared
            weighted = times(factor, linearise(constants, model, source, target))
            write_each(scratch, _EQUATIONS + equations + k, _GROUP, _STRIDE, weighted)
        equations += _DIMENSION * _GROUP
        if (first + _GROUP) % _CHUNK == 0 or first + _GROUP >= count:
            _accumulate(scratch, equations)
            equations = 0
    squared_length = _solve(scratch)
    if count < _SAMPLE_SIZE or not squared_length < math.inf:
        return Fit(model, math.nan, weights, squares)
    moved = take_step(model, _read_step(scratch, _STEP, 1))
    return Fit(moved, math.sqrt(squared_length), weights, squares)


@inline
def _accumulate(scratch: Doubles, equations: int) -> None:
    """Add a chunk's equations to the lower triangle of the normal matrix, 3x3 entries at a time."""
    for i in range(0, _WIDTH, 3):
        for j in range(0, i + 1, 3):
            top = middle = bottom = (0.0, 0.0, 0.0)
            for k in range(equations):
                left = read_vector(scratch, _EQUATIONS + i * _STRIDE + k, _STRIDE)
                right = read_vector(scratch, _EQUATIONS + j * _STRIDE + k, _STRIDE)
                top = add_scaled(top, left[0], right)
                middle = add_scaled(middle, left[1], right)
                bottom = add_scaled(bottom, left[2], right)
            at = _NORMAL + _WIDTH * i + j
            block = (
                add(top, read_vector(scratch, at, 1)),
                add(middle, read_vector(scratch, at + _WIDTH, 1)),
                add(bottom, read_vector(scratch, at + 2 * _WIDTH, 1)),
            )
            write_each(scratch, at, _WIDTH, 1, block)


@inline
def _solve(scratch: Doubles) -> float:
    """Cholesky, in place. Returns the step's squared length; NaN if the matrix is singular."""
    for j in range(_PARAMETERS):
        inverse, own = 0.0, _NORMAL + _WIDTH * j  # the pivot's inverse replaces it on the diagonal
        for i in range(j, _WIDTH):  # the last row, the gradient, gets its forward substitution here
            row = _NORMAL + _WIDTH * i
            total = scratch[row + j]
            for k in range(j):
                total -= scratch[row + k] * scratch[own + k]
            if i == j:
                inverse, total = 1 / math.sqrt(total), 1.0
            scratch[row + j] = total * inverse
    squared_length = 0.0
    for j in range(_PARAMETERS - 1, -1, -1):
        total = -scratch[_GRADIENT + j]
        for k in range(j + 1, _PARAMETERS):
            total -= scratch[_NORMAL + _WIDTH * k + j] * scratch[_STEP + k]
        change = total * scratch[_NORMAL + (_WIDTH + 1) * j]
        scratch[_STEP + j] = change
        squared_length += change * change
    return squared_length
