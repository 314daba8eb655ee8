"""Matches on a point or a line, which cannot determine a model however many they are."""

import math

from lrbench.estimation.geometry.contract import (
    DEGENERATE_FREEDOM,
    find_degenerate_subset,
    is_in_degenerate_subset,
    is_undetermined,
    leaves_model_free,
)
from lrbench.estimation.judgement.nfa import log_nfa
from lrbench.estimation.judgement.profile import chance_within, chosen_deviation
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.call import DEGENERATE, FOUND
from lrbench.estimation.search.matches import GLANCE
from lrbench.estimation.search.spread import axes
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.vectors import Model

_SAMPLE_SIZE, _ROOT_OF_DIMENSION = SHAPE.sample_size, math.sqrt(SHAPE.residual_dimension)
_FREE = DEGENERATE_FREEDOM / SHAPE.residual_dimension  # matches beside a line that always fit


@shared
def is_degenerate(search: Search, listed: int, rms: float) -> bool:
    """Whether these matches (all, if none is listed) lie too close to a point or a line."""
    matches, indices = search.matches, search.fitting.indices
    for most in (GLANCE, matches.size):
        source, target = (
            axes(matches, indices, listed, most, 0),
            axes(matches, indices, listed, most, 1),
        )
        if not is_undetermined(source, target, rms):
            return False
    return True


_leaves_model_free = leaves_model_free or is_degenerate


@inline
def line_rival(search: Search, model: Model, inliers: int) -> tuple[int, Model]:
    """DEGENERATE if its listed inliers are a line, with no more beside it than chance gives."""
    size, beside = search.matches.size, 0
    if not find_degenerate_subset(search, model, inliers):
        return FOUND, model
    members = keep_members(search, inliers)
    if members <= _SAMPLE_SIZE or not _leaves_model_free(search, members, rms_residual(search)):
        return FOUND, model
    for index in range(size):
        beside += not is_in_degenerate_subset(search, index)
    hits, chance = inliers - members, chance_within(search, search.threshold)
    if hits >= max(beside, _FREE) or log_nfa(float(beside), float(hits), chance, _FREE) < 0:
        return FOUND, model
    return DEGENERATE, model


@inline
def rms_residual(search: Search) -> float:
    return _ROOT_OF_DIMENSION * chosen_deviation(search)


@shared
def keep_members(search: Search, listed: int) -> int:
    """Keep those of the listed matches that lie in the degenerate subset; return how many."""
    indices, kept = search.fitting.indices, 0
    for k in range(listed):
        indices[kept] = indices[k]
        kept += is_in_degenerate_subset(search, i64(indices[k]))
    return kept
