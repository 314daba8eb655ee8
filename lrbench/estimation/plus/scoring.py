"""A model's score: its inliers, unless chance explains them."""

import math

from lrbench.estimation.intrinsics import add32
from lrbench.estimation.jit import f32, i64, inline, shared, u32
from lrbench.estimation.matches import BLOCK, Matches, block_count, column_point
from lrbench.estimation.plus.state import Plan
from lrbench.estimation.problems.contract import shape_of
from lrbench.estimation.vectors import Model
from lrbench.estimation.verification import count_inliers, is_inlier

_SURPLUS_WEIGHT = 1.3
_SHIFT, _MORE_SHIFTS = 16, (8, 24)  # all below the fewest matches that come here
_DOUBT = 2.0  # standard deviations by which a partial count may fall short
_FIRST_INLIERS = 12  # expected in the first part, of a model that just reaches the bar


@shared
def score(matches: Matches, model: Model, bar: float, plan: Plan) -> float:
    """The inlier count, less if over about a fifth of it would survive a shuffle of the targets.

    A distant camera or a collapsing homography keeps nearly all its inliers then, and scores
    about 0. So does a model as soon as a part of the matches shows it to be below `bar`.
    """
    size, blocks, limit = len(matches.rows), block_count(matches.columns), f32(plan.threshold**2)
    done = inliers = mismatched = 0
    run, measures_chance = (
        i64(_FIRST_INLIERS * blocks / max(bar, 1.0)) + 1,
        plan.corrects_for_chance,
    )
    while done < blocks:
        run = min(run, blocks - done)
        inliers += count_inliers(matches, model, limit, done * BLOCK, run)
        if measures_chance:
            mismatched += _count_mismatched(
                matches, model, limit, i64(done * BLOCK), run, i64(_SHIFT)
            )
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
        mismatched += _count_mismatched(matches, model, limit, i64(0), blocks, shift)
    by_chance = mismatched / (1 + len(_MORE_SHIFTS))
    return min(float(inliers), _SURPLUS_WEIGHT * (inliers - by_chance - math.sqrt(2 * by_chance)))


@inline
def chance_inliers(matches: Matches, model: Model, threshold: float) -> float:
    """How many inliers are accidents. They are counted in a wider circle, which has more."""
    limit, blocks = f32((2 * threshold) ** 2), block_count(matches.columns)
    wide = _count_mismatched(matches, model, limit, i64(0), blocks, i64(_SHIFT))
    return wide / 2 ** shape_of(matches).residual_dimension


@shared
def _count_mismatched(
    matches: Matches, model: Model, limit: float, first: int, blocks: int, shift: int
) -> int:
    """The inliers among these matches' sources, each paired with an earlier match's target."""
    hits = u32(0)
    for index in range(first, first + blocks * BLOCK):
        source, target = (
            column_point(matches.columns, 0, index),
            column_point(matches.columns, 1, index - shift),
        )
        hits = add32(hits, u32(is_inlier(matches, model, source, target, limit)))
    return i64(hits)
