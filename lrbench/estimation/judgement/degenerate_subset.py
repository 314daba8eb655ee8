"""Inliers that are mostly a degenerate subset: a line or a plane, which leaves the model part free.

Every sample from the subset looks good, so the usual rules stop long before a sample has held the
few matches beside it that settle the rest. The search then goes on among those, as in DEGENSAC
(Chum, Werner and Matas, 2005).
"""

import math

from lrbench.estimation.geometry.contract import (
    DEGENERATE_FREEDOM,
    find_degenerate_subset,
    is_in_degenerate_subset,
    leaves_model_free,
)
from lrbench.estimation.judgement.counting import select_inliers
from lrbench.estimation.judgement.degeneracy import is_degenerate
from lrbench.estimation.judgement.nfa import inlier_chance, is_meaningful
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.vectors import Model

_FREE = DEGENERATE_FREEDOM / SHAPE.residual_dimension
BESIDE = math.ceil(_FREE)
"""The matches of a sample that must lie beside the subset."""
_SAMPLE_SIZE = SHAPE.sample_size
_MOSTLY = 0.75
_MOST_NFA = 1.0  # that there is a model is not in doubt here


@shared
def split_off_degenerate_subset(search: Search) -> None:
    """If the best model's inliers are mostly degenerate, list those, and the matches beside them.

    `search.split` gets the first, and then the others.
    """
    state, size, best = search.state, search.matches.size, read_model(search.best, 0, 1)
    if BESIDE == 0:
        return
    inliers = select_inliers(search, best, search.threshold, size)
    if not find_degenerate_subset(search, best, inliers):
        return
    # Listed again, since finding a plane reorders the list, and samples need a random order
    members = _keep_members(search, select_inliers(search, best, search.threshold, size))
    if members <= _SAMPLE_SIZE:
        return
    state.degenerate_size = members
    for k in range(members):
        search.split[k] = search.fitting.indices[k]
    for index in range(size):
        if not is_in_degenerate_subset(search, index):
            search.split[members + state.beside_size] = index
            state.beside_size += 1


@shared
def good_sample_beside(search: Search) -> float:
    """The chance of a sample whose matches beside the subset are the best model's inliers.

    It has a floor, which keeps this search linear in the matches where nothing is to be found.
    """
    beside, size = search.state.beside_size, search.matches.size
    inliers = select_inliers(search, read_model(search.best, 0, 1), search.threshold, size)
    inliers, p = inliers - _keep_members(search, inliers), 1.0
    for k in range(BESIDE):
        p *= max(inliers - k, 0) / beside
    return max(p, 1 / (4 * beside))


@shared
def unresolved_subset(search: Search, model: Model, noise: float) -> int:
    """List the degenerate subset, if no more inliers lie beside it than chance gives; else 0."""
    matches, threshold, beside = search.matches, search.threshold, search.state.beside_size
    if search.state.degenerate_size == 0:
        return 0
    inliers = select_inliers(search, model, threshold, matches.size)
    find_degenerate_subset(
        search, model, inliers
    )  # this model's if it has one, or else the search's stays
    members = _keep_members(search, inliers)
    if members < _MOSTLY * inliers or not _is_degenerate(search, members, noise):
        return 0
    chance = inlier_chance(matches, model, threshold, 0)
    return 0 if is_meaningful(beside, inliers - members, chance, _FREE, _MOST_NFA) else members


@inline
def _is_a_line(search: Search, members: int, noise: float) -> bool:
    return is_degenerate(search.matches, search.fitting.indices, members, noise)


_is_degenerate = leaves_model_free or _is_a_line


@shared
def _keep_members(search: Search, listed: int) -> int:
    indices, kept = search.fitting.indices, 0
    for k in range(listed):
        indices[kept] = indices[k]
        kept += is_in_degenerate_subset(search, i64(indices[k]))
    return kept
