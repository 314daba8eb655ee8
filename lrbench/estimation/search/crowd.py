"""The paper's methods count every inlier, so a crowd of matches with one target can win there.

A crowd supports any model that sends everything to that target: a camera at a great distance, or a
homography that collapses the plane. The search is then run again without it.
"""

from lrbench.estimation.judgement.counting import select_inliers
from lrbench.estimation.search.matches import GLANCE, row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, shared
from lrbench.estimation.simd.memory import Flags
from lrbench.estimation.simd.vectors import Model, squared_distance

_RADIUS = 0.25  # in thresholds: a collapsing model has room for all of such a crowd
_TRIED = 12  # inliers; they miss a crowd of a third once in 130 times


@shared
def leave_out_crowd(search: Search, model: Model, left_out: Flags) -> bool:
    """If a third of the inliers share one target, mark all the matches that do, but one."""
    rows, indices = search.matches.rows, search.fitting.indices
    listed = select_inliers(search, model, search.threshold, GLANCE)
    limit = f32((_RADIUS * search.threshold) ** 2)
    for j in range(min(listed, _TRIED)):
        member, near = i64(indices[j]), 0
        target = row_point(rows, 1, member)
        for k in range(listed):
            near += squared_distance(row_point(rows, 1, i64(indices[k])), target) < limit
        if near > 4 and 3 * near > listed:
            for k in range(search.matches.size):
                is_near = squared_distance(row_point(rows, 1, k), target) < 4 * limit
                left_out[search.originals.order[k]] = is_near and k != member
            return True
    return False
