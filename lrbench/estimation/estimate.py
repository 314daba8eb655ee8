"""One estimation from start to end: check, normalise, search, polish, judge."""

import gc
from collections.abc import Callable
from functools import partial
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from lrbench.estimation import loop
from lrbench.estimation.frames import Points
from lrbench.estimation.inputs import as_points, as_seed, as_threshold, check_lengths
from lrbench.estimation.plus import attempt as plus
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.problems.homography import Homography
from lrbench.estimation.problems.pnp import Pnp
from lrbench.estimation.problems.rigid3d import Rigid
from lrbench.estimation.result import Result, Stats
from lrbench.estimation.screens.latent import Latent
from lrbench.estimation.screens.ransac import Ransac
from lrbench.estimation.screens.sprt import Sprt
from lrbench.estimation.settings import Settings
from lrbench.estimation.verdict import CROWDED, FOUND

PROBLEM_TYPES: dict[str, type[Problem]] = {"homography": Homography, "pnp": Pnp, "rigid3d": Rigid}
Attempt = Callable[..., int]
ATTEMPTS: dict[str, Attempt] = {
    "ransac": partial(loop.attempt, Ransac),
    "sprt": partial(loop.attempt, Sprt),
    "lr": partial(loop.attempt, Latent),
    "lr-plus": plus.attempt,
}

_MOST_SEARCHES = 16  # a search that a crowd of matches wins is repeated without them
_warm: set[tuple[str, str]] = set()


def estimate(
    problem: str,
    source: ArrayLike,
    target: ArrayLike,
    threshold: float,
    method: str,
    settings: Settings,
    seed: int,
) -> Result:
    """Find the model that takes the most of `source` to `target`, within `threshold`."""
    if problem not in PROBLEM_TYPES:
        raise ValueError(f"problem must be one of {', '.join(PROBLEM_TYPES)}, got {problem!r}")
    if method not in ATTEMPTS:
        raise ValueError(f"method must be one of {', '.join(ATTEMPTS)}, got {method!r}")
    kind = PROBLEM_TYPES[problem]
    source = as_points(kind.argument_names[0], source, kind.shape.point_dimension)
    target = as_points(kind.argument_names[1], target, kind.shape.point_dimension)
    check_lengths(kind.argument_names, source, target, kind.shape.least_matches)
    threshold, seed = as_threshold(threshold), as_seed(seed)
    kind.check_threshold(threshold)
    if (problem, method) not in _warm:
        _warm_up(problem, method)
    return _estimate(kind, source, target, threshold, ATTEMPTS[method], settings, seed)


def warm_up(problem: str) -> None:
    """Compile the problem's kernels, or load them from the cache, for every method."""
    for method in ATTEMPTS:
        if (problem, method) not in _warm:
            _warm_up(problem, method)


def _warm_up(problem: str, method: str) -> None:
    """Run every kernel once, so that compiling is never part of a stage's time."""
    kind = PROBLEM_TYPES[problem]
    # The identity fits a fifth of these matches in every problem.
    points = np.random.default_rng(0).uniform(1, 2, (400, kind.shape.point_dimension))
    points[:, :2] -= 1.5
    source = as_points("source", points[:200], kind.shape.point_dimension)
    target = as_points("target", np.vstack([points[:40], points[240:]]), kind.shape.point_dimension)
    was_collecting = gc.isenabled()
    gc.disable()  # the compiler makes many objects and little garbage
    try:
        _estimate(kind, source, target, 0.01, ATTEMPTS[method], _WARM_UP_SETTINGS, 0)
    finally:
        if was_collecting:
            gc.enable()
            gc.collect(1)  # now, or the next search would be timed with it
    _warm.add((problem, method))


def _estimate(
    kind: type[Problem],
    source: Points,
    target: Points,
    threshold: float,
    attempt: Attempt,
    settings: Settings,
    seed: int,
) -> Result:
    started, stats = perf_counter(), Stats()
    mask, matrix = np.zeros(len(source), np.bool_), np.empty(kind.matrix_shape)
    for _ in range(_MOST_SEARCHES):
        outcome = attempt(kind, source, target, threshold, settings, seed, mask, matrix, stats)
        if outcome == plus.TOO_FEW:
            attempt = ATTEMPTS["ransac"]
        elif outcome != CROWDED:
            break
    stats.stage_seconds["setup"] += perf_counter() - started - stats.seconds
    if outcome == FOUND:
        return Result(True, matrix, mask, stats)
    return Result(False, None, np.zeros_like(mask), stats)


# Arbitrary values under which a small search reaches every kernel
_WARM_UP_SETTINGS = Settings(
    confidence=1 - 1e-12,
    min_samples=0,
    max_samples=20_000,
    plausible_only=False,
    sample_run=16,
    congruence_ratio=0.5,
    congruence_tolerance=0.0,
    rejection_odds=4.0,
    near_best_ratio=1.0,
    corrects_for_chance=True,
    narrows_screen=True,
    robust_finish=True,
    least_gain_ratio=1.0,
    grids=2,
    cell_ratio=2.0,
    table_bits=13,
    tolerance_ratio=2.0,
    centre_per_radian=2.0,
    rotation_tolerance_rad=0.1,
    cross_check_ratio=2.0,
    max_shared=2,
    stopping="two-good",
    sprt_model_cost=100.0,
    sprt_models_per_sample=1.0,
    sprt_delta=0.01,
    sprt_epsilon=0.1,
    local_samples=1,
    local_sample_size=8,
    local_steps=1,
    local_widening=1.0,
)
