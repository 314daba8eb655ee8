"""Support that lies mostly on one line, which leaves a part of the model free.

Every sample from the line looks good, so the usual rules stop long before a sample has held the few
matches beside it that settle the rest. The search then goes on among those.
"""

import math

from lrbench.estimation.geometry.contract import LINE_FREEDOM
from lrbench.estimation.judgement.chance import beats_chance, inlier_chance
from lrbench.estimation.judgement.counting import is_inlier, select_inliers
from lrbench.estimation.judgement.degeneracy import STRAY, is_degenerate
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.frames import RADIUS
from lrbench.estimation.search.matches import BLOCK, column_match, row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import in_single, read_vector, write
from lrbench.estimation.simd.vectors import Model, Vector, cross, dot, normalize, scale, subtract

_FREE = LINE_FREEDOM / SHAPE.residual_dimension
BESIDE = math.ceil(_FREE)
"""The matches of a sample that must lie beside the line."""
_SAMPLE_SIZE = SHAPE.sample_size
_WITNESSES = 16  # inliers that show whether there is a line
_MOSTLY = 0.75
_SURVEYED = 1 << 14  # matches
_FALSE_ALARMS = 1.0  # that there is a model is not in doubt here
_THIN = 1 / 20  # a band or a cluster of this much of the matches' radius says little of the rest

Line = tuple[Vector, Vector]
"""A point among the sources, and a direction that is 1 over the band's half width long."""


@shared
def split_at_line(search: Search) -> None:
    """If the best model's inliers are mostly on a line, list those, and all the matches beside it.

    `search.split` gets the first from its start, and the others from its end.
    """
    state, size, best = search.state, search.matches.size, read_model(search.best, 0, 1)
    if BESIDE == 0 or not _find_line(search, best):
        return
    state.on_line = _keep_on_line(search, select_inliers(search, best, search.threshold, size))
    for k in range(state.on_line):
        search.split[k] = search.fitting.indices[k]
    line = read_vector(search.line, 0, 1), read_vector(search.line, 3, 1)
    for index in range(size):
        if not _is_within(search, line, index, 2):
            state.beside_line += 1
            search.split[size - state.beside_line] = index


@shared
def good_sample_beside(search: Search) -> float:
    """The chance of a sample whose matches beside the line are the best model's inliers.

    It has a floor, which keeps this search linear in the matches where nothing is to be found.
    """
    beside, size = search.state.beside_line, search.matches.size
    inliers = select_inliers(search, read_model(search.best, 0, 1), search.threshold, size)
    inliers, p = inliers - _keep_on_line(search, inliers), 1.0
    for k in range(BESIDE):
        p *= max(inliers - k, 0) / beside
    return max(p, 1 / (4 * beside))


@shared
def is_settled_beside_line(search: Search, model: Model, noise: float) -> bool:
    """False if the inliers are a line, and no more matches beside it than chance gives."""
    matches, threshold, beside = search.matches, search.threshold, search.state.beside_line
    if search.state.on_line == 0:
        return True
    inliers = select_inliers(search, model, threshold, matches.size)
    on_line = _keep_on_line(search, inliers)
    if on_line < _MOSTLY * inliers:
        return True
    if not is_degenerate(matches, search.fitting.indices, on_line, noise):
        return True
    chance = inlier_chance(matches, model, threshold, 0)[1]
    return beats_chance(beside, inliers - on_line, chance, _FREE, _FALSE_ALARMS)


@inline
def _find_line(search: Search, model: Model) -> bool:
    rows, indices = search.matches.rows, search.fitting.indices
    listed = select_inliers(search, model, search.threshold, _WITNESSES)
    most, longest = max(math.ceil(_MOSTLY * listed), _SAMPLE_SIZE + 1), f32(0)
    per_width = f32(1 / (_THIN * max(RADIUS, _radius_of_outliers(search, model))))
    for j in range(listed // 2):
        point = row_point(rows, 0, i64(indices[2 * j]))
        along = subtract(row_point(rows, 0, i64(indices[2 * j + 1])), point)
        line, members = (point, scale(per_width, normalize(along))), 0
        for k in range(listed):
            members += _is_within(search, line, i64(indices[k]), 1)
        if members >= most and dot(along, along) > longest:  # its direction is the surest
            longest = dot(along, along)
            write(search.line, 0, 1, line)
    return longest > 0


@inline
def _radius_of_outliers(search: Search, model: Model) -> float:
    """The frame is that of most matches, and a few right ones may lie far outside it."""
    matches, single, limit = search.matches, in_single(model), f32(search.threshold**2)
    squares, count = f32(0), f32(0)
    for index in range(min(matches.blocks * BLOCK, _SURVEYED)):
        match = column_match(matches, index, 0)
        square = dot(match[0], match[0])
        counts = (square < f32(STRAY**2)) & (not is_inlier(matches, single, match, limit))
        squares, count = squares + select(counts, square, f32(0)), count + f32(counts)
    return math.sqrt(squares / max(count, f32(1)))


@shared
def _keep_on_line(search: Search, listed: int) -> int:
    indices, kept = search.fitting.indices, 0
    line = read_vector(search.line, 0, 1), read_vector(search.line, 3, 1)
    for k in range(listed):
        indices[kept] = indices[k]
        kept += _is_within(search, line, i64(indices[k]), 2)
    return kept


@inline
def _is_within(search: Search, line: Line, index: int, widths: int) -> bool:
    aside = cross(subtract(row_point(search.matches.rows, 0, index), line[0]), line[1])
    return dot(aside, aside) < f32(widths * widths)
