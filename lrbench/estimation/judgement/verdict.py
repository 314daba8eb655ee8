"""Which matches are the final model's inliers, and whether they amount to a model at all."""

import math

from lrbench.estimation.geometry.contract import chance_limit, residual, write_matrix
from lrbench.estimation.judgement.chance import beats_chance, inlier_chance
from lrbench.estimation.judgement.counting import select_inliers
from lrbench.estimation.judgement.degeneracy import (
    count_repeats,
    is_degenerate,
    leave_out_crowd,
    spread,
)
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.call import CROWDED, FOUND, NO_MODEL
from lrbench.estimation.search.matches import original_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import Doubles, Flags
from lrbench.estimation.simd.vectors import Model

_LEAST_MATCHES, _DIMENSION = SHAPE.least_matches, SHAPE.residual_dimension
_SURVEYED = 512  # matches that show how the targets are spread


@shared
def judge(search: Search, exact_threshold: float, mask: Flags, matrix: Doubles) -> int:
    """The outcome of a search.

    FOUND: `mask` and `matrix` hold the inliers and the model, from the float64 points.
    CROWDED: `mask`, the rows left out so far, marks more of them, for another search.
    """
    matches, indices, threshold = search.matches, search.fitting.indices, search.threshold
    search.call.chance_inliers = 0.0
    if not search.state.best_score > 0:
        return NO_MODEL
    model = read_model(search.best, 0, 1)
    listed = select_inliers(search, model, threshold, matches.size)
    if leave_out_crowd(search, listed, mask):
        return CROWDED
    count, close, closest, squares = _classify(search, model, exact_threshold, mask)
    count = min(count, listed)  # the mask also covers matches that the search left out
    if count < _LEAST_MATCHES or is_degenerate(
        matches, indices, listed, math.sqrt(squares / count)
    ):
        return NO_MODEL

    counted, chance = inlier_chance(matches, model, threshold, count)
    search.call.chance_inliers = counted * matches.size
    # Support counts for more the tighter it is. No residual exceeds the root of the squares' sum.
    tightest = min(max(math.sqrt(squares) / threshold, 1e-6), 1.0)
    share, repeats = exact_threshold / threshold, count_repeats(search, listed)
    size, is_model = matches.size - repeats, False
    for support, radius in ((count, tightest), (close, share / 2), (closest, share / 4)):
        is_model = is_model or beats_chance(
            size, min(support, count) - repeats, chance * radius**_DIMENSION
        )
    if not is_model:
        limit = chance_limit(spread(matches, indices, 0, _SURVEYED)[1], threshold)
        is_model = beats_chance(size, count - repeats, limit)
    write_matrix(search.originals, model, matrix)
    return FOUND if is_model else NO_MODEL


@shared
def _classify(
    search: Search, model: Model, threshold: float, mask: Flags
) -> tuple[int, int, int, float]:
    """Fill the mask; count at 1, 1/2 and 1/4 of the threshold; sum the squared residuals."""
    limit, count, close, closest, squares = threshold * threshold, 0, 0, 0, 0.0
    for row in range(search.call.count):
        source, target = original_match(search.originals, row)
        numerator, denominator = residual(search.matches.constants, model, source, target)
        inside = numerator < limit * denominator
        mask[row] = inside
        count += inside
        close += 4 * numerator < limit * denominator
        closest += 16 * numerator < limit * denominator
        squares += select(inside, numerator / denominator, 0.0)
    return count, close, closest, squares
