"""Scores from the matches alone: right ones have neighbours that move with them.

Large samples are seldom good unless something guides them. A match's score is the number of others
that share its cell in both images, beyond what the two cells' own counts would give (as in GMS;
Bian et al., 2017), summed over a few shifted grids.
"""

import math

from lrbench.estimation.geometry.contract import GUIDES_ITSELF
from lrbench.estimation.search.matches import GLANCE, column_match
from lrbench.estimation.search.spread import scatter
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i32, inline, only_if, shared, u32
from lrbench.estimation.simd.intrinsics import add32, multiply32
from lrbench.estimation.simd.memory import Doubles, address_of, clear, words_at
from lrbench.estimation.simd.random_bits import scramble
from lrbench.estimation.simd.vectors import Vector

_GRIDS = 3  # shifted by a third of a cell each, so that near neighbours share a cell in one
# In RMS radii, over the fourth root of the matches. The pairs of cells then stay a few times as
# many as the matches, so that wrong ones seldom share a pair.
_CELL = 2.0


@inline
def _cell(point: Vector, per_cell: float, shift: float) -> int:
    x, y = point[0] * per_cell + shift, point[1] * per_cell - shift
    return scramble(add32(multiply32(_whole(x), 0x9E3779B1), _whole(y)))


@inline
def _whole(place: float) -> int:
    return i32(min(max(place + f32(1 << 14), f32(0)), f32(1 << 15)))


@only_if(GUIDES_ITSELF)
@shared
def write_coherence(search: Search, scores: Doubles) -> None:
    """`scores` starts the fitting's points, whose rest is its scratch."""
    matches, size, slots = search.matches, search.matches.size, 1
    while slots < 2 * size:
        slots *= 2
    counts = words_at(address_of(scores) + 8 * size)  # by source, by target, and by both
    sources, targets = search.fitting.indices, search.split
    per_source, per_target = _per_cell(search, 0), _per_cell(search, 1)
    sides, mask = slots // 4, u32(slots - 1)
    clear(scores, size)
    for grid in range(_GRIDS):
        clear(counts, 2 * sides + slots)
        for index in range(size):
            source, target = column_match(matches, index, 0)
            sources[index] = _cell(source, per_source, f32(grid / _GRIDS))
            targets[index] = _cell(target, per_target, f32(grid / _GRIDS))
        for is_counted in range(2):
            for index in range(size):
                a, b = sources[index] & (sides - 1), sides + (targets[index] & (sides - 1))
                both = 2 * sides + ((sources[index] + 3 * targets[index]) >> 8 & mask)
                if is_counted:
                    scores[index] += counts[both] - counts[a] * (counts[b] / size)
                else:
                    counts[a], counts[b], counts[both] = (
                        counts[a] + 1,
                        counts[b] + 1,
                        counts[both] + 1,
                    )


@inline
def _per_cell(search: Search, side: int) -> float:
    spread = scatter(search.matches, search.fitting.indices, 0, GLANCE, side)[1]
    return f32(search.matches.size**0.25 / (_CELL * math.sqrt(spread[0][0] + spread[1][1])))
