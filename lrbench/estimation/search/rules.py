"""When a search stops, by its method's rule and its best model so far."""

import math

from lrbench.estimation.geometry.contract import SAMPLE_TEST_YIELD
from lrbench.estimation.methods import FULL_SUM, ONE_NOT_LOST, ONE_SURVIVOR, TWO_GOOD
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.screens import adaptive, sprt
from lrbench.estimation.search import stopping
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline, shared

_SAMPLE_SIZE, _PARAMETERS = SHAPE.sample_size, SHAPE.parameters

for _function in stopping.FORMULAS:  # they are plain Python, for the report's sake
    shared(_function)


@inline
def samples_left(search: Search) -> int:
    plan, state = search.plan, search.state
    if state.samples_needed == 0:
        state.samples_needed = max(_samples_needed(search), plan.min_samples)
    # Samples that met the narrow screen count only if the model is one that passes it.
    counted = state.samples if state.is_tight else state.samples - state.scouts
    return min(state.samples_needed - counted, plan.max_samples - search.call.samples)


@shared
def _samples_needed(search: Search) -> int:
    """To have drawn, at the confidence, what the method needs to find a model this good."""
    plan, rule, inliers = search.plan, search.method.rule, search.state.best_score
    p = stopping.good_sample_probability(inliers, search.matches.size, _SAMPLE_SIZE)
    if rule == TWO_GOOD:
        return stopping.samples_for_two_good(p, plan.confidence)
    if rule == FULL_SUM:
        detection = stopping.detection_bound(plan.cell_ratio, _PARAMETERS, plan.grids)
        return stopping.samples_for_detection(p, plan.confidence, detection)
    if rule == ONE_SURVIVOR and inliers > 0:
        return sprt.samples_for_one_survivor(search, p)
    if rule == ONE_NOT_LOST:  # to the sample test, to the screen, or by coming before its time
        kept = SAMPLE_TEST_YIELD * (1 - 1 / plan.rejection_odds)
        needed = math.log1p(-plan.confidence) / math.log1p(-kept * p) + adaptive.EARLY / p
        return i64(min(needed, stopping.NEVER)) + 1
    return stopping.samples_for_one_good(p, plan.confidence)
