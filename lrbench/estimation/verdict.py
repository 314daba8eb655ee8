"""Which matches are the final model's inliers, and whether they amount to a model at all."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.degeneracy import is_degenerate, repeats, spread
from lrbench.estimation.intrinsics import add32, select, store
from lrbench.estimation.jit import f32, i64, kernel, spliced, u32
from lrbench.estimation.least_squares import Entries, Indices, read_model, read_single_model
from lrbench.estimation.matches import Matches, Originals, column_point, original_match
from lrbench.estimation.problems.contract import Problem, residual, shape_of
from lrbench.estimation.result import Result, Stats
from lrbench.estimation.verification import is_inlier

_FALSE_ALARMS = 0.03  # the accepted expected number of models this good in unrelated points
_PAIRS = 4096  # mismatched pairs that measure the chance of an inlier
_WIDE = 3.0  # a second, wider threshold gives that measurement more hits


def no_model(problem: Problem, stats: Stats) -> Result:
    return Result(False, None, np.zeros(len(problem.originals.source), np.bool_), stats)


def judge(problem: Problem, model: Entries, inliers: Indices, stats: Stats) -> Result:
    """The result for the caller: the model and its mask in float64, if it is better than chance."""
    mask = np.empty(len(problem.originals.source), np.uint8)
    count, close, closest, squares, pairs, near, wide = _examine(
        problem.matches, problem.originals, model, problem.exact_threshold, problem.threshold, mask
    )
    count = min(count, len(inliers))  # the mask also covers matches that the search left out
    if count < problem.shape.least_matches or is_degenerate(
        problem, inliers, math.sqrt(squares / count)
    ):
        return no_model(problem, stats)

    # The chance of an inlier is measured on sources paired with other matches' targets.
    stats.chance_inliers = near / pairs * problem.size
    dimension = problem.shape.residual_dimension
    chance = max(near, (wide + 1) / _WIDE**dimension) / pairs
    # Support counts for more the tighter it is. No residual exceeds the root of the squares' sum.
    tightest = min(max(math.sqrt(squares) / problem.threshold, 1e-6), 1.0)
    share = problem.exact_threshold / problem.threshold
    supports = (count, tightest), (min(close, count), share / 2), (min(closest, count), share / 4)
    uncounted = problem.shape.sample_size + repeats(problem, inliers)
    if not (
        any(_beats_chance(problem, k, uncounted, chance * r**dimension) for k, r in supports)
        or _beats_chance(problem, count, uncounted, problem.chance_limit(spread(problem)[1]))
    ):
        return no_model(problem, stats)
    return Result(True, problem.to_matrix(model), mask.view(np.bool_), stats)


def _beats_chance(problem: Problem, inliers: int, uncounted: int, chance: float) -> bool:
    """An a-contrario test (Moisan and Stival, 2004). Some inliers come free with the sample."""
    sample_size = problem.shape.sample_size
    trials, hits = problem.size - uncounted, inliers - uncounted
    if hits == trials:
        return True
    if not hits > chance * trials:
        return False
    # The binomial tail by Stirling's formula, times the number of samples that there are
    log_tail = (
        hits * math.log(chance * trials / hits)
        - math.log(2 * math.pi * hits * (1 - hits / trials)) / 2
    )
    log_tail -= math.log1p(-chance * trials / hits)
    log_tail += (trials - hits) * math.log((1 - chance) * trials / (trials - hits))
    return log_tail + math.log(math.comb(problem.size, sample_size)) < math.log(_FALSE_ALARMS)


@kernel
def _examine(
    matches: Matches,
    originals: Originals,
    model: Entries,
    exact_threshold: float,
    threshold: float,
    mask: NDArray[np.uint8],
) -> tuple[int, int, int, float, int, int, int]:
    support = _classify(matches, originals, model, exact_threshold, mask)
    return support + _mismatched_hits(matches, model, threshold, min(support[0], len(matches.rows)))


@spliced
def _classify(
    matches: Matches,
    originals: Originals,
    entries: Entries,
    threshold: float,
    mask: NDArray[np.uint8],
) -> tuple[int, int, int, float]:
    """Fill the mask; count at 1, 1/2 and 1/4 of the threshold; sum the squared residuals."""
    model, limit = read_model(entries), threshold * threshold
    count, close, closest, squares = 0, 0, 0, 0.0
    for row in range(len(mask)):
        source, target = original_match(originals, shape_of(matches).point_dimension, row)
        numerator, denominator = residual(matches, model, source, target)
        inside = numerator < limit * denominator
        store(mask, row, inside)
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
