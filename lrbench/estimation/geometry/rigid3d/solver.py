"""The congruency test, and the least-squares motion between two triangles."""

import math

from lrbench.estimation.geometry.motion import axes_of, centroid, motion_between
from lrbench.estimation.geometry.rigid3d.frames import Tolerances
from lrbench.estimation.geometry.usual import lanewise
from lrbench.estimation.simd.decorators import f32, inline
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Sample,
    add_scaled,
    apply,
    dot,
    scale,
    squared_distance,
    subtract,
)

SAMPLE_TEST_YIELD = 0.7  # at one threshold's tolerance, for errors that fill the threshold


@inline
def _edge_agrees(tolerances: Tolerances, a: float, b: float) -> bool:
    """From its squared lengths alone: their difference is that of the lengths times their sum."""
    return (a - b) * (a - b) < (a + b) * (
        f32(tolerances.absolute_slack) + f32(tolerances.relative_slack) * (a + b)
    )


@inline
def passes_sample_test(tolerances: Tolerances, sources: Sample, targets: Sample) -> bool:
    (a, b, c), (d, e, f) = sources, targets
    return (
        _edge_agrees(tolerances, squared_distance(a, b), squared_distance(d, e))
        & _edge_agrees(tolerances, squared_distance(a, c), squared_distance(d, f))
        & _edge_agrees(tolerances, squared_distance(b, c), squared_distance(e, f))
    )


@inline
def _align(source: Matrix, target: Matrix) -> tuple[Model]:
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
    return (motion_between(source_axes, source_centre, turned, target_centre),)


solve = lanewise(_align)
