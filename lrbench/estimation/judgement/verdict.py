"""Which matches are the final model's inliers, and whether they amount to a model at all."""

import math

from lrbench.estimation.geometry.contract import (
    is_contradicted,
    is_weighed,
    residual,
    write_matrix,
)
from lrbench.estimation.judgement.counting import select_inliers
from lrbench.estimation.judgement.degeneracy import is_degenerate, leave_out_crowd
from lrbench.estimation.judgement.degenerate_subset import unresolved_subset
from lrbench.estimation.judgement.nfa import chance_inliers, is_supported
from lrbench.estimation.judgement.score import evidence
from lrbench.estimation.judgement.selection import is_about_as_good
from lrbench.estimation.judgement.top_k import model_of
from lrbench.estimation.methods import COUNT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.call import (
    CHANCE,
    CLOUDS_DISAGREE,
    CROWDED,
    DEGENERATE,
    DEGENERATE_SUBSET,
    FOUND,
    NO_HYPOTHESIS,
)
from lrbench.estimation.search.matches import original_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import Doubles, Flags, doubles_at
from lrbench.estimation.simd.vectors import Model

_LEAST_MATCHES = SHAPE.least_matches
MATRIX_SIZE = 8 * SHAPE.matrix_size**2
"""In bytes."""


@shared
def judge(search: Search, exact_threshold: float, mask: Flags, matrix: Doubles) -> int:
    """The outcome of a search. `matrix` gets the best model, if there is one.

    FOUND: `mask` holds the inliers, from the float64 points.
    DEGENERATE_SUBSET: `mask` holds the line or plane that the inliers mostly are.
    CROWDED: `mask`, the rows left out so far, marks more of them, for another search.
    """
    call, matches, threshold = search.call, search.matches, search.threshold
    if search.state.refined_models == 0:
        return NO_HYPOTHESIS
    model, call.models = model_of(search, 0), 1
    write_matrix(search.originals, model, matrix)
    listed = select_inliers(search, model, threshold, matches.size)
    # The score of lr-plus gives such a crowd one vote, so it needs no second search.
    if search.method.score == COUNT and leave_out_crowd(search, listed, mask):
        return CROWDED
    count, squares = _classify(search, model, exact_threshold, mask)
    count = min(count, listed)  # the mask also covers matches that the search left out
    call.chance_inliers = chance_inliers(matches, model, threshold, count)
    if count < _LEAST_MATCHES:
        return CHANCE
    noise = math.sqrt(squares / count)
    if is_degenerate(matches, search.fitting.indices, listed, noise):
        return DEGENERATE
    if not is_supported(search, model):
        return CHANCE
    members = unresolved_subset(search, model, noise)
    if members:
        for row in range(call.count):
            mask[row] = False
        for k in range(members):
            mask[search.originals.order[search.fitting.indices[k]]] = True
        return DEGENERATE_SUBSET
    _write_alternatives(search)
    if search.method.score != COUNT and is_weighed(matches.constants):
        value, _, weight = evidence(search, model, threshold)
        if is_contradicted(matches.constants, weight, value / call.models):  # alternatives share it
            call.models = 1
            return CLOUDS_DISAGREE
    return FOUND


@inline
def _write_alternatives(search: Search) -> None:
    call = search.call
    for place in range(1, search.state.refined_models):
        if is_about_as_good(search, place) and is_supported(search, model_of(search, place)):
            matrix = doubles_at(call.alternatives + (call.models - 1) * MATRIX_SIZE)
            write_matrix(search.originals, model_of(search, place), matrix)
            call.models += 1


@shared
def _classify(search: Search, model: Model, threshold: float, mask: Flags) -> tuple[int, float]:
    """Fill the mask; return the inliers' number and the sum of their squared residuals."""
    limit, count, squares = threshold * threshold, 0, 0.0
    for row in range(search.call.count):
        source, target = original_match(search.originals, row)
        numerator, denominator = residual(search.matches.constants, model, source, target)
        inside = numerator < limit * denominator
        mask[row] = inside
        count += inside
        squares += select(inside, numerator / denominator, 0.0)
    return count, squares
