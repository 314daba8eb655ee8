"""Which matches are the final model's inliers, and whether they amount to a model at all."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.intrinsics import load, store
from lrbench.estimation.jit import f32, f64, i64, kernel, u32
from lrbench.estimation.least_squares import read_model
from lrbench.estimation.local_optimisation import Entries, read_single_model
from lrbench.estimation.matches import Matches, Originals, column_point, original_match, row_point
from lrbench.estimation.problems.contract import Axes, Problem, residual
from lrbench.estimation.vectors import add, add_scaled, cofactors, scale, subtract
from lrbench.estimation.verification import is_inlier

_FALSE_ALARMS = 0.01  # the accepted expected number of models this good in unrelated points
_PAIRS = 4096  # mismatched pairs that measure the chance of an inlier
_GLANCE = 64
_WIDE = 3.0  # a second, wider threshold gives that measurement more hits


def inlier_mask(problem: Problem, model: Entries) -> tuple[NDArray[np.bool_], int, float]:
    """In float64: the mask over the caller's rows, its count, and the largest inlier residual."""
    mask = np.empty(len(problem.originals.source), np.bool_)
    count, worst = _classify(
        problem.matches, problem.originals, model, problem.exact_threshold, mask
    )
    return mask, count, worst


def is_degenerate(problem: Problem, indices: NDArray[np.uint32] | None = None) -> bool:
    """Whether these matches, or all, lie too close to a point or a line to determine a model."""
    # The first few, a random choice, nearly always show that they do not.
    for count in (_GLANCE, problem.size):
        chosen = (
            np.arange(min(count, problem.size), dtype=np.uint32)
            if indices is None
            else indices[:count]
        )
        source, target = _axes(problem.matches.rows, chosen)
        if not problem.is_degenerate(Axes(*source), Axes(*target)):
            return False
    return True


def beats_chance(problem: Problem, model: Entries, inliers: int, worst_residual: float) -> bool:
    """An a-contrario test (Moisan and Stival, 2004) of the model's support.

    The chance of an inlier is measured on sources paired with other matches' targets. So a model
    gains nothing by sending every source into one cluster of targets.
    """
    size, sample_size = problem.size, problem.sample_size
    if inliers < problem.least_matches:
        return False
    if inliers == size == sample_size:
        return True
    pairs, near, wide = _mismatched_hits(problem.matches, model, problem.threshold)
    dimension = problem.residual_dimension
    chance = max(near, (wide + 1) / _WIDE**dimension) / pairs
    chance *= max(worst_residual / problem.threshold, 1e-6) ** dimension
    trials, hits = size - sample_size, inliers - sample_size
    if hits <= chance * trials:
        return False
    # Chernoff's bound on the binomial tail, times the number of samples that there are
    log_tail = hits * math.log(chance * trials / hits)
    if hits < trials:
        log_tail += (trials - hits) * math.log((1 - chance) * trials / (trials - hits))
    return log_tail + math.log(math.comb(size, sample_size)) < math.log(_FALSE_ALARMS)


@kernel
def _classify(
    matches: Matches,
    originals: Originals,
    entries: Entries,
    threshold: float,
    mask: NDArray[np.bool_],
) -> tuple[int, float]:
    model, count, worst = read_model(entries), 0, 0.0
    for row in range(len(mask)):
        source, target = original_match(originals, row)
        numerator, denominator = residual(matches, model, source, target)
        inside = numerator < threshold * threshold * denominator
        store(mask.view(np.uint8), row, inside)
        count += inside
        if inside & (numerator > worst * denominator):
            worst = numerator / denominator
    return count, math.sqrt(worst)


@kernel
def _mismatched_hits(matches: Matches, entries: Entries, threshold: float) -> tuple[int, int, int]:
    """How many mismatched pairs were tried, and how many fit at the two thresholds."""
    model, size, columns = read_single_model(entries), len(matches.rows), matches.columns
    limit = f32(threshold * threshold)
    pairs, near, wide = 0, u32(0), u32(0)
    for shift in range(1, size):  # the matches are in random order
        for k in range(size - shift):
            source, target = column_point(columns, 0, k), column_point(columns, 1, k + shift)
            near = u32(near + u32(is_inlier(matches, model, source, target, limit)))
            wide = u32(wide + u32(is_inlier(matches, model, source, target, limit * f32(_WIDE**2))))
        pairs += size - shift
        if pairs >= _PAIRS:
            break
    return pairs, i64(near), i64(wide)


@kernel
def _axes(
    rows: NDArray[np.float32], indices: NDArray[np.uint32]
) -> tuple[tuple[float, float], tuple[float, float]]:
    axes = source_axes = (0.0, 0.0)
    for side in range(2):
        total = xs = ys = zs = (0.0, 0.0, 0.0)
        x, y, z = row_point(rows, side, i64(load(indices, 0)))
        origin = f64(x), f64(y), f64(z)
        for k in range(len(indices)):
            x, y, z = row_point(rows, side, i64(load(indices, k)))
            p = subtract((f64(x), f64(y), f64(z)), origin)
            total = add(total, p)
            xs, ys, zs = add_scaled(xs, p[0], p), add_scaled(ys, p[1], p), add_scaled(zs, p[2], p)
        mean = scale(1 / len(indices), total)
        scatter = (
            add_scaled(xs, -mean[0], total),
            add_scaled(ys, -mean[1], total),
            add_scaled(zs, -mean[2], total),
        )
        # Near a line, the trace is the largest eigenvalue, and the principal minors add up to the
        # product of the largest two.
        minors = cofactors(scatter)
        major = scatter[0][0] + scatter[1][1] + scatter[2][2]
        minor = (minors[0][0] + minors[1][1] + minors[2][2]) / major
        source_axes, axes = axes, (math.sqrt(major / len(indices)), math.sqrt(minor / len(indices)))
    return source_axes, axes
