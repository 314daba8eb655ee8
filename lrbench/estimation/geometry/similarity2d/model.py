"""A similarity is z -> (a + ib) z + t in complex numbers, and so linear in its four parameters."""

from lrbench.estimation.geometry.mirror import mirror_test
from lrbench.estimation.geometry.plane_map import Tolerances, errors, residual, through_point
from lrbench.estimation.geometry.usual import Equation, Step, lanewise
from lrbench.estimation.search.workspace import LATENT, Batch, get_model, put, whole_vectors
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.vectors import (
    Model,
    Sample,
    Vector,
    add,
    cross,
    dot,
    scale,
    squared_distance,
    subtract,
)


@inline
def _model(a: float, b: float, right: float, down: float) -> Model:
    return (a, -b, right), (b, a, down)


@inline
def passes_sample_test(_: Tolerances, sources: Sample, targets: Sample) -> bool:
    """Two equal targets would collapse the plane."""
    apart = squared_distance(sources[0], sources[1]), squared_distance(targets[0], targets[1])
    return (apart[0] > f32(0)) & (apart[1] > f32(0))


@inline
def quotient(sources: Sample, targets: Sample) -> tuple[float, float]:
    """a and b: the targets' difference over the sources'."""
    p, q = subtract(sources[1], sources[0]), subtract(targets[1], targets[0])
    inverse = f32(1) / dot(p, p)
    return inverse * dot(p, q), inverse * cross(p, q)[2]


@inline
def between_midpoints(a: float, b: float, sources: Sample, targets: Sample) -> Model:
    source, target = add(sources[0], sources[1]), add(targets[0], targets[1])
    return through_point(a, -b, b, a, scale(f32(0.5), source), scale(f32(0.5), target))


@inline
def _fit(sources: Sample, targets: Sample) -> tuple[Model]:
    a, b = quotient(sources, targets)
    return (between_midpoints(a, b, sources, targets),)


solve, is_mirror_image = lanewise(_fit), mirror_test(_fit, residual)


@inline
def linearise(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[Equation, ...]:
    (x, y, _z), (error_x, error_y) = source, errors(model, source, target)
    return ((x, -y, 1.0), (0.0, 0.0, error_x)), ((y, x, 0.0), (1.0, 0.0, error_y))


@inline
def take_step(model: Model, step: Step) -> Model:
    (a, b, right), (down, _, _) = step
    return _model(model[0][0] + a, model[1][0] + b, model[0][2] + right, model[1][2] + down)


@shared
def embed(tolerances: Tolerances, batch: Batch, count: int) -> int:
    linear, shift = f32(1 / tolerances.linear), f32(1 / tolerances.shift)
    for lane in range(whole_vectors(count)):
        (a, _, right), (b, _, down) = get_model(batch, lane)
        put(batch, LATENT, lane, ((linear * a, linear * b), (shift * right, shift * down)))
    return count


@inline
def from_latent(tolerances: Tolerances, latent: tuple[float, ...]) -> Model:
    linear, shift = f32(tolerances.linear), f32(tolerances.shift)
    return _model(linear * latent[0], linear * latent[1], shift * latent[2], shift * latent[3])
