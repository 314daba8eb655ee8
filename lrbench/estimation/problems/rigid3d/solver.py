"""The congruency test, and the least-squares motion between two triangles."""

import math

from lrbench.estimation.batch import SAMPLE, Batch, put_model, triangle, whole_vectors
from lrbench.estimation.jit import f32, inline, kernel
from lrbench.estimation.problems.contract import implements, passes_sample_test, solve_samples
from lrbench.estimation.problems.motion import axes_of, centroid, motion_between
from lrbench.estimation.problems.rigid3d.matches import RigidMatches
from lrbench.estimation.sampling import gather
from lrbench.estimation.vectors import (
    Matrix,
    Model,
    Quadrilateral,
    add_scaled,
    apply,
    dot,
    scale,
    squared_distance,
    subtract,
)


@inline
def _edge_agrees(
    matches: RigidMatches, sources: Quadrilateral, targets: Quadrilateral, i: int, j: int
) -> bool:
    """From the squared lengths alone: their difference is that of the lengths times their sum."""
    a, b = squared_distance(sources[i], sources[j]), squared_distance(targets[i], targets[j])
    return (a - b) * (a - b) < (a + b) * (
        f32(matches.absolute_slack) + f32(matches.relative_slack) * (a + b)
    )


@implements(passes_sample_test, RigidMatches)
def _is_congruent(matches: RigidMatches, sources: Quadrilateral, targets: Quadrilateral) -> bool:
    return (
        _edge_agrees(matches, sources, targets, 0, 1)
        & _edge_agrees(matches, sources, targets, 0, 2)
        & _edge_agrees(matches, sources, targets, 1, 2)
    )


@inline
def _align(source: Matrix, target: Matrix) -> Model:
    """What Arun's SVD gives, in closed form: lay the planes together, then turn within them."""
    source_axes = axes_of(subtract(source[1], source[0]), subtract(source[2], source[0]))
    target_axes = axes_of(subtract(target[1], target[0]), subtract(target[2], target[0]))
    source_centre = centroid(source[0], source[1], source[2])
    target_centre = centroid(target[0], target[1], target[2])

    p = (
        subtract(source[0], source_centre),
        subtract(source[1], source_centre),
        subtract(source[2], source_centre),
    )
    px, py = apply(p, source_axes[0]), apply(p, source_axes[1])
    qx, qy = apply(target, target_axes[0]), apply(target, target_axes[1])
    cosine, sine = dot(px, qx) + dot(py, qy), dot(px, qy) - dot(py, qx)
    to_unit = f32(1) / math.sqrt(cosine * cosine + sine * sine)
    cosine, sine = cosine * to_unit, sine * to_unit
    turned = (
        add_scaled(scale(cosine, target_axes[0]), sine, target_axes[1]),
        add_scaled(scale(cosine, target_axes[1]), -sine, target_axes[0]),
        target_axes[2],
    )
    return motion_between(source_axes, source_centre, turned, target_centre)


@kernel
def solve(matches: RigidMatches, batch: Batch, samples: int) -> int:
    gather(matches, batch, SAMPLE, 0, samples)
    for lane in range(whole_vectors(samples)):
        put_model(batch, lane, _align(triangle(batch, 0, lane), triangle(batch, 1, lane)))
    return samples


@implements(solve_samples, RigidMatches)
def _solve_samples(matches: RigidMatches, batch: Batch, samples: int) -> int:
    return solve(matches, batch, samples)
