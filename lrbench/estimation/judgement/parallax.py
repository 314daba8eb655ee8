"""Whether two views show parallax, or a simpler model explains them: a homography, or no motion.

A wrong match need not be far off: a lost track lands near where the simpler model puts it. So here
chance keeps each match's distance from there, and draws its direction at random. Parallax is shown
by more matches along their epipolar lines than that gives.
"""

import math

from numba.cpython.unsafe.numbers import leading_zeros

from lrbench.estimation.geometry.contract import constraint_of, without_parallax
from lrbench.estimation.geometry.epipolar.plane import (
    are_alike,
    find_plane,
    squared_parallax,
    stored_homography,
)
from lrbench.estimation.geometry.epipolar.sampson import gradient, ray, squared_length
from lrbench.estimation.geometry.epipolar.stillness import no_motion
from lrbench.estimation.judgement.nfa import log_nfa
from lrbench.estimation.judgement.profile import ABSORBED, DEVIATIONS_A_SCALE, chosen_deviation
from lrbench.estimation.judgement.selection import select_on_plane
from lrbench.estimation.judgement.top_k import model_of
from lrbench.estimation.search.call import CHANCE, FLAT, FOUND
from lrbench.estimation.search.events import BESIDE_PLANE, BESIDE_STILLNESS
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.matches import row_point
from lrbench.estimation.search.state import Search, trace
from lrbench.estimation.simd.decorators import f32, f64, i64, inline, shared
from lrbench.estimation.simd.memory import in_double, in_single, read_vector, write
from lrbench.estimation.simd.vectors import Matrix, Model, add, apply, dot

_OCTAVES = 16  # of a match's distance from the simpler model: from the noise to beyond any image
_MOST_NFA = 0.25  # at 1, a stopped camera with lost tracks gets an F in 3% of scenes; here in 1%
_EPIPOLE = 2.0  # matches beside a plane that always fit


@inline
def parallax_rival(search: Search, model: Model, inliers: int) -> tuple[int, Model]:
    """FOUND, or the case that a simpler model makes of its listed inliers; and the candidate."""
    matrix, epipole = constraint_of(model)
    if _count_still(search) > inliers:
        return without_parallax(search, model, 0)
    members = find_plane(search, matrix, epipole, inliers)
    if members > ABSORBED:
        least, ranges = _least_log_nfa(search, matrix, _EPIPOLE)
        log10_nfa = (least + math.log(ranges / _MOST_NFA)) / math.log(10)
        trace(search, BESIDE_PLANE, members, log10_nfa)
        if log10_nfa < 0:
            return FOUND, model
        if are_alike(search, in_double(stored_homography(search)), no_motion(search), members):
            return without_parallax(search, model, 0)
    write(search.degenerate_subset, 0, 1, no_motion(search))
    # Here the count of models is far too high already, so the ranges are not counted too.
    log10_nfa = _least_log_nfa(search, matrix, ABSORBED)[0] / math.log(10)
    trace(search, BESIDE_STILLNESS, log10_nfa, 0)
    if not log10_nfa < 0:
        search.call.log10_nfa = log10_nfa
        return CHANCE, model
    if members <= ABSORBED:
        return FOUND, model
    outcome, model = without_parallax(search, model, members)
    if outcome != FLAT:
        return outcome, model
    select_on_plane(search, model, members)
    return FLAT, model_of(search, 0)


@inline
def _count_still(search: Search) -> int:
    write(search.degenerate_subset, 0, 1, no_motion(search))
    limit, count = f32(2 * search.threshold**2), 0  # a transfer error has the noise of both images
    for index in range(search.matches.size):
        count += squared_parallax(search, index) < limit
    return count


@shared
def _least_log_nfa(search: Search, matrix: Matrix, absorbed: float) -> tuple[float, int]:
    """Over the ranges of distances from the stored homography; and how many ranges there are."""
    _tally_by_distance(search, in_single(matrix))
    octaves, least, tests = search.fitting.scratch, math.inf, 0
    for nearest in range(_OCTAVES):
        sums = (0.0, 0.0, 0.0)
        for octave in range(nearest, _OCTAVES if octaves[3 * nearest] else 0):
            if octaves[3 * octave]:
                sums = add(sums, read_vector(octaves, 3 * octave, 1))
                size, hits, expected = sums
                least, tests = min(least, log_nfa(size, hits, expected / size, absorbed)), tests + 1
    return least, max(tests, 1)


@inline
def _tally_by_distance(search: Search, matrix: Matrix) -> None:
    """For each octave: its matches, those along their lines, and those that chance puts there."""
    rows, sums, has_hit = search.matches.rows, search.fitting.scratch, search.profile.squares
    area = f32(searched(DEVIATIONS_A_SCALE * chosen_deviation(search)) ** 2)
    squared_width = f32(search.matches.constants.target_weight) * area
    for k in range(3 * _OCTAVES):
        sums[k] = 0.0
    for index in range(search.matches.size):
        line, target = apply(matrix, ray(row_point(rows, 0, index))), ray(row_point(rows, 1, index))
        is_hit = dot(line, target) ** 2 < squared_width * squared_length(gradient(line, target))
        distance = math.sqrt(squared_parallax(search, index) / area)
        first, has_hit[index] = i64(search.first_of_target[index]), 0
        if distance > 1 and has_hit[first] == 0:  # a shared target counts once
            has_hit[first] = is_hit
            at = 3 * min(63 - leading_zeros(i64(min(distance, f32(1e9)))), _OCTAVES - 1)
            # A line through a circle's centre has 2/pi asin(1/distance) of it within 1. At most:
            chance = (2 / math.pi + (1 - 2 / math.pi) / distance**2) / distance
            write(sums, at, 1, add(read_vector(sums, at, 1), (1.0, f64(is_hit), f64(chance))))
