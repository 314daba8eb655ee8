"""The sequential test of `lr-plus`, which is given no first guesses."""

import math

from lrbench.estimation.geometry.contract import is_weighed
from lrbench.estimation.judgement.counting import inliers_within
from lrbench.estimation.judgement.score import lenient_scale
from lrbench.estimation.methods import COUNT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.screens.sequential import Test
from lrbench.estimation.search.sampling import Drawn
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import inline, shared

EARLY = 0.5
"""Good samples' worth of search that comes before the screen admits their model."""
_SAMPLE_SIZE = SHAPE.sample_size
_SPREAD = SHAPE.spread_dimension
_ROOT = 1 / _SAMPLE_SIZE
# The share of its model's inliers that a good minimal fit should have over chance. Noise leaves it
# well short of all (Chum, Matas and Kittler, 2003). At 0.4 and at 0.8, the authors' PnP instances
# take 1.5 and 0.86 times as many tests.
_SURPLUS = 0.6
_ACCEPTANCE = 5.0  # log odds at which a hypothesis passes early: a bad one does once in 150 times
_SHARE = 0.5  # of the matches, after which going on would cost as much as verifying
_LEAST_CORE = 24  # inliers, whose count is good to a fifth


@shared
def design(search: Search, drawn: Drawn) -> Test:
    state, size = search.state, drawn.source.size
    rate, radius = state.best_surplus / search.matches.size, 0.5 if state.is_tight else 1.0
    if drawn.is_uniform:
        rate = max(rate, _unseen_rate(state.samples))
    elif drawn.subset_samples > 0:
        rate = _subset_rate(search, drawn)
    # On scans, a model with far fewer inliers may win.
    if search.method.score != COUNT and is_weighed(search.matches.constants):
        rate, radius = rate * search.plan.near_best_ratio, 1.0
    if radius == 1:
        radius = lenient_scale(search) / search.threshold
    # A bad model's inlier rate is delta, and a good one's is higher by `gain`. The test does not
    # try to tell apart rates that the whole set of matches could not.
    delta = min((state.first_inliers * radius**_SPREAD + 1) / (state.first_matches + 8 / rate), 0.5)
    if size < search.matches.size:  # a fit's own sample is no small part of a subset
        delta = min(delta + _SAMPLE_SIZE / size, 0.5)
    gain = min(max(_SURPLUS * rate, 4 * math.sqrt(delta / search.matches.size)), 0.9)
    match_evidence = -math.log1p(-gain)
    inlier_evidence = math.log(1 + gain * (1 - delta) / delta) + match_evidence
    limit = math.log(search.plan.rejection_odds)
    return Test(match_evidence, inlier_evidence, limit, _ACCEPTANCE, _SHARE, radius)


@inline
def least_in_subset(search: Search, drawn: Drawn) -> float:
    """Half of the inliers that a good fit should have there, besides its sample."""
    return max(_SURPLUS / 2 * _subset_rate(search, drawn) * drawn.source.size, 1.0)


@inline
def _subset_rate(search: Search, drawn: Drawn) -> float:
    return max(search.state.best_surplus / search.matches.size, _unseen_rate(drawn.subset_samples))


@inline
def _unseen_rate(samples: int) -> float:
    """A model with a higher inlier rate would probably have shown itself in so many samples."""
    return (EARLY / samples) ** _ROOT


@shared
def note_tightness(search: Search) -> None:
    """Whether half the threshold would keep a good fit's inliers, and shed some random ones.

    The screen then tests at that half, and decides sooner.
    """
    state, best, surplus = search.state, read_model(search.best, 0, 1), search.state.best_surplus
    random_inliers = inliers_within(search.matches, best, search.threshold) - surplus
    core = inliers_within(search.matches, best, search.threshold / 3) - random_inliers / 3**_SPREAD
    is_tight = search.plan.narrows_screen and core > max(_SURPLUS * surplus, _LEAST_CORE)
    if is_tight != state.is_tight:
        state.is_tight, state.first_inliers, state.first_matches = is_tight, 0, 0
