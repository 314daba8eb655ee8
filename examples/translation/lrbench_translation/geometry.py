"""The kernels; see `lrbench.estimation.geometry.contract`. A model is one vector: the shift."""

from typing import NamedTuple

from lrbench.estimation.geometry.usual import Axes, Equation, Step, lanewise
from lrbench.estimation.search.frames import frame_of, measure
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.search.matches import Originals
from lrbench.estimation.search.workspace import LATENT, Batch, get_model, put, whole_vectors
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.memory import Doubles, Record, write
from lrbench.estimation.simd.vectors import Model, Sample, Vector, add, squared_distance, subtract


class Constants(NamedTuple):
    tolerance: float
    """The latent vector's unit."""


@inline
def set_up(job: Job, plan: Record) -> Setting:
    """Each image about its own centre, both at the scale of the source."""
    source = measure(job.source, job.size, job.scratch)
    target = measure(job.target, job.size, job.scratch)
    source_frame, target_frame = frame_of(source, source.radius), frame_of(target, source.radius)
    threshold = job.threshold * source_frame[3]
    constants = Constants(plan.tolerance_ratio * searched(threshold))
    return Setting(job.source, job.target, source_frame, target_frame, threshold, constants)


@inline
def write_matrix(originals: Originals, model: Model, matrix: Doubles) -> None:
    (x, y, _, factor), (u, v, _, _) = originals.source_frame, originals.target_frame
    right, down = u - x + model[0][0] / factor, v - y + model[0][1] / factor
    write(matrix, 0, 1, ((1.0, 0.0, right), (0.0, 1.0, down), (0.0, 0.0, 1.0)))


@inline
def _fit(sources: Sample, targets: Sample) -> tuple[Model]:
    model = (subtract(targets[0], sources[0]),)
    return (model,)


solve = lanewise(_fit)


@inline
def residual(_: Constants, model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    return squared_distance(add(source, model[0]), target), like(source[0], 1)


@inline
def linearise(_: Constants, model: Model, source: Vector, target: Vector) -> tuple[Equation, ...]:
    error = subtract(add(source, model[0]), target)
    return ((1.0, 0.0, error[0]),), ((0.0, 1.0, error[1]),)


@inline
def take_step(model: Model, step: Step) -> Model:
    return (add(model[0], (step[0][0], step[0][1], 0.0)),)


@shared
def embed(constants: Constants, batch: Batch, count: int) -> int:
    per_unit = f32(1 / constants.tolerance)
    for lane in range(whole_vectors(count)):
        x, y, _ = get_model(batch, lane)[0]
        put(batch, LATENT, lane, (x * per_unit, y * per_unit))
    return count


@inline
def from_latent(constants: Constants, latent: tuple[float, ...]) -> Model:
    unit = f32(constants.tolerance)
    return ((latent[0] * unit, latent[1] * unit, f32(0)),)


@inline
def is_undetermined(source: Axes, target: Axes, noise: float) -> bool:
    """The usual test refuses matches on a line, which determine a shift as well as any."""
    return False
