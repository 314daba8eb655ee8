"""Running a method once on a user's input."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lrbench.api import library_estimator
from lrbench.datasets.instance import Array
from lrbench.errors import LrbenchError
from lrbench.estimation.result import REASONS, Stats
from lrbench.messages import say
from lrbench.problems import geometry_of
from lrbench.solving.inputs import Input

TOO_FEW, DEGENERATE, NO_HYPOTHESIS, CHANCE, SCALES_DIFFER, CLOUDS_DISAGREE, MIRRORED = REASONS


@dataclass(frozen=True, eq=False)
class Solution:
    model: Array | None
    inliers: NDArray[np.bool_]
    seconds: float
    """Of the estimate alone: not reading, matching or compiling."""
    stats: Stats | None = None
    candidate: Array | None = None
    reason: str | None = None
    alternatives: tuple[Array, ...] = ()
    chosen_threshold: float = math.nan
    noise: float = math.nan
    log10_nfa: float = math.inf
    """These six are as in the API's `Result`. Other libraries give only the first."""
    polished: bool = False
    camera: Array | None = None
    """The candidate's matrix, of the first view, if its focal length was estimated."""

    def refused(self, reason: str) -> "Solution":
        none = np.zeros_like(self.inliers)
        return replace(self, model=None, inliers=none, reason=reason, alternatives=())


Solver = Callable[[Input, int], Solution]
"""The second argument is the seed."""


def solve(given: Input, solver: Solver, seed: int) -> Solution:
    count, least = (
        len(given.instance.source),
        geometry_of(given.instance.problem).shape.least_matches,
    )
    if count < least:  # as from an image without features
        return Solution(None, np.zeros(count, bool), 0.0, reason=TOO_FEW)
    found = solver(given, seed)
    if found.model is not None and given.polish:
        found = _polished(given, found, given.polish(found.model))
    if found.model is None or not given.objection:
        return found
    if reason := given.objection(given.residuals(found.model)):
        say(
            f"Refused the best model, of {found.inliers.sum():,} inliers, which may be chance: "
            f"{reason}. If the images do share a plane, try a larger --threshold."
        )
        return found.refused(CHANCE)
    return found


def _polished(given: Input, found: Solution, model: Array) -> Solution:
    """ICP slides where the surfaces do not hold it, as along a floor; the matches then leave it."""
    inliers = given.residuals(model) < given.threshold
    if inliers.sum() < found.inliers.sum() / 2:
        say("ICP led away from the matches, so the motion is theirs alone, and coarse.")
        return found
    return replace(found, model=model, candidate=model, inliers=inliers, polished=True)


def by_library(
    method: str, given: Input, seed: int, *, confidence: float, max_samples: int
) -> Solution:
    """One of our own, so that a script gets the same answer from the Python API."""
    instance, lens = given.instance, given.camera.numbers if given.camera else None
    try:
        estimator = library_estimator(instance.problem, method, confidence, max_samples)
        matches = instance.source, instance.target
        threshold = None if math.isnan(given.threshold) else given.threshold
        result = estimator.estimate(*matches, threshold, seed, lens, given.hints())
    except ValueError as error:
        raise LrbenchError(f"{instance.name}: {error}") from None
    return Solution(
        result.model,
        result.inliers,
        result.stats.seconds,
        result.stats,
        result.candidate,
        result.reason,
        result.alternatives,
        result.threshold,
        result.noise,
        result.log10_nfa,
    )
