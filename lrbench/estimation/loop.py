"""The loop that all methods share: the paper's flow chart, a batch of hypotheses at a time."""

from time import perf_counter

import numpy as np

from lrbench.estimation.batch import MODEL, STRIDE, Batch
from lrbench.estimation.local_optimisation import Entries, LocalOptimiser
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.result import Stats
from lrbench.estimation.sampling import draw, draw_tested
from lrbench.estimation.screens.ransac import Ransac
from lrbench.estimation.verification import verify

_FIRST_BATCH = 16  # an easy instance needs little more
_MOST_DRAWS = 1 << 20  # with the next, keeps a batch short enough for a prompt Ctrl-C
_MOST_TESTS = 1 << 27


class Clock:
    """Charges the time since its last reading to a stage, so that no time goes uncounted."""

    def __init__(self, stats: Stats) -> None:
        self._seconds, self._last = stats.stage_seconds, perf_counter()

    def charge(self, stage: str) -> None:
        now = perf_counter()
        self._seconds[stage] += now - self._last
        self._last = now


def search(
    problem: Problem,
    method: Ransac,
    optimiser: LocalOptimiser,
    batch: Batch,
    clock: Clock,
    key: int,
) -> Entries | None:
    """The model with the most inliers that the method finds, if any."""
    stats, max_samples = method.stats, int(method.settings.max_samples)
    largest_batch = _MOST_DRAWS if method.hashes else max(_FIRST_BATCH, _MOST_TESTS // problem.size)
    best, best_inliers, best_minimal = None, 0, problem.sample_size - 1
    hypotheses = 0

    while stats.samples < (needed := min(method.samples_needed(best_inliers), max_samples)):
        # Batches grow with the search, so the last one overshoots by a bounded share.
        budget = min(needed - stats.samples, max(_FIRST_BATCH, stats.samples // 2), largest_batch)
        drawn, fits = _sample(problem, batch, budget, key, stats.samples)
        stats.samples += drawn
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
            model, inliers = optimiser.optimise(_model_of(batch, lane), inliers)
            if inliers > best_inliers:
                best, best_inliers = model, inliers
            stats.local_optimisations += 1
            clock.charge("local_optimisation")

    if best is None and hypotheses:  # nothing passed the screen: the last batch may hold a model
        lane, inliers = verify(problem.matches, batch, hypotheses, False, problem.threshold)
        stats.verifications += hypotheses
        clock.charge("verification")
        best = optimiser.optimise(_model_of(batch, lane), inliers)[0] if inliers else None
    return best


def _sample(problem: Problem, batch: Batch, budget: int, key: int, first: int) -> tuple[int, int]:
    if not problem.has_sample_test:
        return draw(batch, problem.size, budget, key, first)
    shape = problem.sample_size, problem.point_dimension
    return draw_tested(problem.matches, batch, *shape, budget, key, first)


def _model_of(batch: Batch, lane: int) -> Entries:
    return batch[MODEL * STRIDE + lane : (MODEL + 12) * STRIDE : STRIDE].astype(np.float64)
