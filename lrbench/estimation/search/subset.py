"""Whether a random subset of dense matches can speak for all of them; see `estimation.dense`."""

from lrbench.estimation.dense import ENOUGH
from lrbench.estimation.judgement.selection import is_about_as_good
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline

_ENOUGH_BESIDE = ENOUGH // 4  # they settle two parameters of about eight


@inline
def leaves_doubt(search: Search) -> bool:
    """More matches may settle a close race, or what a line or a plane leaves free."""
    state, is_close = search.state, False
    for place in range(1, state.refined_models):
        is_close |= is_about_as_good(search, place)
    return is_close or (state.has_degenerate_subset != 0 and state.inliers_beside < _ENOUGH_BESIDE)
