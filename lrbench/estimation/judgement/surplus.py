"""The score of `lr-plus`: a model's inliers, unless chance explains them."""

import math

from lrbench.estimation.judgement.counting import count_mismatched, inliers_within
from lrbench.estimation.refinement.finish import finish
from lrbench.estimation.search.matches import BLOCK
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import SHORTLIST, get_index, get_model
from lrbench.estimation.simd.decorators import f32, i64, shared
from lrbench.estimation.simd.memory import in_single, write
from lrbench.estimation.simd.vectors import Model

_SURPLUS_WEIGHT = 1.3
_SHIFT, _MORE_SHIFTS = 16, (8, 24)  # all below the fewest matches that come here
_DOUBT = 2.0  # standard deviations by which a partial count may fall short
_FIRST_INLIERS = 12  # expected in the first part, of a model that just reaches the bar
_TIGHT_BONUS = 1.5  # what an inlier within a quarter of the threshold counts for in a ranking
_TIGHT = 0.6  # a model with this share of its score within a quarter of the threshold


@shared
def most_surplus(search: Search, shortlisted: int) -> int:
    """The best shortlisted lane, if it is near the best minimal fit so far; else -1."""
    state = search.state
    best_lane, bar = -1, search.plan.near_best_ratio * state.best_minimal_score
    for k in range(shortlisted):
        lane = get_index(search.batch, SHORTLIST, k)
        value = _score(search, get_model(search.batch, lane), bar)
        if value > bar:
            best_lane, bar = lane, value
    state.best_minimal_score = max(state.best_minimal_score, bar)
    return best_lane


@shared
def keep_if_best(search: Search, model: Model, inliers: int) -> None:
    plan, state, value = search.plan, search.state, _score(search, in_single(model), 0.0)
    # Among many chance inliers a count says little. A tight core, if it has one, says more.
    if plan.robust_finish and state.best_rank / _TIGHT_BONUS < value < inliers:
        model = finish(search, model)
    core = inliers_within(search.matches, model, search.threshold / 4)
    rank = value + (_TIGHT_BONUS - 1) * min(core, value)
    if rank > state.best_rank:
        write(search.best, 0, 1, model)
        state.best_score, state.best_rank, state.samples_needed = value, rank, 0
        is_tight = plan.narrows_screen and core > max(_TIGHT * value, 24)
        if is_tight != state.is_tight:
            state.is_tight, state.first_inliers, state.first_matches = is_tight, 0, 0


@shared
def _score(search: Search, model: Model, bar: float) -> float:
    """The inlier count, less if over about a fifth of it would survive a shuffle of the targets.

    A distant camera or a collapsing homography keeps nearly all its inliers then, and scores
    about 0. So does a model as soon as a part of the matches shows it to be below `bar`.
    """
    matches, limit = search.matches, f32(search.threshold**2)
    size, blocks, measures_chance = matches.size, matches.blocks, search.plan.corrects_for_chance
    done = inliers = mismatched = 0
    run = i64(_FIRST_INLIERS * blocks / max(bar, 1.0)) + 1
    while done < blocks:
        run = min(run, blocks - done)
        inliers += count_mismatched(matches, model, limit, done * BLOCK, run, 0)
        if measures_chance:
            mismatched += count_mismatched(matches, model, limit, done * BLOCK, run, _SHIFT)
        done += run
        share = min(done * BLOCK / size, 1.0)
        value = min(float(inliers), _SURPLUS_WEIGHT * (inliers - mismatched))
        variance = (1 - share) * (bar * share * (1 - bar / size) + 2 * mismatched)
        if value + _DOUBT * math.sqrt(variance) < bar * share:
            return 0.0
        if inliers > 16 + 8 * mismatched:  # chance is far from that: stop measuring it
            measures_chance = False
        run = done
    if not measures_chance:
        return float(inliers)
    # The best of many bad models owes part of its surplus to luck, in both counts.
    for shift in _MORE_SHIFTS:
        mismatched += count_mismatched(matches, model, limit, 0, blocks, shift)
    by_chance = mismatched / (1 + len(_MORE_SHIFTS))
    return min(float(inliers), _SURPLUS_WEIGHT * (inliers - by_chance - math.sqrt(2 * by_chance)))
