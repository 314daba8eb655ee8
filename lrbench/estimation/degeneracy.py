"""Sets of matches that cannot determine a model, however many they are."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.intrinsics import load
from lrbench.estimation.jit import f32, f64, i64, kernel
from lrbench.estimation.least_squares import Indices
from lrbench.estimation.matches import row_point
from lrbench.estimation.problems.contract import Axes, Problem
from lrbench.estimation.vectors import (
    add,
    add_scaled,
    cofactors,
    dot,
    scale,
    squared_distance,
)

_GLANCE = 64  # matches are in random order, so the first few tell what most are like
_CROWD_RADIUS, _REPEAT_RADIUS = 0.25, 0.03  # in thresholds
_STRAY = 1e3  # in the frame; a point beyond it would make all the others look like a line
_FIRST = np.arange(512, dtype=np.uint32)


def spread(problem: Problem, indices: Indices | None = None) -> tuple[Axes, Axes]:
    """The axes of these matches' sources and targets; by default, of a large sample."""
    indices = _FIRST[: problem.size] if indices is None else indices
    source, target = _axes(problem.matches.rows, indices, len(indices))
    return Axes(*source), Axes(*target)


def is_degenerate(problem: Problem, indices: Indices | None = None, noise: float = 0.0) -> bool:
    """Whether these matches, or all, lie too close to a point or a line to determine a model."""
    source, target = _axes(problem.matches.rows, _FIRST if indices is None else indices, _GLANCE)
    if not problem.is_degenerate(Axes(*source), Axes(*target), noise):
        return False
    everything = np.arange(problem.size, dtype=np.uint32) if indices is None else indices
    return problem.is_degenerate(*spread(problem, everything), noise)


def crowd(problem: Problem, inliers: Indices) -> NDArray[np.bool_] | None:
    """If a third of `inliers` share one target, all the matches that do, but for one.

    Such a crowd supports any model that sends everything to that target: a camera at a great
    distance, or a homography that collapses the plane. At most one of its matches is right.
    """
    rows, radius = problem.matches.rows, _CROWD_RADIUS * problem.threshold
    member = _crowded_match(rows, inliers[:_GLANCE], radius)
    if member < 0:
        return None
    members = np.linalg.norm(rows[:, 1:6:2] - rows[member, 1:6:2], axis=1) < 2 * radius
    members[member] = False
    return members


def repeats(problem: Problem, inliers: Indices) -> int:
    """How many of a few inliers have an earlier one's target, as one SIFT keypoint often does."""
    if len(inliers) > _GLANCE:  # too many to be chance, even with repeats
        return 0
    return _count_repeats(problem.matches.rows, inliers, _REPEAT_RADIUS * problem.threshold)


@kernel
def _count_repeats(rows: NDArray[np.float32], indices: Indices, radius: float) -> int:
    count = 0
    for k in range(len(indices)):
        target = row_point(rows, 1, i64(indices[k]))
        for earlier in range(k):
            if squared_distance(row_point(rows, 1, i64(indices[earlier])), target) < radius**2:
                count += 1
                break
    return count


@kernel
def _crowded_match(rows: NDArray[np.float32], indices: Indices, radius: float) -> int:
    """One of these matches whose target is within `radius` of a third of the others', or -1."""
    for candidate in indices[:12]:
        target, near = row_point(rows, 1, i64(candidate)), 0
        for index in indices:
            near += squared_distance(row_point(rows, 1, i64(index)), target) < f32(radius * radius)
        if near > 4 and 3 * near > len(indices):
            return i64(candidate)
    return -1


@kernel
def _axes(
    rows: NDArray[np.float32], indices: Indices, most: int
) -> tuple[tuple[float, float], tuple[float, float]]:
    axes = source_axes = (0.0, 0.0)
    for side in range(2):
        total = xs = ys = zs = (0.0, 0.0, 0.0)
        count = 0.0
        for k in range(min(len(indices), len(rows), most)):
            x, y, z = row_point(rows, side, i64(load(indices, k)))
            p = f64(x), f64(y), f64(z)
            if dot(p, p) > _STRAY**2:
                continue
            count += 1
            total = add(total, p)
            xs, ys, zs = add_scaled(xs, p[0], p), add_scaled(ys, p[1], p), add_scaled(zs, p[2], p)
        mean = scale(1 / count, total)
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
        source_axes, axes = axes, (math.sqrt(major / count), math.sqrt(minor / count))
    return source_axes, axes
