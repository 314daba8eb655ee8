"""A step of IRLS on more matches than were searched. They come a part at a time."""

import math

from lrbench.estimation.geometry.contract import prior_weight, residual, take_step, write_matrix
from lrbench.estimation.judgement.top_k import model_of, put_model
from lrbench.estimation.refinement.equations import (
    GROUP,
    Loss,
    add_equations,
    clear_equations,
    solve_equations,
    solved_step,
    stretch_of,
)
from lrbench.estimation.refinement.final import PART_LOSS, share_lost
from lrbench.estimation.search.layout import Job
from lrbench.estimation.search.matches import Originals, original_match, put_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import Doubles, times


@shared
def add_part(search: Search, job: Job, part: Originals) -> None:
    """To the normal equations of the chosen model."""
    state, model = search.state, model_of(search, 0)
    loss = Loss(state.loss_radius, state.loss_softness)
    if state.irls_weight == 0:
        clear_equations(search.fitting.scratch)
    for first in range(0, job.size, search.call.count):
        near = _gather_near(search, job, part, first)
        _, weight, curvature = add_equations(search, near, model, loss)
        state.irls_weight, state.curvature = state.irls_weight + weight, state.curvature + curvature


@inline
def _gather_near(search: Search, job: Job, part: Originals, first: int) -> int:
    """As `gather_exact` does, of as many matches as the fitting has room for."""
    (_, points, stride, _), model, near = search.fitting, model_of(search, 0), 0
    limit, last = search.state.loss_radius**2, first
    for row in range(first, min(first + search.call.count, job.size)):
        match = original_match(part, row)
        numerator, denominator = residual(search.matches.constants, model, match[0], match[1])
        put_match(points, near, stride, match)
        points[6 * stride + near] = math.sqrt(prior_weight(job, row))
        is_near = numerator < limit * denominator
        near, last = near + is_near, row if is_near else last
    for k in range(near, (near + GROUP - 1) // GROUP * GROUP):
        put_match(points, k, stride, original_match(part, last))
        points[6 * stride + k] = 0.0
    return near


@inline
def take_summed_step(search: Search, matrix: Doubles) -> None:
    """It starts well within the noise, so it fails only where the matches leave the model free."""
    state, model, scratch = search.state, model_of(search, 0), search.fitting.scratch
    if solve_equations(scratch, 0.0) < math.inf:
        stretch = stretch_of(state.irls_weight, state.curvature)
        moved = take_step(model, times(stretch, solved_step(scratch)))
        if share_lost(search, model, moved) < PART_LOSS:
            put_model(search, 0, moved)
            write_matrix(search.originals, moved, matrix)
    state.irls_weight = state.curvature = 0.0
