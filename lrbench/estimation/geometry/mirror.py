"""Matches that a reflection explains.

A similarity can agree with a reflection along one line, or in space on one plane. The matches there
are real, so they beat chance, yet that similarity is no answer.
"""

from collections.abc import Callable
from typing import Any

from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.matches import BLOCK, column_match, row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, inline, shared, u32
from lrbench.estimation.simd.intrinsics import add32
from lrbench.estimation.simd.memory import as_words, read_points, reader, write
from lrbench.estimation.simd.vectors import Sample, Vector

_SLOTS = SHAPE.sample_size
_SAMPLES = 8  # of inliers, so each is good; several, since close points extrapolate badly
_LEAD = 2  # the reflection must have so many times the inliers: most matches are then off the line
_read_places = reader(_SLOTS)


@inline
def _flipped(point: Vector) -> Vector:
    return -point[0], point[1], point[2]


def mirror_test(fit: Callable[[Sample, Sample], Any], residual: Any) -> Any:
    """An `is_mirror_image`, from the problem's fit to one sample and its residual."""

    @inline
    def fit_flipped(search: Search, first: int, listed: int) -> Any:
        scratch = search.profile.squares  # it has room for a block: a sample's points and places
        for slot in range(_SLOTS):
            index = i64(search.fitting.indices[(first + slot) % listed])
            rows, at = search.matches.rows, _SLOTS + 6 * slot
            write(scratch, at, 1, (_flipped(row_point(rows, 0, index)), row_point(rows, 1, index)))
            as_words(scratch)[slot] = at
        places = _read_places(as_words(scratch), 0, 1)
        return fit(read_points(scratch, places, 0, 1), read_points(scratch, places, 3, 1))[0]

    @shared
    def is_mirror_image(search: Search, listed: int) -> bool:
        matches, limit = search.matches, f32(search.threshold**2)
        for first in range(min(_SAMPLES, listed) if _LEAD * listed <= matches.size else 0):
            model, inliers = fit_flipped(search, first, listed), u32(0)
            for k in range(matches.blocks * BLOCK):
                source, target = column_match(matches, k, 0)
                square, factor = residual(matches.constants, model, _flipped(source), target)
                inliers = add32(inliers, u32(square < limit * factor))
            if inliers >= _LEAD * listed:
                return True
        return False

    return is_mirror_image
