"""The threshold at which a search starts, where the caller's is missing or as large as the scene.

Both follow from how often a wrong match would be an inlier. Among targets of an RMS radius R, that
chance is about T / R for a line and T^2 / 2 R^2 for a point.
"""

from lrbench.estimation.judgement.score import REACH
from lrbench.estimation.methods import COUNT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.frames import RADIUS
from lrbench.estimation.search.layout import Job, searched
from lrbench.estimation.search.matches import GLANCE
from lrbench.estimation.search.spread import axes
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline

PROBING = 1e-3
"""Any threshold will do to lay the matches out, and to learn their unit."""
_SPREAD = SHAPE.spread_dimension


def _radii_for(chance: float) -> float:
    return (_SPREAD * chance) ** (1 / _SPREAD)


_USUAL = _radii_for(1 / 128)  # 3 px for a line in a 1280x720 image; about 0.1 m in a room's scan
_MOST = _radii_for(1 / 8)  # the paper's loosest thresholds stay well below it


@inline
def choose_bound(search: Search, job: Job, exact: float) -> bool:
    """Set `state.bound`, in the caller's unit, and what follows; return whether it has changed."""
    state, given = search.state, search.call.threshold > 0
    radius = axes(search.matches, search.fitting.indices, 0, GLANCE, 1).major
    state.radius = radius if 0 < radius < RADIUS else RADIUS
    ceiling = _MOST * state.radius
    is_own = not (given and exact <= ceiling)
    state.widest_scale = searched(REACH * (ceiling if is_own else exact))
    state.has_own_bound = is_own
    if is_own:
        state.bound = (ceiling if given else _USUAL * state.radius) * (job.threshold / exact)
    return is_own


@inline
def refines_at_noise(search: Search) -> bool:
    """The paper's methods keep to the caller's threshold."""
    is_plus = search.method.score != COUNT and search.plan.robust_finish
    return is_plus or search.state.has_own_bound != 0


@inline
def searches_at_noise(search: Search) -> bool:
    """A loose threshold misleads the search only where a match is held to a line, not a point."""
    is_misled = _SPREAD == 1 and search.matches.blocks > 1
    return refines_at_noise(search) if is_misled else search.state.has_own_bound != 0
