"""The weighted normal equations of some matches, in float64."""

import math
from typing import NamedTuple

from lrbench.estimation.geometry.contract import linearise, residual
from lrbench.estimation.geometry.usual import Step
from lrbench.estimation.judgement.score import REACH
from lrbench.estimation.judgement.weights import WEIGHT, weight
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.matches import AHEAD, original_match, prefetch_match, put_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f64, i64, inline, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import Doubles, read_vector, reader, times, write_each
from lrbench.estimation.simd.vectors import Model, Vector, add, add_scaled


class Loss(NamedTuple):
    """With u = (r / radius)^2, a residual r costs r^2 / (1 + softness u), and no more beyond 1."""

    radius: float
    softness: float


SQUARES = Loss(1e100, 0.0)

_PARAMETERS, _DIMENSION = SHAPE.parameters, SHAPE.residual_dimension
_WIDTH = _PARAMETERS // 3 * 3 + 3  # of an equation, whose last entry is its value
GROUP = 16
"""Matches that are linearised together. The last group is filled up with weight 0."""
_CHUNK = 8 * GROUP  # matches whose equations are summed together
_STRIDE = _DIMENSION * _CHUNK + 8

# Offsets in the scratch
_EQUATIONS = 0  # a row an entry
_NORMAL = _WIDTH * _STRIDE  # a square: the sums of the products of the equations' entries
_FACTOR = _NORMAL + _WIDTH * _WIDTH  # its Cholesky factor
_GRADIENT = _FACTOR + _WIDTH * (_WIDTH - 1)  # the last row of that
_STEP = _FACTOR + _WIDTH * _WIDTH
SCRATCH_SIZE = _STEP + _WIDTH

_read_step = reader(_WIDTH // 3, 3)


@inline
def score_loss(scale: float) -> Loss:
    """It falls as the score at this scale rises."""
    return Loss(REACH * scale, REACH**2)


@shared
def gather_exact(search: Search, count: int, is_weighted: bool) -> None:
    """Copy the first `count` listed matches to the fitting's points, and their weights' roots."""
    originals, (indices, points, stride, _) = search.originals, search.fitting
    for k in range((count + GROUP - 1) // GROUP * GROUP):
        prefetch_match(originals, i64(originals.order[indices[min(k + AHEAD, count - 1)]]))
        index = i64(indices[min(k, count - 1)])
        put_match(points, k, stride, original_match(originals, i64(originals.order[index])))
        root = f64(math.sqrt(weight(search.matches, index, WEIGHT))) if is_weighted else 1.0
        points[6 * stride + k] = root if k < count else 0.0


@inline
def _gathered(search: Search, k: int) -> tuple[Vector, Vector, float]:
    """A source, its target and its weight's root."""
    _, points, stride, _ = search.fitting
    source, target = read_vector(points, k, 2 * stride), read_vector(points, stride + k, 2 * stride)
    return source, target, points[6 * stride + k]


@inline
def _cost(
    search: Search, model: Model, source: Vector, target: Vector, loss: Loss
) -> tuple[float, float, float]:
    """A match's squared residual, its loss, and the root of its IRLS weight."""
    numerator, denominator = residual(search.matches.constants, model, source, target)
    squared, limit = select(denominator > 0, numerator / denominator, math.inf), loss.radius**2
    capped = select(squared < limit, squared, limit)
    factor = 1 / (1 + loss.softness * (1 / limit) * capped)
    return squared, capped * factor, select(squared < limit, factor, 0.0)


@shared
def total_loss(search: Search, count: int, model: Model, loss: Loss) -> float:
    total = 0.0
    for k in range((count + GROUP - 1) // GROUP * GROUP):
        source, target, root = _gathered(search, k)
        search.profile.squares[k], cost, _ = _cost(search, model, source, target, loss)
        total += root * root * cost
    return total


@inline
def sum_equations(search: Search, count: int, model: Model, loss: Loss) -> tuple[float, float]:
    """Sum the normal equations. Returns the loss, and by how much to stretch their step."""
    clear_equations(search.fitting.scratch)
    total, irls, curvature = add_equations(search, count, model, loss)
    return total, stretch_of(irls, curvature)


@inline
def stretch_of(irls: float, curvature: float) -> float:
    """IRLS overrates a robust loss's curvature, and so falls short (Triggs et al., 2000, 4.3).

    Its step still descends at up to twice the length.
    """
    return irls / max(curvature, irls / 2)


@inline
def clear_equations(scratch: Doubles) -> None:
    for k in range(_NORMAL, SCRATCH_SIZE):
        scratch[k] = 0.0


@shared
def add_equations(search: Search, count: int, model: Model, loss: Loss) -> Vector:
    """Returns the loss, the sum of the IRLS weights, and that of the loss's true curvatures."""
    constants, scratch = search.matches.constants, search.fitting.scratch
    total, irls, curvature, equations = 0.0, 0.0, 0.0, 0
    for first in range(0, count, GROUP):
        for k in range(GROUP):
            source, target, root = _gathered(search, first + k)
            _, cost, factor = _cost(search, model, source, target, loss)
            total, irls = total + root * root * cost, irls + (root * factor) ** 2
            curvature += (root * factor) ** 2 * (1 - 4 / _DIMENSION * (1 - factor))
            weighted = times(root * factor, linearise(constants, model, source, target))
            write_each(scratch, _EQUATIONS + equations + k, GROUP, _STRIDE, weighted)
        equations += _DIMENSION * GROUP
        if (first + GROUP) % _CHUNK == 0 or first + GROUP >= count:
            _accumulate(scratch, equations)
            equations = 0
    return total, irls, curvature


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


@shared
def solve_equations(scratch: Doubles, damping: float) -> float:
    """By Cholesky. Returns the step's squared length; NaN if the matrix is singular."""
    for j in range(_PARAMETERS):
        inverse, own = 0.0, _FACTOR + _WIDTH * j  # the pivot's inverse replaces it on the diagonal
        for i in range(j, _WIDTH):  # the last row, the gradient, gets its forward substitution here
            row = _FACTOR + _WIDTH * i
            total = scratch[_NORMAL + _WIDTH * i + j] * (1 + damping if i == j else 1.0)
            for k in range(j):
                total -= scratch[row + k] * scratch[own + k]
            if i == j:
                inverse, total = 1 / math.sqrt(total), 1.0
            scratch[row + j] = total * inverse
    squared_length = 0.0
    for j in range(_PARAMETERS - 1, -1, -1):
        total = -scratch[_GRADIENT + j]
        for k in range(j + 1, _PARAMETERS):
            total -= scratch[_FACTOR + _WIDTH * k + j] * scratch[_STEP + k]
        change = total * scratch[_FACTOR + (_WIDTH + 1) * j]
        scratch[_STEP + j] = change
        squared_length += change * change
    return squared_length


@inline
def solved_step(scratch: Doubles) -> Step:
    return _read_step(scratch, _STEP, 1)


@inline
def summed_squares(scratch: Doubles) -> float:
    """Of the weighted residuals."""
    return scratch[_NORMAL + _WIDTH * _WIDTH - 1]


@inline
def hold_last_parameter(scratch: Doubles, weight: float, value: float) -> None:
    """Add an equation that pulls it by `value` towards 0."""
    scratch[_NORMAL + (_WIDTH + 1) * (_PARAMETERS - 1)] += weight
    scratch[_NORMAL + _WIDTH * (_WIDTH - 1) + _PARAMETERS - 1] += weight * value


@inline
def last_inverse_pivot(scratch: Doubles) -> float:
    """Once they are solved: the last parameter's deviation, for residuals of deviation 1."""
    return scratch[_FACTOR + (_WIDTH + 1) * (_PARAMETERS - 1)]
