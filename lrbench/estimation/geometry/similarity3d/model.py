"""A model is a motion, and a fifth vector that starts with the scale s. It takes x to s R x + t."""

import math
from typing import NamedTuple

from lrbench.estimation.geometry import motion
from lrbench.estimation.geometry.axis_angle import embed_motions, stored_motion
from lrbench.estimation.geometry.mirror import mirror_test
from lrbench.estimation.geometry.scaled import frames_of
from lrbench.estimation.geometry.triangles import Slack, align, are_congruent, sides_of, slack_of
from lrbench.estimation.geometry.usual import Equation, Step, lanewise
from lrbench.estimation.search.frames import RADIUS
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.search.matches import Originals
from lrbench.estimation.search.workspace import LATENT, Batch, get_model, put, whole_vectors
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.memory import Doubles, Record, times
from lrbench.estimation.simd.vectors import (
    Model,
    Sample,
    Vector,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    scale,
    squared_distance,
    subtract,
)


class Tolerances(NamedTuple):
    slack: Slack
    linear: float
    """Of the rotation in radians, and of the scale. It moves a typical point by `position`."""
    position: float


@inline
def set_up(job: Job, plan: Record) -> Setting:
    source_frame, target_frame = frames_of(job, False)
    threshold = job.threshold * target_frame[3]
    position = plan.tolerance_ratio * searched(threshold)
    tolerances = Tolerances(slack_of(job, plan, threshold), position / RADIUS, position)
    return Setting(job.source, job.target, source_frame, target_frame, threshold, tolerances)


@inline
def _with_scale(rotation: Model, shift: Vector, factor: float) -> Model:
    zero = like(factor, 0)
    return rotation[0], rotation[1], rotation[2], shift, (factor, zero, zero)


@inline
def _as_motion(model: Model) -> Model:
    """Its rows hold the scale."""
    factor = model[4][0]
    return scale(factor, model[0]), scale(factor, model[1]), scale(factor, model[2]), model[3]


@inline
def residual(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    return squared_distance(motion.move(_as_motion(model), source), target), like(source[0], 1)


@inline
def _squared_scale(a: Vector, b: Vector) -> float:
    """Between triangles with these squared sides, whose sum is nine times the variance."""
    return (b[0] + b[1] + b[2]) / (a[0] + a[1] + a[2])


@inline
def passes_sample_test(tolerances: Tolerances, sources: Sample, targets: Sample) -> bool:
    """The triangles must be similar. Equal targets, which would collapse the space, are not."""
    a, b = sides_of(sources), sides_of(targets)
    return are_congruent(tolerances.slack, scale(_squared_scale(a, b), a), b)


@inline
def _fit(sources: Sample, targets: Sample) -> tuple[Model]:
    """The rigid fit's rotation, and the ratio of the spreads (Horn, 1987)."""
    (rigid,), factor = align(sources, targets), _squared_scale(sides_of(sources), sides_of(targets))
    factor, centre = math.sqrt(factor), motion.centroid(sources[0], sources[1], sources[2])
    shift = add_scaled(rigid[3], f32(1) - factor, apply(rigid, centre))
    return (_with_scale(rigid, shift, factor),)


solve, is_mirror_image = lanewise(_fit), mirror_test(_fit, residual)


@inline
def _equation(moved: Vector, axis: Vector, error: Vector) -> Equation:
    """The parameters are a motion's, and the scale's logarithm."""
    return cross(moved, axis), axis, (dot(moved, axis), 0.0, dot(error, axis))


@inline
def linearise(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[Equation, ...]:
    moved = scale(model[4][0], apply(model, source))
    error = subtract(add(moved, model[3]), target)
    return (
        _equation(moved, (1.0, 0.0, 0.0), error),
        _equation(moved, (0.0, 1.0, 0.0), error),
        _equation(moved, (0.0, 0.0, 1.0), error),
    )


@inline
def take_step(model: Model, step: Step) -> Model:
    moved = motion.take_step(model, step)
    return _with_scale(moved, moved[3], model[4][0] * math.exp(step[2][0]))


@shared
def embed(tolerances: Tolerances, batch: Batch, count: int) -> int:
    """A motion's latent vector, and then the scale."""
    for lane in range(whole_vectors(count)):
        put(batch, LATENT + 6, lane, get_model(batch, lane)[4][0] * f32(1 / tolerances.linear))
    return embed_motions(batch, count, tolerances.linear, tolerances.position, False)


@inline
def from_latent(tolerances: Tolerances, latent: tuple[float, ...]) -> Model:
    rotation, position = stored_motion(latent, tolerances.linear, tolerances.position)
    return _with_scale(rotation, position, f32(tolerances.linear) * latent[6])


@inline
def write_matrix(originals: Originals, model: Model, matrix: Doubles) -> None:
    ratio = originals.source_frame[3] / originals.target_frame[3]
    motion.write_matrix(originals, times(ratio, _as_motion(model)), matrix)
