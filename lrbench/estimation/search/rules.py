"""When a search stops, by its method's rule and its best model so far."""

import math

from lrbench.estimation.dense import ENOUGH
from lrbench.estimation.geometry.contract import SAMPLE_TEST_YIELD
from lrbench.estimation.judgement.profile import ABSORBED
from lrbench.estimation.methods import (
    CORRECTED_ONCE,
    COUNT,
    FULL_SUM,
    ONE_NOT_LOST,
    ONE_SURVIVOR,
    TWO_GOOD,
)
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.screens import adaptive, sprt, usac
from lrbench.estimation.search import prosac, stopping
from lrbench.estimation.search.events import STOPPING_COUNT
from lrbench.estimation.search.state import Search, trace
from lrbench.estimation.simd.decorators import i64, inline, shared

_SAMPLE_SIZE, _LATENT = SHAPE.sample_size, SHAPE.latent_dimension
_LEAST_SUPPORT = math.floor(ABSORBED) + 1
_CHEAP = 64  # samples, which cost less than one LO: too little to give up before them

for _function in stopping.FORMULAS:  # they are plain Python, for the report's sake
    shared(_function)


@shared
def samples_left(search: Search) -> int:
    plan, state = search.plan, search.state
    allowed = (state.trial_end if is_too_sparse(search) else plan.max_samples) - search.call.samples
    if state.samples_needed == 0:
        state.samples_needed = max(_samples_needed(search), plan.min_samples)
        state.is_corrected = False
        if state.best_inliers > 0:
            trace(search, STOPPING_COUNT, state.samples_needed, 0)
    if search.method.rule == CORRECTED_ONCE:
        usac.correct_stopping_count(search)
    left = state.samples_needed - state.samples
    if state.guided_samples > 0:
        credit = prosac.credited(search, state.samples)
        left = math.ceil((state.samples_needed - credit) * (state.samples + 1) / (credit + 1))
        left = max(left, plan.min_samples - search.call.samples)
    return min(left, allowed)


@inline
def is_too_sparse(search: Search) -> bool:
    """Whether the matches are a subset on trial, which has yet to show enough inliers."""
    return search.state.trial_end > 0 and search.state.best_inliers < ENOUGH


@inline
def _samples_needed(search: Search) -> int:
    """To have drawn, at the confidence, what the method needs to find a model this good."""
    plan, rule, inliers = search.plan, search.method.rule, search.state.best_inliers
    is_wanting, sample_yield = False, 1.0  # the paper takes every good sample to pass its test
    if search.method.score != COUNT:
        is_wanting, sample_yield = inliers < _LEAST_SUPPORT - 0.5, SAMPLE_TEST_YIELD
        inliers = max(inliers, min(_LEAST_SUPPORT, search.matches.size - 1))  # fewer are refused
    p = stopping.good_sample_probability(inliers, search.matches.size, _SAMPLE_SIZE)
    prosac.measure_worth(search, p)
    p *= sample_yield
    if rule == TWO_GOOD:
        return stopping.samples_for_two_good(p, plan.confidence)
    if rule == FULL_SUM:
        detection = stopping.detection_bound(plan.cell_ratio, _LATENT, plan.grids)
        return stopping.samples_for_detection(p, plan.confidence, detection)
    if rule == ONE_SURVIVOR and inliers > 0:
        return sprt.samples_for_one_survivor(search, p)
    if rule == ONE_NOT_LOST:  # to the screen, or by coming before its time
        kept = 1 - 1 / plan.rejection_odds
        samples = math.log1p(-plan.confidence) / math.log1p(-kept * p) + adaptive.EARLY / p
        return i64(min(samples, stopping.NEVER)) + 1
    needed = stopping.samples_for_one_good(p, plan.confidence)
    return max(needed, _CHEAP) if is_wanting and search.matches.size > _SAMPLE_SIZE else needed
