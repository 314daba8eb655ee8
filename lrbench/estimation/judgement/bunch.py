"""Support that is mostly one bunch, such as a line or a plane, which leaves part of the model free.

Every sample from the bunch looks good, so the usual rules stop long before a sample has held the
few matches beside it that settle the rest. The search then goes on among those.
"""

import math

from lrbench.estimation.geometry.contract import (
    BUNCH_FREEDOM,
    find_bunch,
    is_bunch_degenerate,
    is_in_bunch,
)
from lrbench.estimation.judgement.chance import beats_chance, inlier_chance
from lrbench.estimation.judgement.counting import select_inliers
from lrbench.estimation.judgement.degeneracy import is_degenerate
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.vectors import Model

_FREE = BUNCH_FREEDOM / SHAPE.residual_dimension
BESIDE = math.ceil(_FREE)
"""The matches of a sample that must lie beside the bunch."""
_SAMPLE_SIZE = SHAPE.sample_size
_MOSTLY = 0.75
_FALSE_ALARMS = 1.0  # that there is a model is not in doubt here


@shared
def split_at_bunch(search: Search) -> None:
    """If the best model's inliers are mostly a bunch, list those, and all the matches beside it.

    `search.split` gets the first, and then the others.
    """
    state, size, best = search.state, search.matches.size, read_model(search.best, 0, 1)
    if BESIDE == 0:
        return
    inliers = select_inliers(search, best, search.threshold, size)
    if not find_bunch(search, best, inliers):
        return
    # Listed again, since finding a plane reorders the list, and samples need a random order
    members = _keep_members(search, select_inliers(search, best, search.threshold, size))
    if members <= _SAMPLE_SIZE:
        return
    state.in_bunch = members
    for k in range(members):
        search.split[k] = search.fitting.indices[k]
    for index in range(size):
        if not is_in_bunch(search, index):
            search.split[members + state.beside_bunch] = index
            state.beside_bunch += 1


@shared
def good_sample_beside(search: Search) -> float:
    """The chance of a sample whose matches beside the bunch are the best model's inliers.

    It has a floor, which keeps this search linear in the matches where nothing is to be found.
    """
    beside, size = search.state.beside_bunch, search.matches.size
    inliers = select_inliers(search, read_model(search.best, 0, 1), search.threshold, size)
    inliers, p = inliers - _keep_members(search, inliers), 1.0
    for k in range(BESIDE):
        p *= max(inliers - k, 0) / beside
    return max(p, 1 / (4 * beside))


@shared
def unsettled_bunch(search: Search, model: Model, noise: float) -> int:
    """If the inliers are a bunch and no more beside it than chance gives, list it; else 0."""
    matches, threshold, beside = search.matches, search.threshold, search.state.beside_bunch
    if search.state.in_bunch == 0:
        return 0
    inliers = select_inliers(search, model, threshold, matches.size)
    find_bunch(search, model, inliers)  # this model's if it has one, or else the search's stays
    members = _keep_members(search, inliers)
    if members < _MOSTLY * inliers or not _is_degenerate(search, members, noise):
        return 0
    chance = inlier_chance(matches, model, threshold, 0)
    return 0 if beats_chance(beside, inliers - members, chance, _FREE, _FALSE_ALARMS) else members


@inline
def _is_a_line(search: Search, members: int, noise: float) -> bool:
    return is_degenerate(search.matches, search.fitting.indices, members, noise)


_is_degenerate = is_bunch_degenerate or _is_a_line


@shared
def _keep_members(search: Search, listed: int) -> int:
    indices, kept = search.fitting.indices, 0
    for k in range(listed):
        indices[kept] = indices[k]
        kept += is_in_bunch(search, i64(indices[k]))
    return kept
