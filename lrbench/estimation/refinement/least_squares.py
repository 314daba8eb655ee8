"""Steps of weighted least squares in float64, for any problem."""

import math
from typing import NamedTuple

from lrbench.estimation.geometry.contract import take_step, zoom_of
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement import zoom
from lrbench.estimation.refinement.equations import (
    Loss,
    solve_equations,
    solved_step,
    sum_equations,
    total_loss,
)
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import shared
from lrbench.estimation.simd.memory import times
from lrbench.estimation.simd.vectors import Model

_SAMPLE_SIZE, _HAS_ZOOM = SHAPE.sample_size, zoom_of is not None
# Marquardt's factors on the diagonal, from none to one that leaves a short step down the gradient.
# They start so low for a long lens, whose normal matrix is nearly singular.
_DAMPINGS = (0.0, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1.0)


class Fit(NamedTuple):
    model: Model
    gain: float
    """By how much the step lowered the loss."""


@shared
def damped_step(search: Search, count: int, model: Model, loss: Loss) -> Fit:
    """Levenberg-Marquardt on the gathered matches: the least damped step that lowers the loss.

    If there is none, the model stays. `profile.squares` gets the returned model's residuals.
    """
    scratch = search.fitting.scratch
    before, stretch = sum_equations(search, count, model, loss)
    variance = zoom.add_prior(scratch, count, model)
    before += variance * zoom.cost(search, model)
    for damping in _DAMPINGS:
        if count >= _SAMPLE_SIZE and solve_equations(scratch, damping) < math.inf:
            moved = take_step(model, times(stretch, solved_step(scratch)))
            settles = _HAS_ZOOM and damping == 0
            if settles:
                moved = zoom.settled(search, count, moved, loss)
            prior = variance * zoom.cost(search, moved)
            gain = before - total_loss(search, count, moved, loss) - prior
            if gain >= -1e-12 * before:  # at the minimum, only rounding tells them apart
                return Fit(moved, gain)
            if settles:  # which has replaced the equations
                sum_equations(search, count, model, loss)
                zoom.add_prior(scratch, count, model)
    total_loss(search, count, model, loss)
    return Fit(model, 0.0)


@shared
def gauss_newton_step(search: Search, count: int, model: Model, loss: Loss) -> tuple[Model, float]:
    """The paper's local optimisation takes it unchecked. Its length is NaN if there is none."""
    sum_equations(search, count, model, loss)
    squared_length = solve_equations(search.fitting.scratch, 0.0)
    if count < _SAMPLE_SIZE or not squared_length < math.inf:
        return model, math.nan
    return take_step(model, solved_step(search.fitting.scratch)), math.sqrt(squared_length)
