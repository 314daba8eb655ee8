"""The loop that all methods share: the paper's flow chart, a batch of hypotheses at a time."""

from time import perf_counter

import numpy as np

from lrbench.estimation.batch import MODEL, STRIDE, Batch
from lrbench.estimation.local_optimisation import Entries, LocalOptimiser
from lrbench.estimation.result import Stats
from lrbench.estimation.sampling import draw, draw_tested
from lrbench.estimation.screens.ransac import Ransac
from lrbench.estimation.verification import verify

_FIRST_BATCH = 16  # an easy instance needs little more
_MOST_TESTS = 1 << 28  # samples times matches: keeps a batch short enough for a prompt Ctrl-C


class Clock:
    """Charges the time since its last reading to a stage, so that no time goes uncounted."""

    def __init__(self, stats: Stats) -> None:
        self._seconds, self._last = stats.stage_seconds, perf_counter()

    def charge(self, stage: str) -> None:
        now = perf_counter()
        self._seconds[stage] += now - self._last
        self._last = now


def search(
    method: Ransac, optimiser: LocalOptimiser, batch: Batch, clock: Clock, key: int
) -> Entries | None:
    """The model with the most inliers that the method finds, if any."""
    problem, stats = method.problem, method.stats
    drawn, max_samples = 0, int(method.settings.max_samples) - stats.samples
    min_samples = int(method.settings.min_samples)
    largest_batch = max(_FIRST_BATCH, _MOST_TESTS // problem.size)
    best, best_inliers, best_minimal = None, 0, problem.shape.sample_size - 1
    sample, hypotheses = draw_tested if problem.has_sample_test else draw, 0
    clock.charge("setup")

    while drawn < (
        needed := min(max(method.samples_needed(best_inliers), min_samples), max_samples)
    ):
        # Batches grow with the search, so the last one overshoots by a bounded share.
        budget = min(needed - drawn, max(_FIRST_BATCH, drawn // 2), largest_batch)
        samples, fits = sample(problem.matches, batch, budget, key, stats.samples)
        stats.samples += samples
        drawn += samples
        clock.charge("sampling")
        if not fits:
            continue

        hypotheses = problem.solve(batch, fits)
        stats.fits += fits
        stats.hypotheses += hypotheses
        clock.charge("fitting")

        shortlisted = method.shortlist(batch, hypotheses)
        if method.hashes:
            clock.charge("hashing")
        if not shortlisted:
            continue

        lane, inliers = method.verify(batch, shortlisted)
        stats.verifications += shortlisted
        clock.charge("verification")

        # A minimal fit seldom beats an optimised model, so it competes with its own kind.
        if inliers > best_minimal:
            best_minimal = inliers
            model, inliers = optimiser.optimise(_model_of(batch, lane))
            if inliers > best_inliers:
                best, best_inliers = model, inliers
            stats.local_optimisations += 1
            clock.charge("local_optimisation")

    if best is None and hypotheses:  # nothing passed the screen: the last batch may hold a model
        lane, inliers = verify(problem.matches, batch, hypotheses, False, problem.threshold)
        stats.verifications += hypotheses
        clock.charge("verification")
        best = optimiser.optimise(_model_of(batch, lane))[0] if inliers else None
    return best


def _model_of(batch: Batch, lane: int) -> Entries:
    return batch[MODEL * STRIDE + lane : (MODEL + 12) * STRIDE : STRIDE].astype(np.float64)
