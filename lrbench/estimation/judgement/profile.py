"""A model's residual profile: how much support it has within each radius, and how much by chance.

Chance is the null model. A wrong match's target has nothing to do with its source, so it fits a
model as often as another match's target would. The noise and the NFA are both read from here.
"""

import math
from typing import NamedTuple

import numpy as np

from lrbench.estimation.geometry.contract import residual
from lrbench.estimation.judgement.score import LEAST_PAIRS, REACH
from lrbench.estimation.judgement.weights import SHARE, weight
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.matches import BLOCK, column_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, f64, i64, inline, shared
from lrbench.estimation.simd.intrinsics import bits_of, select
from lrbench.estimation.simd.memory import Floats, clear, in_single
from lrbench.estimation.simd.vectors import Model, squared_distance

ABSORBED = SHAPE.parameters / SHAPE.residual_dimension
"""So many matches can be fitted whatever they are."""

# A squared residual's bin is the exponent of its float32 and two more bits. The bins run from
# float32's rounding errors to beyond a frame.
BINS, BINS_A_DOUBLING, _SHIFT, _FIRST = 200, 4, 21, (127 - 48) << 2
RADII = np.sqrt((np.arange(_FIRST + 1, _FIRST + 1 + BINS, dtype=np.uint32) << _SHIFT).view("f4"))
"""Where each bin ends."""
_DIMENSION, _SPREAD = SHAPE.residual_dimension, SHAPE.spread_dimension
_AREAS = RADII**_SPREAD

_LEAST_HITS = 8  # a count that is good to a third
# The median length of a residual with Gaussian noise of 1 on each axis: the chi distribution's
_MEDIAN_OF_CHI = (0.6745, 1.1774, 1.5382)[min(SHAPE.residual_dimension, 3) - 1]
DEVIATIONS_A_SCALE = 3.5 * math.sqrt(_DIMENSION)
"""3.5 RMS residuals. A fit at that scale is 99% efficient on Gaussian noise."""
# Of the scale, if 1, 0.7 or 0.5 of it gives the least variance. They are the cubes, since errors in
# real tails are not independent: on fountain_lightglue, 0.7 and 0.5 gain half as much.
_CORE_SHARES = (1.0, 0.35, 0.125)


class Noise(NamedTuple):
    deviation: float
    """On each axis."""
    scale: float
    """The radius within which a match is likelier right than wrong: the score's scale."""
    core: float
    """The share of that to which a fit should keep: 1, or less if the noise has heavy tails."""


@inline
def chosen_deviation(search: Search) -> float:
    """The chosen model's noise, as `residual` measures it."""
    return search.call.noise * search.state.unit


@inline
def bin_of(radius: float) -> int:
    return _bin(f32(radius * radius))


@inline
def _bin(square: float) -> int:
    return min(max(i64(bits_of(square) >> _SHIFT) - _FIRST, 0), BINS - 1)


@shared
def write_squares(search: Search, model: Model, shift: int) -> None:
    """With a shift, each source meets another match's target. Its own once more does not count."""
    matches, single = search.matches, in_single(model)
    for k in range(matches.blocks * BLOCK):
        source, target = column_match(matches, k, shift)
        numerator, denominator = residual(matches.constants, single, source, target)
        is_other = squared_distance(target, column_match(matches, k, 0)[1]) > 0
        counts = (denominator > 0) & (is_other | (shift == 0))
        search.profile.squares[k] = select(counts, numerator / denominator, f32(math.inf))


@shared
def measure_chance(search: Search, model: Model) -> None:
    """Fill `profile.chance`: the chance that a wrong match lies within each radius.

    Small radii hold too few pairs to count. Their chance is that of a wider one, by the area.
    """
    size, (squares, _, chance) = search.matches.size, search.profile
    shifts = max(min(LEAST_PAIRS // size, size - 1), 1)
    clear(chance, BINS)
    for shift in range(1, shifts + 1):  # the matches are in random order
        write_squares(search, model, shift)
        for k in range(size):
            chance[_bin(squares[k])] += 1
    _accumulate(chance)
    counted = 0
    for b in range(BINS):
        counted += (chance[b] < _LEAST_HITS) & (RADII[b] < search.state.radius)
    # A count of n may well stand for a mean of n + sqrt(n) + 1, which is on the safe side.
    density = (chance[counted] + math.sqrt(chance[counted]) + f32(1)) / _AREAS[counted]
    for b in range(BINS):
        by_area = density * min(_AREAS[b], _AREAS[counted])
        by_count = chance[b] + select(b < counted, f32(0), math.sqrt(chance[b]))
        chance[b] = min(max(by_area, by_count) / f32(shifts * size), f32(1))


@inline
def chance_within(search: Search, radius: float) -> float:
    b = bin_of(radius)
    return f64(search.profile.chance[b] * (radius**_SPREAD / _AREAS[b]))


@shared
def tally_support(search: Search, listed: int, is_weighted: bool) -> None:
    """Fill `profile.support` from `profile.squares`: of the listed matches, or if none of all."""
    matches, (squares, support, _) = search.matches, search.profile
    clear(support, BINS)
    for k in range(listed or matches.size):
        index = i64(search.fitting.indices[k]) if listed else k
        support[_bin(squares[k])] += weight(matches, index, SHARE) if is_weighted else f32(1)
    _accumulate(support)


@inline
def _accumulate(bins: Floats) -> None:
    total = f32(0)
    for b in range(BINS):
        total += bins[b]
        bins[b] = total


@inline
def _beyond_chance(search: Search, b: int) -> float:
    """The right matches within a radius. Those of the others that fall in it do so by chance."""
    _, support, chance = search.profile
    return (support[b] - chance[b] * search.state.total_weight) / max(1 - f64(chance[b]), 0.5)


@shared
def estimate_noise(search: Search, widest: float) -> Noise:
    """From the median residual of the right matches within the scale, which in turn follows it.

    The scale starts at `widest` and falls, so a quiet minority cannot hide a noisier majority.
    """
    last = bin_of(widest)
    while True:
        # Chance is itself a noisy count, so it is never taken for all of the support.
        inliers, b = max(_beyond_chance(search, last), search.profile.support[last] / 4), last
        while b > 0 and _beyond_chance(search, b - 1) >= inliers / 2:
            b -= 1
        # A fit takes up some of the noise. With few matches it may take all, so they keep a margin.
        spare = max(inliers - ABSORBED, 1.0)
        median = math.sqrt(RADII[b] * RADII[max(b - 1, 0)] * (spare + ABSORBED) / spare)
        deviation = median / _MEDIAN_OF_CHI
        scale = min(max(DEVIATIONS_A_SCALE * deviation, REACH * search.threshold / spare), widest)
        if bin_of(scale) >= last:
            return Noise(deviation, searched(scale), _core_share(search, scale))
        last = bin_of(scale)


@inline
def _core_share(search: Search, scale: float) -> float:
    """Tails are heavy if a fit at a lower scale would have less variance (Jaeckel, 1971)."""
    best, least = 0, math.inf
    # A lower scale must win by more than the overfitting of few matches would give it.
    handicap = math.sqrt(ABSORBED / search.profile.support[bin_of(REACH * scale)]) / 2
    for step in range(len(_CORE_SHARES)):
        variance = _variance_of_fit(search, scale * 0.5 ** (step / 2)) * (1 + step * handicap)
        if variance < least:
            best, least = step, variance
    return _CORE_SHARES[best]


@inline
def _variance_of_fit(search: Search, scale: float) -> float:
    """That of an M-estimator, up to a factor: the sum of psi^2 over the squared sum of psi'."""
    support, squares, slope = search.profile.support, f32(0), f32(0)
    for b in range(1, bin_of(REACH * scale) + 1):
        count, u = support[b] - support[b - 1], RADII[b] * RADII[b - 1] * f32(1 / scale**2)
        near = f32(1) / (f32(1) + u)
        squares += count * u * near**4
        slope += count * (f32(1) + u * f32(1 - 4 / _DIMENSION)) * near**3
    return scale**2 * squares / slope**2 if slope > 0 else math.inf
