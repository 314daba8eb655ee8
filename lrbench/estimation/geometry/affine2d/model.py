"""An affine map's six entries are its parameters, and its latent vector."""

from lrbench.estimation.geometry.plane_map import Tolerances, errors, through_point
from lrbench.estimation.geometry.usual import Equation, Step, lanewise
from lrbench.estimation.search.workspace import LATENT, Batch, get_model, put, whole_vectors
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.vectors import Model, Sample, Vector, add, cross, dot, subtract

_FLAT = 1e-6  # the sine of an angle that float32 cannot tell from none


@inline
def _edges(corners: Sample) -> tuple[Vector, Vector]:
    return subtract(corners[1], corners[0]), subtract(corners[2], corners[0])


@inline
def _is_triangle(corners: Sample) -> bool:
    p, q = _edges(corners)
    return cross(p, q)[2] ** 2 > f32(_FLAT**2) * dot(p, p) * dot(q, q)


@inline
def passes_sample_test(_: Tolerances, sources: Sample, targets: Sample) -> bool:
    """Sources on a line leave the map open, and targets on a line would collapse the plane."""
    return _is_triangle(sources) & _is_triangle(targets)


@inline
def _fit(sources: Sample, targets: Sample) -> tuple[Model]:
    """The targets' edges times the inverse of the sources'."""
    (p, q), (r, s) = _edges(sources), _edges(targets)
    inverse = f32(1) / cross(p, q)[2]
    a, b = inverse * (r[0] * q[1] - s[0] * p[1]), inverse * (s[0] * p[0] - r[0] * q[0])
    c, d = inverse * (r[1] * q[1] - s[1] * p[1]), inverse * (s[1] * p[0] - r[1] * q[0])
    return (through_point(a, b, c, d, sources[0], targets[0]),)


solve = lanewise(_fit)


@inline
def linearise(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[Equation, ...]:
    point, none = (source[0], source[1], 1.0), (0.0, 0.0, 0.0)
    error_x, error_y = errors(model, source, target)
    return (point, none, (0.0, 0.0, error_x)), (none, point, (0.0, 0.0, error_y))


@inline
def take_step(model: Model, step: Step) -> Model:
    return add(model[0], step[0]), add(model[1], step[1])


@inline
def _weighted(model: Model, linear: float, shift: float) -> Model:
    (a, b, right), (c, d, down) = model
    return (linear * a, linear * b, shift * right), (linear * c, linear * d, shift * down)


@shared
def embed(tolerances: Tolerances, batch: Batch, count: int) -> int:
    linear, shift = f32(1 / tolerances.linear), f32(1 / tolerances.shift)
    for lane in range(whole_vectors(count)):
        put(batch, LATENT, lane, _weighted(get_model(batch, lane), linear, shift))
    return count


@inline
def from_latent(tolerances: Tolerances, latent: tuple[float, ...]) -> Model:
    a, b, right, c, d, down = latent
    return _weighted(((a, b, right), (c, d, down)), f32(tolerances.linear), f32(tolerances.shift))
