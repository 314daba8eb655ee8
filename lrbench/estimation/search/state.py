"""All that one search works on. It lies in the call's memory, so the search can be resumed."""

from typing import NamedTuple

import numpy as np

from lrbench.estimation.methods import Method
from lrbench.estimation.search import events
from lrbench.estimation.search.matches import Matches, Originals
from lrbench.estimation.search.workspace import Batch
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import nanoseconds, with_first
from lrbench.estimation.simd.memory import Doubles, Floats, Record, Words, doubles_at, write

STATE = np.dtype(
    [
        ("searches", np.int64),  # the earlier ones of this call, each of which a crowd won
        ("earlier_fits", np.int64),  # theirs
        ("last_reading_ns", np.int64),
        ("deadline_ns", np.int64),  # for the return to Python
        # From here on, each search starts with zeros. The layout sets these:
        ("phase", np.int64),
        ("is_laid_out", np.int64),
        ("size", np.int64),
        ("targets", np.int64),  # distinct ones
        ("total_weight", np.float64),
        ("radius", np.float64),  # of the targets
        ("prosac_subsets", np.int64),
        ("own_subsets", np.int64),  # the first of those, which are not by the caller's scores
        # Scales; see `bound`
        ("bound", np.float64),  # the current pass's threshold, in the caller's unit
        ("unit", np.float64),  # that unit, as `residual` measures it
        ("noise_scale", np.float64),  # of the chosen model
        ("widest_scale", np.float64),
        ("has_own_bound", np.int64),
        # The loop
        ("trial_end", np.int64),  # the sample at which a subset without enough inliers is given up
        ("samples", np.int64),  # the uniform ones
        ("guided_samples", np.int64),
        ("hypotheses", np.int64),  # of the last batch
        ("samples_needed", np.int64),  # 0 once the rule has to be asked again
        ("best_minimal_score", np.float64),
        ("best_inliers", np.float64),  # of the best model, as the stopping rule counts them
        ("best_surplus", np.float64),  # those of them that are no random inliers
        ("best_evidence", np.float64),
        ("best_agreement", np.float64),
        ("is_tight", np.int64),  # whether the best model's noise is far below the threshold
        ("top_k_size", np.int64),
        ("refined_models", np.int64),
        # The passes after it
        ("current_pass", np.int64),
        ("is_paused", np.int64),  # the loop, before its rule was met
        ("pass_budget", np.int64),
        ("pass_samples", np.int64),
        ("split_size", np.int64),  # the inliers at the start of `split`
        ("beside_size", np.int64),  # the matches after them
        ("most_beside", np.float64),  # support among those, of any fit
        ("has_degenerate_subset", np.int64),
        ("inliers_beside", np.int64),  # of the best model
        # The winner's loss, and what `refinement.parts` has summed of it
        ("loss_radius", np.float64),
        ("loss_softness", np.float64),
        ("irls_weight", np.float64),
        ("curvature", np.float64),
        # The paper's local optimisation
        ("inner_samples", np.int64),
        # The sequential test
        ("next_place", np.int64),
        ("first_inliers", np.float64),  # among the first matches that each hypothesis met
        ("first_matches", np.int64),
        ("rejected_inliers", np.int64),  # among all the matches that the rejected ones met
        ("rejected_matches", np.int64),
        ("tests", np.int64),  # that Chum and Matas's rule has designed
        ("tested_samples", np.int64),
        ("epsilon", np.float64),  # of the last one
        ("delta", np.float64),
        ("tested_hypotheses", np.int64),  # by USAC's test
        ("is_corrected", np.int64),  # USAC's stopping count, since the last best model
        # The grids
        ("table_bits", np.int64),
        ("inserted", np.int64),
    ],
    align=True,
)
KEPT_FIELDS = 4
"""The first ones, which a new search of the same call keeps."""


class Fitting(NamedTuple):
    """Room to fit a model to some of the float64 matches."""

    indices: Words
    """The laid-out matches to fit."""
    points: Doubles
    """Their coordinates, one after another, `stride` apart."""
    stride: int
    scratch: Doubles


class Profile(NamedTuple):
    """See `judgement.profile`."""

    squares: Floats
    """The squared residual of each match, or of each gathered one."""
    support: Floats
    chance: Floats


class Grids(NamedTuple):
    """Only the part that a search touches becomes resident."""

    tables: Words
    records: Floats
    pairs: Words
    """The lane and the earlier record of each collision of the last insertion."""


class Search(NamedTuple):
    threshold: float
    """As `residual` measures it."""
    call: Record
    """`call.CALL`: the seed, and the counts and times so far."""
    plan: Record
    """`call.PLAN`: the settings."""
    method: Method
    state: Record
    matches: Matches
    originals: Originals
    batch: Batch
    best: Doubles
    """The best model so far."""
    top_k: int
    prosac: int
    """The addresses of their tables."""
    degenerate_subset: Floats
    split: Words
    """The matches that the passes after the loop draw from."""
    first_of_target: Words
    """For each match, the first one that has its target."""
    profile: Profile
    fitting: Fitting
    tests: Doubles
    """The history of `screens.sprt` or `screens.usac`."""
    grids: Grids
    bunch: Floats
    """The name under which installed problems may know `degenerate_subset`."""


rescaled = with_first
"""rescaled(search, threshold) is the same search at another threshold."""


@inline
def is_out_of_time(search: Search) -> bool:
    return search.state.last_reading_ns > search.state.deadline_ns


@inline
def lap(state: Record) -> float:
    """Seconds since the last reading, so that no time goes uncounted."""
    earlier, state.last_reading_ns = state.last_reading_ns, nanoseconds()
    return 1e-9 * (state.last_reading_ns - earlier)


@inline
def trace(search: Search, kind: int, first: float, second: float) -> None:
    """Record one of `events`, if the caller has asked for them."""
    call = search.call
    if call.trace and call.events < events.MOST:
        event = kind, call.samples, first, second
        write(doubles_at(call.trace), events.FIELDS * call.events, 1, event)
        call.events += 1
