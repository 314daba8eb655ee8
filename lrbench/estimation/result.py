"""What an estimator returns."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

STAGES = ("setup", "sampling", "fitting", "hashing", "verification", "local_optimisation")
REASONS = (
    "too few finite matches",
    "degenerate matches",
    "no hypothesis",
    "no better than chance",
    'scales differ; try error="target"',
    "clouds disagree",
    "mirror image",
)
FLAT, ROTATED, FLAT_OR_ROTATED, UNMOVED = TWO_VIEW_REASONS = (
    "flat (planar) scene",
    "pure rotation",
    "flat (planar) scene or pure rotation",
    "no motion: identical images",
)
FOCAL_OPEN = "focal length not determined"
CASES = (*TWO_VIEW_REASONS, FOCAL_OPEN)
"""The reasons under which the candidate fits the matches, but they leave a part of it open."""


@dataclass(slots=True)
class Stats:
    """The work that one search did. The stage times add up to `seconds`."""

    samples: int = 0
    """Minimal samples drawn."""
    fits: int = 0
    """Samples that passed the sample test and went to the solver."""
    hypotheses: int = 0
    """Models that the solver returned: up to four a fit for PnP."""
    collisions: int = 0
    """Hypotheses found within the tolerance of an earlier one, before the cross-check."""
    verifications: int = 0
    """Hypotheses tested against the matches, in full or until SPRT rejected them."""
    local_optimisations: int = 0
    chance_inliers: float = 0.0
    """The inliers that the best model would have on average if the targets were shuffled."""
    stage_seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(STAGES, 0.0))
    match_tests: int = 0
    """Residuals that those verifications took. Local optimisation's are not counted."""

    @property
    def seconds(self) -> float:
        return sum(self.stage_seconds.values())


@dataclass(frozen=True, slots=True, eq=False)
class Result:
    """A model and its inliers. Without success, `model` is None and no match is an inlier."""

    success: bool
    model: NDArray[np.float64] | None
    inliers: NDArray[np.bool_]
    stats: Stats
    candidate: NDArray[np.float64] | None = None
    """The best model found, even without success; None if there was none."""
    reason: str | None = None
    """One of `REASONS` or `CASES`, without success."""
    alternatives: tuple[NDArray[np.float64], ...] = ()
    """Other models that the matches support about as well."""
    threshold: float = math.nan
    """The one given, or the one chosen from the noise. It bounds the inliers' residuals."""
    noise: float = math.nan
    """The estimated deviation of the candidate's inliers on each axis, in the threshold's unit."""
    log10_nfa: float = math.inf
    """Of the number of models as good as the candidate that chance would give."""
    camera: NDArray[np.float64] | None = None
    """The candidate's 3x3 matrix, if its focal length was estimated."""
