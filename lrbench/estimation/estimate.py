"""One estimation from start to end: check, normalise, search, polish, judge."""

import gc
import hashlib
import struct
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lrbench.estimation import loop
from lrbench.estimation.batch import workspace
from lrbench.estimation.degeneracy import crowd, is_degenerate
from lrbench.estimation.inputs import as_points, as_seed, as_threshold, check_lengths
from lrbench.estimation.least_squares import Entries, Indices
from lrbench.estimation.plus import search as plus_search
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.problems.homography import Homography
from lrbench.estimation.problems.pnp import Pnp
from lrbench.estimation.problems.rigid3d import Rigid
from lrbench.estimation.result import Clock, Result, Stats
from lrbench.estimation.screens.latent import Latent
from lrbench.estimation.screens.ransac import Ransac
from lrbench.estimation.screens.sprt import Sprt
from lrbench.estimation.settings import Settings
from lrbench.estimation.verdict import judge, no_model

PROBLEM_TYPES: dict[str, type[Problem]] = {"homography": Homography, "pnp": Pnp, "rigid3d": Rigid}
Search = Callable[..., tuple[Entries, Indices] | None]
SEARCHES: dict[str, Search] = {
    "ransac": partial(loop.search, Ransac),
    "sprt": partial(loop.search, Sprt),
    "lr": partial(loop.search, Latent),
    "lr-plus": plus_search.search,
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
    if method not in SEARCHES:
        raise ValueError(f"method must be one of {', '.join(SEARCHES)}, got {method!r}")
    kind = PROBLEM_TYPES[problem]
    source = as_points(kind.argument_names[0], source, kind.shape.point_dimension)
    target = as_points(kind.argument_names[1], target, kind.shape.point_dimension)
    check_lengths(kind.argument_names, source, target, kind.shape.least_matches)
    threshold, seed = as_threshold(threshold), as_seed(seed)
    if (problem, method) not in _warm:
        _warm_up(problem, method)
    return _estimate(kind, source, target, threshold, SEARCHES[method], settings, seed)


def warm_up(problem: str) -> None:
    """Compile the problem's kernels, or load them from the cache, for every method."""
    for method in SEARCHES:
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
        _estimate(kind, source, target, 0.01, SEARCHES[method], _WARM_UP_SETTINGS, 0)
    finally:
        if was_collecting:
            gc.enable()
    _warm.add((problem, method))


def _estimate(
    kind: type[Problem],
    source: np.ndarray,
    target: np.ndarray,
    threshold: float,
    search: Search,
    settings: Settings,
    seed: int,
) -> Result:
    stats, batch = Stats(), workspace()
    clock = Clock(stats)
    keys = _keys(seed)
    problem = kind(source, target, threshold, settings, keys[0])
    for _ in range(_MOST_SEARCHES):
        if problem.size < problem.shape.least_matches or is_degenerate(problem):
            break
        if (found := search(problem, settings, stats, batch, clock, keys[1:])) is None:
            break
        if (unwanted := crowd(problem, found[1])) is None:
            result = judge(problem, *found, stats)
            clock.charge("local_optimisation")
            return result
        problem.leave_out(unwanted)
    clock.charge("setup")
    return no_model(problem, stats)


def _keys(seed: int) -> tuple[int, ...]:
    """Four unrelated random streams. Every method draws its samples from the same one."""
    return struct.unpack("<4q", hashlib.blake2s(seed.to_bytes(8, "little")).digest())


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
