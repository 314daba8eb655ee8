"""What least squares needs if the last parameter is a zoom, which the matches may hardly fix."""

import math

from lrbench.estimation.geometry.contract import prior_cost, take_step, zoom_of
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.equations import (
    SQUARES,
    Loss,
    hold_last_parameter,
    last_inverse_pivot,
    solve_equations,
    solved_step,
    sum_equations,
    summed_squares,
)
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline, only_if
from lrbench.estimation.simd.memory import Doubles
from lrbench.estimation.simd.vectors import Model
from lrbench.estimation.unknown_focal import ZOOM_DEVIATION

_PARAMETERS, _DIMENSION, _HAS_ZOOM = SHAPE.parameters, SHAPE.residual_dimension, zoom_of is not None
# Real residuals share the errors of the camera's model, so against the prior they count as only so
# many. At 200, twice as many tuning pairs as at 10 are sure of a focal length that is 50% off.
_INDEPENDENT = 20.0
_ROUNDING = 2e-6  # of a point in float32, in its frame: the least noise that weighs the prior


@only_if(_HAS_ZOOM)
@inline
def cost(search: Search, model: Model) -> float:
    """The prior's. Only a zoom's prior enters least squares."""
    return prior_cost(search.matches.constants, model)


@only_if(_HAS_ZOOM)
@inline
def add_prior(scratch: Doubles, count: int, model: Model) -> float:
    """To the summed equations. Returns the variance by which `cost` counts in the loss."""
    return _add_prior(scratch, count, model, _INDEPENDENT)


@inline
def _add_prior(scratch: Doubles, count: int, model: Model, independent: float) -> float:
    variance = max(summed_squares(scratch), count * _ROUNDING**2) / independent
    hold_last_parameter(scratch, variance / ZOOM_DEVIATION**2, math.log(zoom_of(model)))
    return variance


@inline
def settled(search: Search, count: int, model: Model, loss: Loss) -> Model:
    """After a step of the pose alone.

    The poses that suit each zoom lie on a curve, so a straight step leaves the valley. This
    one returns to it, and half as many samples again then lead to their model.
    """
    scratch = search.fitting.scratch
    sum_equations(search, count, model, Loss(4 * loss.radius, loss.softness))  # it has strayed
    hold_last_parameter(scratch, 1e30, 0.0)
    is_solved = solve_equations(scratch, 0.0) < math.inf
    return take_step(model, solved_step(scratch)) if is_solved else model


@only_if(_HAS_ZOOM)
@inline
def deviation(search: Search, count: int, model: Model) -> float:
    """Of the zoom's logarithm, given the gathered matches. NaN if they fix no pose."""
    scratch, spare = search.fitting.scratch, max(_DIMENSION * count - _PARAMETERS, 1)
    sum_equations(search, count, model, SQUARES)
    variance = _add_prior(scratch, count, model, 1 / (1 / spare + 1 / _INDEPENDENT))
    solve_equations(scratch, 0.0)
    return math.sqrt(variance) * last_inverse_pivot(scratch)
