"""How many inliers a model has by accident, and whether its support is more than that."""

import math

from lrbench.estimation.judgement.counting import count_mismatched
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.matches import Matches
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.memory import in_single
from lrbench.estimation.simd.vectors import Model

_SAMPLE_SIZE, _DIMENSION = SHAPE.sample_size, SHAPE.residual_dimension
_FALSE_ALARMS = 0.03  # the accepted expected number of models this good in unrelated points
_PAIRS = 4096  # mismatched pairs that measure the chance of an inlier
_WIDE = 3.0  # a second, wider threshold gives that measurement more hits
_SHIFT = 16  # below the fewest matches that `chance_inliers` is asked about


@inline
def chance_inliers(matches: Matches, model: Model, threshold: float) -> float:
    """How many inliers are accidents. They are counted in a wider circle, which has more."""
    limit = f32((2 * threshold) ** 2)
    wide = count_mismatched(matches, in_single(model), limit, 0, matches.blocks, _SHIFT)
    return wide / 2**_DIMENSION


@shared
def inlier_chance(
    matches: Matches, model: Model, threshold: float, inliers: int
) -> tuple[float, float]:
    """That of a source paired with another match's target: as counted, and as it may well be."""
    single, limit, blocks = in_single(model), f32(threshold * threshold), matches.blocks
    pairs = near = wide = 0
    for shift in range(1, max(matches.size // 2, 1) + 1):  # the matches are in random order
        near += count_mismatched(matches, single, limit, 0, blocks, shift)
        wide += count_mismatched(matches, single, limit * f32(_WIDE**2), 0, blocks, shift)
        pairs += matches.size
        if pairs >= _PAIRS or inliers > 50 + 4 * wide:  # or the verdict is clear already
            break
    return near / pairs, max(near, (wide + 1) / _WIDE**_DIMENSION) / pairs


@shared
def beats_chance(size: int, inliers: int, chance: float) -> bool:
    """An a-contrario test (Moisan and Stival, 2004) of this much support."""
    trials, hits = size - _SAMPLE_SIZE, inliers - _SAMPLE_SIZE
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
    for k in range(_SAMPLE_SIZE):
        factor *= (size - k) / (k + 1)
    return log_tail + math.log(factor) < math.log(_FALSE_ALARMS)
