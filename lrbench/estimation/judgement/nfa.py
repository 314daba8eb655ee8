"""Whether a model's support is more than chance: an a-contrario test (Moisan and Stival, 2004).

The number of false alarms (NFA) is how many models would have as much support if every match were
wrong. A model is meaningful if that is under 1.
"""

import math

from lrbench.estimation.judgement.profile import (
    ABSORBED,
    BINS,
    BINS_A_DOUBLING,
    RADII,
    Noise,
    bin_of,
    estimate_noise,
    measure_chance,
    tally_support,
    write_squares,
)
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, f64, inline, shared
from lrbench.estimation.simd.vectors import Model

LOG_TESTS = math.log(SHAPE.solutions * BINS / BINS_A_DOUBLING)
"""Of one sample: each of its solutions, at each doubling of the squared radius."""


@shared
def assess(search: Search, model: Model, widest: float) -> tuple[Noise, float]:
    """A model's noise, up to that scale, and the log of its NFA.

    It leaves the model's profile, in which a shared target counts once.
    """
    measure_chance(search, model)
    write_squares(search, model, 0)
    tally_support(search, 0, True)
    noise = estimate_noise(search, widest)
    _, support, chance = search.profile
    last = bin_of(search.state.widest_scale)
    size, least = search.matches.size - _drop_repeats(search, RADII[last] ** 2), math.inf
    if search.state.total_weight < search.matches.size:
        tally_support(search, 0, False)
    for b in range(last + 1):  # the best radius counts, so tight support counts for more
        if b == 0 or support[b] > support[b - 1]:
            least = min(least, log_nfa(float(size), f64(support[b]), f64(chance[b]), ABSORBED))
    return noise, least + LOG_TESTS


@inline
def _drop_repeats(search: Search, limit: float) -> int:
    """Keep each target's closest match; return how many of the others were inliers too."""
    squares, size, repeats = search.profile.squares, search.matches.size, 0
    for k in range(size if search.state.targets < size else 0):
        first = search.first_of_target[k]
        if first != k:
            repeats += max(squares[first], squares[k]) < limit
            squares[first], squares[k] = min(squares[first], squares[k]), f32(math.inf)
    return repeats


@shared
def log_nfa(size: float, inliers: float, chance: float, absorbed: float) -> float:
    """The models that samples give, times the chance that one has so many inliers at one radius.

    A model is free to fit `absorbed` matches, which need not be a whole number.
    """
    trials, hits, models = size - absorbed, inliers - absorbed, 1.0
    for k in range(math.ceil(absorbed)):
        models *= max(size - k, k + 1) / (k + 1)
    if not hits > max(chance * trials, 0.0):
        return math.log(models)
    misses, expected = trials - hits, chance * trials
    if misses < 0.5:
        return math.log(models) + hits * math.log(chance)
    # The binomial tail: its first term by Stirling's formula, and the others as a geometric series
    exponent = hits * math.log(expected / hits) + misses * math.log((trials - expected) / misses)
    factor = 1 / (math.sqrt(2 * math.pi * hits * misses / trials) * (1 - expected / hits))
    return exponent + math.log(models * min(factor, 1.0))
