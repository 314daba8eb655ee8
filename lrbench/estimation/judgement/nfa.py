"""Whether a model's support is more than unrelated points would give.

It is an a-contrario test (Moisan and Stival, 2004). The number of false alarms (NFA) is how many of
the models that samples give would have as much support by chance. A model needs a small one.
"""

import math

from lrbench.estimation.geometry.contract import chance_limit
from lrbench.estimation.judgement.counting import inliers_within, is_inlier, select_inliers
from lrbench.estimation.judgement.degeneracy import GLANCE, REPEAT_RADIUS, count_repeats, spread
from lrbench.estimation.judgement.score import ABSORBED, REACH
from lrbench.estimation.methods import COUNT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.events import NFA_TEST
from lrbench.estimation.search.frames import RADIUS
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.matches import BLOCK, Matches, column_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.trace import trace
from lrbench.estimation.simd.decorators import f32, i64, inline, shared, u32
from lrbench.estimation.simd.intrinsics import add32
from lrbench.estimation.simd.memory import in_single
from lrbench.estimation.simd.vectors import Model, squared_distance

_MOST_NFA = 0.003  # so unrelated points give a model about this often
_DIMENSION = SHAPE.spread_dimension
_PAIRS, _LEAST_SHIFTS = 4096, 4  # of the mismatched pairs that measure the chance of an inlier
_ENOUGH_HITS, _WIDER = 8, 3.0
_CLEAR = 8  # inliers for each random one, from which one count of those will do
_PLAIN = 3 * ABSORBED + 3  # inliers that beat even a roughly counted chance
_SURVEYED = 512  # matches that show how the targets are spread


@shared
def is_supported(search: Search, model: Model) -> bool:
    """At the threshold, at its reach, or at any halving of it: tight support counts for more."""
    matches, threshold = search.matches, search.threshold
    inliers = select_inliers(search, model, threshold, matches.size)
    repeats = count_repeats(search, inliers)
    size, radius = matches.size - repeats, threshold
    while radius == searched(radius):
        support = inliers_within(matches, model, radius) - repeats
        chance = inlier_chance(matches, model, radius, support)
        trace(search, NFA_TEST, radius / threshold, support, chance * size)
        if is_meaningful(size, support, chance, ABSORBED, _MOST_NFA):
            return True
        if support <= ABSORBED and radius != threshold:
            break
        radius = REACH * threshold if radius == threshold else min(radius, threshold) / 2
    if search.method.score != COUNT:
        return False
    limit = chance_limit(spread(matches, search.fitting.indices, 0, _SURVEYED)[1], threshold)
    return is_meaningful(size, inliers - repeats, limit, ABSORBED, _MOST_NFA)


@shared
def _count_random_inliers(
    matches: Matches, model: Model, radius: float, inliers: int
) -> tuple[int, int]:
    """The sources that fit another match's target, and the shifts that paired them."""
    hits = _hits(matches, model, radius, 1)
    if inliers > GLANCE + _CLEAR * hits:
        return hits, 1
    shifts = max(min(max(_PAIRS // matches.size, _LEAST_SHIFTS), matches.size - 1), 1)
    return _hits(matches, model, radius, shifts), shifts


@inline
def chance_inliers(matches: Matches, model: Model, radius: float, inliers: int) -> float:
    hits, shifts = _count_random_inliers(matches, model, radius, inliers)
    return hits / shifts


@shared
def inlier_chance(matches: Matches, model: Model, radius: float, inliers: int) -> float:
    """What that of a source paired with another match's target may well be.

    Few matches give too few pairs to count so small a chance. It is then counted in a circle wide
    enough to hold some, and scaled down by the area.
    """
    counted, shifts = _count_random_inliers(matches, model, radius, inliers)
    hits, wide = counted, radius
    while hits < _ENOUGH_HITS and _WIDER * wide < RADIUS and inliers < _PLAIN:
        wide *= _WIDER
        hits = _hits(matches, model, wide, shifts)
    return max(counted, _at_most(hits) * (radius / wide) ** _DIMENSION) / (shifts * matches.size)


@inline
def _at_most(hits: int) -> float:
    """The mean of a count, at about a standard deviation above what was seen."""
    return hits + math.sqrt(hits) + 1


@shared
def _hits(matches: Matches, model: Model, radius: float, shifts: int) -> int:
    """A pair with one target twice is no random inlier, but a repeat, and is discounted."""
    single, limit, hits = in_single(model), f32(radius * radius), u32(0)
    for shift in range(1, shifts + 1):  # the matches are in random order
        for k in range(matches.blocks * BLOCK):
            match, own = column_match(matches, k, shift), column_match(matches, k, 0)[1]
            is_other = squared_distance(match[1], own) > f32(REPEAT_RADIUS**2) * limit
            hits = add32(hits, u32(is_other & is_inlier(matches, single, match, limit)))
    return i64(hits)


@shared
def is_meaningful(size: int, inliers: int, chance: float, absorbed: float, most_nfa: float) -> bool:
    """The model is free to fit `absorbed` matches, which need not be a whole number."""
    trials, hits = size - absorbed, inliers - absorbed
    if inliers >= size and hits >= 0:  # but a line passes near one more match too often
        return _DIMENSION > 1 or size * chance**hits < most_nfa
    if not hits > chance * trials:
        return False
    # The binomial tail by Stirling's formula, times the number of models that there are
    log_tail = hits * math.log(chance * trials / hits)
    log_tail += (trials - hits) * math.log((1 - chance) * trials / (trials - hits))
    factor = 1 / (
        math.sqrt(2 * math.pi * hits * (1 - hits / trials)) * (1 - chance * trials / hits)
    )
    for k in range(math.ceil(absorbed)):
        factor *= (size - k) / (k + 1)
    return log_tail + math.log(factor) < math.log(most_nfa)
