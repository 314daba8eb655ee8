"""The loop that all methods share: the paper's flow chart, a batch of hypotheses at a time."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import MODEL, STRIDE, Batch, workspace
from lrbench.estimation.degeneracy import can_hold_a_model
from lrbench.estimation.frames import Points
from lrbench.estimation.least_squares import Entries, Indices
from lrbench.estimation.local_optimisation import LocalOptimiser
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.randomness import LOCAL, METHOD, SAMPLES, SHUFFLE, stream
from lrbench.estimation.result import Clock, Stats
from lrbench.estimation.sampling import draw
from lrbench.estimation.screens.ransac import Ransac
from lrbench.estimation.settings import Settings
from lrbench.estimation.verdict import NO_MODEL, judge
from lrbench.estimation.verification import verify

_FIRST_BATCH = 16  # an easy instance needs little more
_MOST_TESTS = 1 << 28  # fits times matches: keeps a batch short enough for a prompt Ctrl-C


def attempt(
    method: type[Ransac],
    kind: type[Problem],
    source: Points,
    target: Points,
    threshold: float,
    settings: Settings,
    seed: int,
    mask: NDArray[np.bool_],
    matrix: NDArray[np.float64],
    stats: Stats,
) -> int:
    """One search. Returns the outcome, with `mask` and `matrix` as in `judge`."""
    problem = kind(source, target, threshold, settings, stream(seed, SHUFFLE), mask)
    if not can_hold_a_model(problem.laid_out):
        return NO_MODEL
    clock = Clock(stats)
    if (found := _search(method, problem, settings, seed, stats, clock)) is None:
        return NO_MODEL
    outcome, stats.chance_inliers = judge(problem.laid_out, *found, mask, matrix)
    clock.charge("local_optimisation")
    return outcome


def _search(
    kind: type[Ransac], problem: Problem, settings: Settings, seed: int, stats: Stats, clock: Clock
) -> tuple[Entries, Indices] | None:
    """The model with the most inliers that the method finds, polished, and its inliers."""
    batch, sample_key = workspace(), stream(seed, SAMPLES)
    method = kind(problem, settings, stats, stream(seed, METHOD))
    optimiser = LocalOptimiser(problem, settings, batch, stream(seed, LOCAL))
    drawn, max_samples = 0, int(settings.max_samples) - stats.samples
    min_samples = int(settings.min_samples)
    most_fits = max(_FIRST_BATCH, _MOST_TESTS // problem.size)
    best, best_inliers, best_minimal = None, 0, problem.shape.sample_size - 1
    longest_run, hypotheses = int(settings.sample_run), 0
    clock.charge("setup")

    while drawn < (
        needed := min(max(method.samples_needed(best_inliers), min_samples), max_samples)
    ):
        # Batches grow with the search, so the last one overshoots by a bounded share.
        largest_batch = most_fits * (stats.samples + 1) // (stats.fits + 1)
        budget = min(needed - drawn, max(_FIRST_BATCH, drawn // 2), largest_batch)
        samples, fits = draw(problem.matches, batch, budget, longest_run, sample_key, stats.samples)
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
    return None if best is None else optimiser.polish(best)


def _model_of(batch: Batch, lane: int) -> Entries:
    return batch[MODEL * STRIDE + lane : (MODEL + 12) * STRIDE : STRIDE].astype(np.float64)
