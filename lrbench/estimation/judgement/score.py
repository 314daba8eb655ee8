"""The score of `lr-plus`: how many matches a model gets right, judged by their residuals.

We don't know the inliers' noise, so we give it a scale-free prior. An inlier's residual r then has
a density proportional to 1 / r^2, while an outlier's is flat. If the two are equal at the scale c,
a match is an inlier with the probability 1 / (1 + r^2 / c^2). The score is the sum of that, and
`least_squares` climbs it. The loop takes the threshold for c. The later passes and the final
refinement take it from the noise; see `profile`.
"""

import math
from typing import NamedTuple

from lrbench.estimation.geometry.contract import GUIDES_ITSELF, agreement, residual
from lrbench.estimation.judgement.prior import MOST_ODDS, plausibility
from lrbench.estimation.judgement.weights import SHARE, WEIGHT, weighs_neighbours, weight
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.frames import RADIUS
from lrbench.estimation.search.matches import BLOCK, Matches, column_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, f64, i64, inline, only_if, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import in_double, in_single
from lrbench.estimation.simd.vectors import Model, Vector

REACH = 2.0
"""In scales. Beyond it a match counts for nothing; its IRLS weight there is only 1 / 25."""
DOUBT = 2.0
"""Standard deviations within which a difference is put down to noise: the usual 95%."""
ALIKE = 0.5
"""The overlap from which two models are readings of the same matches: more is common than not."""

LEAST_PAIRS = 1024
"""Mismatched ones that measure chance, so that a chance of 1% is a count of 10."""

_LEAST_SHIFTS = 3  # for a ranking; the measured chance then adds a third to a score's variance
_FIRST_SCORE = 12  # expected before a fit is first judged: 2 deviations are then under 60% of it
_SPREAD = SHAPE.spread_dimension
_WIDEST = 4.0  # thresholds; with 1, 2, 4 and 8, EVD at 1 px has an AUC of 25.8, 30.3, 31.6 and 32.3


class Evidence(NamedTuple):
    value: float
    """What models are ranked by: the score beyond chance, times the agreement."""
    chance: float
    """The score with shuffled targets."""
    agreement: float


class Vuong(NamedTuple):
    """Two models, match by match."""

    lead: float
    """Of the first one's score."""
    margin: float
    """The lead that noise could give either (Vuong's test, 1989)."""
    overlap: float
    """The share of their support that they have in common."""


@inline
def _belief(matches: Matches, model: Model, match: tuple[Vector, Vector], area: float) -> float:
    """`area` is the squared scale."""
    numerator, denominator = residual(matches.constants, model, match[0], match[1])
    near = area * denominator
    spare = near - f32(1 / REACH**2) * numerator
    return select(spare > f32(0), spare / (near + numerator), f32(0))


@shared
def _sum(
    matches: Matches, model: Model, area: float, first: int, blocks: int, shift: int, column: int
) -> float:
    """With a shift, each source is paired with the target of an earlier match."""
    total = f32(0)
    for k in range(blocks * BLOCK):
        belief = _belief(matches, model, column_match(matches, first + k, shift), area)
        total += belief * weight(matches, first + k - shift, column)
    return f64(total)


@inline
def score(matches: Matches, model: Model, scale: float, column: int) -> float:
    return _sum(matches, in_single(model), f32(scale * scale), 0, matches.blocks, 0, column)


@shared
def random_score(search: Search, model: Model, scale: float) -> float:
    """The score that the model would have if the targets were shuffled."""
    matches, single, total = search.matches, in_single(model), 0.0
    shifts = min(max(LEAST_PAIRS // matches.size, _LEAST_SHIFTS), matches.size - 1)
    for shift in range(1, shifts + 1 if search.plan.corrects_for_chance else 0):
        total += _sum(matches, single, f32(scale * scale), 0, matches.blocks, shift, SHARE)
    return total / max(shifts, 1)


@inline
def beyond_chance(value: float, chance: float) -> float:
    """A distant camera or a collapsing homography owes its whole score to random inliers."""
    return value - chance - DOUBT * (math.sqrt(chance + 1) - 1)


@shared
def evidence(search: Search, model: Model, scale: float) -> Evidence:
    chance = random_score(search, model, scale)
    factor = agreement(search.matches.constants, model, False)
    value = factor * beyond_chance(score(search.matches, model, scale, SHARE), chance)
    return Evidence(value, chance, factor)


@inline
def lenient_scale(search: Search) -> float:
    """A fit to a few noisy matches misses the others by more than their noise.

    Where matches are sparse, it can look farther for them and still meet no random inlier.
    """
    spacing = RADIUS / search.matches.size ** (1 / _SPREAD)
    return min(max(spacing / (2 * REACH), search.threshold), _WIDEST * search.threshold)


@shared
def preliminary_score(search: Search, fit: Model, bar: float) -> float:
    """The evidence for a minimal fit, or 0 as soon as some matches show it to be below `bar`."""
    matches, area = search.matches, f32(lenient_scale(search) ** 2)
    size, blocks, measures_chance = matches.size, matches.blocks, search.plan.corrects_for_chance
    factor = agreement(matches.constants, in_double(fit), True)
    column = SHARE
    if weighs_neighbours(search) and search.state.current_pass > 0:
        # After the loop, all fits are readings of the same matches.
        column, factor = WEIGHT, factor * plausibility(matches.constants, in_double(fit))
    if blocks == 1:
        search.call.match_tests += size
        return _sum(matches, fit, area, 0, 1, 0, column) * factor
    done, value, chance, bar = 0, 0.0, 0.0, min(bar / factor, size)
    run = i64(_FIRST_SCORE * blocks / max(bar, 1.0)) + 1
    while done < blocks:
        run = min(run, blocks - done)
        value += _sum(matches, fit, area, done * BLOCK, run, 0, column)
        if measures_chance:
            chance += _sum(matches, fit, area, done * BLOCK, run, BLOCK // 2, column)
        search.call.match_tests += min(run * BLOCK, size - done * BLOCK) * (1 + measures_chance)
        done += run
        share = min(done * BLOCK / size, 1.0)
        variance = (1 - share) * (bar * share * (1 - bar / size) + chance)
        at_best = (value + DOUBT * math.sqrt(variance)) / share
        if beyond_chance(at_best, chance / share) < bar:
            return 0.0
        if value > _FIRST_SCORE + 8 * chance:  # it is too small to change the ranking
            measures_chance, chance = False, 0.0
        run = done
    return factor * beyond_chance(value, chance)


@shared
def vuong_test(search: Search, first: Model, second: Model, scale: float) -> Vuong:
    matches = search.matches
    a, b, area = in_single(first), in_single(second), f32(scale * scale)
    lead = squares = common = either = f32(0)
    for k in range(matches.blocks * BLOCK):
        match, share = column_match(matches, k, 0), weight(matches, k, SHARE)
        p, q = share * _belief(matches, a, match, area), share * _belief(matches, b, match, area)
        lead, squares = lead + (p - q), squares + (p - q) * (p - q)
        common, either = common + select(p < q, p, q), either + select(p < q, q, p)
    variance = max(f64(squares - lead * lead / either), 0.0)
    return Vuong(f64(lead), DOUBT * math.sqrt(variance), f64(common / either))


@only_if(GUIDES_ITSELF)
@shared
def lead_of_reading(search: Search, first: Model, second: Model) -> float:
    """By the weights and the prior; NaN if the two are not ALIKE.

    Distinct structures go by their evidence: a compact object has closer neighbours than its
    background, yet is no likelier.
    """
    matches = search.matches
    a, b, area = in_single(first), in_single(second), f32(search.threshold**2)
    lead = common = either = signed = disputed = f32(0)
    for k in range(matches.blocks * BLOCK):
        match, w = column_match(matches, k, 0), weight(matches, k, WEIGHT)
        p, q = _belief(matches, a, match, area), _belief(matches, b, match, area)
        common, either = common + w * select(p < q, p, q), either + w * select(p < q, q, p)
        # Squares, so that the small differences on the many common matches count for little
        signed, disputed = signed + w * (p - q) * abs(p - q), disputed + w * (p - q) * (p - q)
        lead += w * (p - q)
    if not common > ALIKE * either:
        return math.nan
    if abs(signed) > (MOST_ODDS - 1) / (MOST_ODDS + 1) * disputed:
        return f64(lead)
    favour = plausibility(matches.constants, first) - plausibility(matches.constants, second)
    return lead + favour * (common + either) / 2
