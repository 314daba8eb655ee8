"""The search beside a degenerate subset: a line or a plane, which leaves the model part free.

Every sample from the subset looks good, so the loop stops long before a sample has held the few
matches beside it that settle the rest. The search goes on among those, as in DEGENSAC (Chum, Werner
and Matas, 2005).
"""

import math

from lrbench.estimation.geometry.contract import (
    DEGENERATE_FREEDOM,
    SAMPLE_TEST_YIELD,
    find_degenerate_subset,
    fit_beside,
    is_in_degenerate_subset,
    oriented,
    rough_residual,
)
from lrbench.estimation.judgement.counting import select_inliers
from lrbench.estimation.judgement.degeneracy import keep_members
from lrbench.estimation.judgement.prior import plausibility_beside
from lrbench.estimation.judgement.weights import WEIGHT, copy_weights, weighs_neighbours, weight
from lrbench.estimation.methods import COUNT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search import prosac, stopping
from lrbench.estimation.search.events import DEGENERATE_FOUND
from lrbench.estimation.search.gathering import gather
from lrbench.estimation.search.loop import fit_and_screen, verify_and_optimise
from lrbench.estimation.search.matches import BLOCK, Matches, column_match
from lrbench.estimation.search.sampling import FIRST_BATCH, FIRST_EAGER_BATCH, draw_from_split
from lrbench.estimation.search.state import Search, is_out_of_time, trace
from lrbench.estimation.search.workspace import (
    MODEL,
    SAMPLE,
    SHORTLIST,
    gathered,
    get_index,
    get_model,
    put,
    put_index,
    read_model,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import f32, f64, inline, only_if, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import address_of, in_double, words_at
from lrbench.estimation.simd.vectors import Model

_BESIDE = math.ceil(DEGENERATE_FREEDOM / SHAPE.residual_dimension)  # matches that a sample needs
_SAMPLE_SIZE, _HAS_OWN_FIT = SHAPE.sample_size, fit_beside is not None


@shared
def begin(search: Search) -> bool:
    """If the best model's inliers are mostly degenerate, list those in `split`, then the others."""
    state, size, best = search.state, search.matches.size, read_model(search.best, 0, 1)
    if _BESIDE == 0:
        return False
    inliers = select_inliers(search, best, search.threshold, size)
    if not find_degenerate_subset(search, best, inliers):
        return False
    # Listed again, since finding a plane reorders the list, and samples need a random order
    members = keep_members(search, select_inliers(search, best, search.threshold, size))
    if members <= _SAMPLE_SIZE:
        return False
    state.split_size, state.pass_samples, state.samples_needed = members, 0, 0
    state.has_degenerate_subset = True
    for k in range(members):
        search.split[k] = search.fitting.indices[k]
    for index in range(size):
        if not is_in_degenerate_subset(search, index):
            search.split[members + state.beside_size] = index
            state.beside_size += 1
    if _HAS_OWN_FIT and state.beside_size >= _BESIDE:
        others = words_at(address_of(search.split) + 4 * members)
        copy_weights(search.matches, others, prosac.add_subset(search, others, state.beside_size))
    trace(search, DEGENERATE_FOUND, members, state.beside_size)
    return True


@shared
def run(search: Search) -> bool:
    """False if it is out of time."""
    state = search.state
    while True:
        if state.samples_needed == 0 and state.beside_size >= _BESIDE:
            state.samples_needed = _samples_needed(search)
        left = state.samples_needed - state.pass_samples
        left = min(left, search.plan.max_samples - search.call.samples)
        if left <= 0:
            return True
        if is_out_of_time(search):
            return False
        # Only a batch's best is optimised. A count ranks it by the matches beside the subset, but a
        # score mostly by its fit to the line. With batches of 64, PnP then misses their pose.
        is_ranked = _HAS_OWN_FIT or search.method.score == COUNT
        count = min(left, max(FIRST_EAGER_BATCH if is_ranked else FIRST_BATCH, state.pass_samples))
        drawn = draw_from_split(search, count, _BESIDE)
        if drawn.fits > 0:
            shortlisted = (
                _plane_and_parallax(search, drawn.fits)
                if _HAS_OWN_FIT
                else fit_and_screen(search, drawn)
            )
            state.best_minimal_score = 0  # a lucky fit of the subset would keep out all others
            verify_and_optimise(search, shortlisted, search.matches.size)


@inline
def _samples_needed(search: Search) -> int:
    """For two samples whose matches beside the subset are the best model's inliers."""
    beside, size = search.state.beside_size, search.matches.size
    inliers = select_inliers(search, read_model(search.best, 0, 1), search.threshold, size)
    inliers, p = inliers - keep_members(search, inliers), 1.0
    search.state.inliers_beside = inliers
    for k in range(_BESIDE):
        p *= max(inliers - k, 0) / beside
    p = max(p, 1 / (4 * beside))  # this keeps the search linear where nothing is to be found
    p *= SAMPLE_TEST_YIELD / 2  # half of the samples take one more match from beside the subset
    return stopping.samples_for_two_good(p, search.plan.confidence)


@only_if(_HAS_OWN_FIT)
@shared
def _plane_and_parallax(search: Search, samples: int) -> int:
    """Fit the samples, and shortlist the one with most support if it beats all earlier ones.

    All these hypotheses fit the subset alike, so only the matches beside it are counted.
    """
    state, batch, limit = search.state, search.batch, f32(search.threshold**2)
    beside, shortlisted = prosac.laid_out(search, state.prosac_subsets)[0], 0
    gather(search.matches, batch, SAMPLE, 0, samples)
    for lane in range(whole_vectors(samples)):
        model = fit_beside(search, gathered(batch, 0, lane), gathered(batch, 1, lane))
        put(batch, MODEL, lane, model)
    search.call.match_tests += samples * beside.size
    for lane in range(samples):
        support = _inlier_weight(beside, get_model(batch, lane), limit)
        if support > state.most_beside and weighs_neighbours(search):
            support *= plausibility_beside(beside.constants, in_double(get_model(batch, lane)))
        if support > state.most_beside:
            put_index(batch, SHORTLIST, 0, lane)
            state.most_beside, shortlisted = support, 1
    if shortlisted:
        lane = get_index(batch, SHORTLIST, 0)
        put(batch, MODEL, lane, oriented(search.matches, in_double(get_model(batch, lane))))
    return shortlisted


@inline
def _inlier_weight(matches: Matches, model: Model, limit: float) -> float:
    total = f32(0)
    for k in range(matches.blocks * BLOCK):
        source, target = column_match(matches, k, 0)
        numerator, denominator = rough_residual(matches.constants, model, source, target)
        total += select(numerator < limit * denominator, weight(matches, k, WEIGHT), f32(0))
    return f64(total)
