"""All that one search works on. It lies in the call's memory, so the search can be resumed."""

from typing import NamedTuple

import numpy as np

from lrbench.estimation.methods import Method
from lrbench.estimation.search.clock import nanoseconds
from lrbench.estimation.search.matches import Matches, Originals
from lrbench.estimation.search.workspace import Batch
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import Doubles, Floats, Record, Words

STATE = np.dtype(
    [
        ("searches", np.int64),  # the earlier ones of this call, each of which a crowd won
        ("earlier_samples", np.int64),  # theirs
        ("earlier_fits", np.int64),
        ("last_reading_ns", np.int64),
        # From here on, each search starts with zeros.
        ("is_laid_out", np.int64),
        ("size", np.int64),
        ("samples", np.int64),  # the uniform ones
        ("hypotheses", np.int64),  # of the last batch
        ("samples_needed", np.int64),  # 0 once the rule has to be asked again
        ("best_minimal_score", np.float64),
        ("best_score", np.float64),  # the best model's inliers, which the stopping rule counts
        ("best_surplus", np.float64),  # those of them that are no random inliers
        ("best_evidence", np.float64),
        ("best_agreement", np.float64),
        ("is_tight", np.int64),  # whether the best model's noise is far below the threshold
        ("top_k_size", np.int64),
        ("refined_models", np.int64),
        ("prosac_subsets", np.int64),
        ("guided_samples", np.int64),
        # The search beside a degenerate subset
        ("degenerate_size", np.int64),  # inliers; 0 until that search begins
        ("beside_size", np.int64),  # matches
        ("samples_beside", np.int64),
        ("has_checked", np.int64),  # for one, before the samples ran out
        ("is_beside_laid_out", np.int64),
        ("most_beside", np.int64),  # inliers there, of any fit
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


class Fitting(NamedTuple):
    """Room to fit a model to some of the float64 matches."""

    indices: Words
    """The laid-out matches to fit."""
    points: Doubles
    """Their coordinates, one after another, `stride` apart."""
    stride: int
    scratch: Doubles


class Grids(NamedTuple):
    """Only the part that a search touches becomes resident."""

    tables: Words
    records: Floats
    pairs: Words
    """The lane and the earlier record of each collision of the last insertion."""


class Search(NamedTuple):
    call: Record
    """`call.CALL`: the seed, and the counts and times so far."""
    plan: Record
    """`call.PLAN`: the settings."""
    method: Method
    state: Record
    matches: Matches
    originals: Originals
    threshold: float
    batch: Batch
    best: Doubles
    """The best model so far."""
    top_k: int
    prosac: int
    """The addresses of their tables."""
    degenerate_subset: Floats
    split: Words
    """See `judgement.degenerate_subset`."""
    fitting: Fitting
    tests: Doubles
    """The history of `screens.sprt` or `screens.usac`."""
    grids: Grids
    bunch: Floats
    """The name under which installed problems may know `degenerate_subset`."""


@inline
def lap(call: Record, state: Record) -> float:
    """Seconds since the last reading, so that no time goes uncounted."""
    earlier, state.last_reading_ns = state.last_reading_ns, nanoseconds(call.clock)
    return 1e-9 * (state.last_reading_ns - earlier)
