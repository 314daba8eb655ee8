"""What a compiled search is told, and what it keeps from one call to the next."""

from typing import Any, NamedTuple

import numpy as np

from lrbench.estimation.clock import nanoseconds
from lrbench.estimation.jit import inline

_COUNTS = ("samples", "fits", "hypotheses", "local_optimisations")
_STAGES = ("sampling", "fitting", "verification", "local_optimisation")


class Plan(NamedTuple):
    threshold: float
    key: int
    log_risk: float
    """log(1 - confidence)"""
    good_sample_yield: float
    """The share of the samples of inliers that pass both the sample test and the screen."""
    log_odds: float
    """The evidence at which the screen rejects a hypothesis; infinite for no screen."""
    near_best: float
    corrects_for_chance: bool
    narrows_screen: bool
    robust_finish: bool
    least_gain: float
    min_samples: int
    max_samples: int
    longest_run: int


State = Any
"""One record of STATE."""

STATE = np.dtype(
    [(name, np.int64) for name in _COUNTS]
    + [(f"{stage}_ns", np.int64) for stage in _STAGES]
    + [
        ("earlier_samples", np.int64),  # of searches that a crowd won
        ("size", np.int64),  # of the laid-out matches
        ("last_reading_ns", np.int64),
        ("next_place", np.int64),  # where the screen goes on
        ("first_inliers", np.float64),  # among the first matches that each hypothesis met
        ("first_matches", np.int64),
        ("is_tight", np.bool_),  # whether the best model's noise is far below the threshold
        ("batches", np.int64),
        ("scouts", np.int64),  # samples that met the narrow screen before any tight model was known
        ("best_minimal_score", np.float64),
        ("best_score", np.float64),
        ("best_rank", np.float64),  # the score, with a bonus for the tight inliers
    ],
    align=True,
)
STATE_SIZE = STATE.itemsize // 8
"""In float64s."""


@inline
def lap(state: State) -> int:
    """Nanoseconds since the last reading."""
    earlier, state.last_reading_ns = state.last_reading_ns, nanoseconds()
    return state.last_reading_ns - earlier
