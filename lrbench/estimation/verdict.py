"""Which matches are the final model's inliers, and whether they amount to a model at all."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.degeneracy import count_repeats, is_degenerate, leave_out_crowd, spread
from lrbench.estimation.intrinsics import add32, select
from lrbench.estimation.jit import f32, i64, kernel, spliced, u32
from lrbench.estimation.least_squares import Entries, Indices, read_model, read_single_model
from lrbench.estimation.matches import Matches, Originals, column_point, original_match
from lrbench.estimation.problems.contract import (
    LaidOut,
    chance_limit,
    residual,
    searched,
    shape_of,
    write_matrix,
)
from lrbench.estimation.verification import is_inlier

NO_MODEL, FOUND, CROWDED = 0, 1, 2

_FALSE_ALARMS = 0.03  # the accepted expected number of models this good in unrelated points
_PAIRS = 4096  # mismatched pairs that measure the chance of an inlier
_WIDE = 3.0  # a second, wider threshold gives that measurement more hits
_SURVEYED = 512  # matches that show how the targets are spread


@kernel
def judge(
    laid_out: LaidOut,
    model: Entries,
    inliers: Indices,
    mask: NDArray[np.bool_],
    matrix: NDArray[np.float64],
) -> tuple[int, float]:
    """The outcome of a search, and how many inliers the model has by chance.

    FOUND: `mask` and `matrix` hold the inliers and the model, from the float64 points.
    CROWDED: `mask`, the rows left out so far, marks more of them, for another search.
    """
    matches, originals, exact_threshold = laid_out
    shape, rows, threshold = shape_of(matches), matches.rows, searched(exact_threshold)
    if leave_out_crowd(rows, originals.order, inliers, threshold, mask):
        return CROWDED, 0.0
    count, close, closest, squares = _classify(matches, originals, model, exact_threshold, mask)
    count = min(count, len(inliers))  # the mask also covers matches that the search left out
    if count < shape.least_matches or is_degenerate(matches, inliers, math.sqrt(squares / count)):
        return NO_MODEL, 0.0

    # The chance of an inlier is measured on sources paired with other matches' targets.
    pairs, near, wide = _mismatched_hits(matches, model, threshold, count)
    dimension = shape.residual_dimension
    chance = max(near, (wide + 1) / _WIDE**dimension) / pairs
    # Support counts for more the tighter it is. No residual exceeds the root of the squares' sum.
    tightest = min(max(math.sqrt(squares) / threshold, 1e-6), 1.0)
    share = exact_threshold / threshold
    repeats = count_repeats(rows, inliers, threshold)
    size, is_model = len(rows) - repeats, False
    for support, radius in ((count, tightest), (close, share / 2), (closest, share / 4)):
        is_model = is_model or _beats_chance(
            size, min(support, count) - repeats, shape.sample_size, chance * radius**dimension
        )
    if not is_model:
        limit = chance_limit(matches, spread(rows, inliers[:0], i64(_SURVEYED))[1], threshold)
        is_model = _beats_chance(size, count - repeats, shape.sample_size, limit)
    write_matrix(matches, originals, read_model(model), matrix)
    return FOUND if is_model else NO_MODEL, near / pairs * len(rows)


@kernel
def _beats_chance(size: int, inliers: int, sample_size: int, chance: float) -> bool:
    """An a-contrario test (Moisan and Stival, 2004) of this much support."""
    trials, hits = size - sample_size, inliers - sample_size
    if hits == trials:
        return True
    if not hits > chance * trials:
        return False
    # The binomial tail by Stirling's formula, times the number of samples that there are
    log_tail = hits * math.log(chance * trials / hits)
    log_tail += (trials - hits) * math.log((1 - chance) * trials / (trials - hits))
    factor = 1 / (
        math.sqrt(2 * math.pi * hits * (1 - hits / trials)) * (1 - chance * trials / hits)
    )
    for k in range(sample_size):
        factor *= (size - k) / (k + 1)
    return log_tail + math.log(factor) < math.log(_FALSE_ALARMS)


@spliced
def _classify(
    matches: Matches,
    originals: Originals,
    entries: Entries,
    threshold: float,
    mask: NDArray[np.bool_],
) -> tuple[int, int, int, float]:
    """Fill the mask; count at 1, 1/2 and 1/4 of the threshold; sum the squared residuals."""
    model, limit = read_model(entries), threshold * threshold
    count, close, closest, squares = 0, 0, 0, 0.0
    for row in range(len(mask)):
        source, target = original_match(originals, shape_of(matches).point_dimension, row)
        numerator, denominator = residual(matches, model, source, target)
        inside = numerator < limit * denominator
        mask[row] = inside
        count += inside
        close += 4 * numerator < limit * denominator
        closest += 16 * numerator < limit * denominator
        squares += select(inside, numerator / denominator, 0.0)
    return count, close, closest, squares


@spliced
def _mismatched_hits(
    matches: Matches, entries: Entries, threshold: float, inliers: int
) -> tuple[int, int, int]:
    """How many mismatched pairs were tried, and how many fit at the two thresholds."""
    model, size, columns = read_single_model(entries), len(matches.rows), matches.columns
    limit = f32(threshold * threshold)
    pairs, near, wide = 0, u32(0), u32(0)
    for shift in range(1, size):  # the matches are in random order
        for k in range(size - shift):
            source, target = column_point(columns, 0, k), column_point(columns, 1, k + shift)
            near = add32(near, u32(is_inlier(matches, model, source, target, limit)))
            wide = add32(
                wide, u32(is_inlier(matches, model, source, target, limit * f32(_WIDE**2)))
            )
        pairs += size - shift
        if pairs >= _PAIRS or inliers > 50 + 4 * wide:  # or the verdict is clear already
            break
    return pairs, i64(near), i64(wide)
