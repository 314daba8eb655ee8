"""Sampson's distance in the planes z = 1 of the nominal camera, and least squares on it."""

from lrbench.estimation.geometry.epipolar.sampson import Views, corrected
from lrbench.estimation.geometry.essential import depth, frames, linearisation
from lrbench.estimation.geometry.focal import moved_zoom, with_zoom, zoom_of, zoomed
from lrbench.estimation.geometry.usual import Equation, Step
from lrbench.estimation.search.layout import Job
from lrbench.estimation.search.matches import Matches
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.memory import Doubles, Flags, read_vector
from lrbench.estimation.simd.vectors import Matrix, Model, Vector, apply, combine, dot, scale


@inline
def as_seen(model: Model) -> Model:
    """K R K^-1 and K t, which do to the nominal camera's rays what the pose does to true ones."""
    zoom = zoom_of(model)
    inverse = like(zoom, 1) / zoom
    top, middle = zoomed(scale(zoom, model[0]), inverse), zoomed(scale(zoom, model[1]), inverse)
    return top, middle, zoomed(model[2], inverse), zoomed(model[3], zoom)


@inline
def constraint_of(model: Model) -> tuple[Matrix, Vector]:
    return depth.constraint_of(as_seen(model))


@inline
def residual(views: Views, model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    return depth.residual(views, as_seen(model), source, target)


@inline
def rough_residual(
    views: Views, model: Model, source: Vector, target: Vector
) -> tuple[float, float]:
    return depth.rough_residual(views, as_seen(model), source, target)


@inline
def oriented(matches: Matches, model: Model) -> Model:
    for _ in range(2):
        pose, is_turned = depth.voted(matches, model, as_seen(model))
        model = with_zoom(pose, zoom_of(model))
        if not is_turned:
            break
    return model


@inline
def linearise(views: Views, model: Model, source: Vector, target: Vector) -> tuple[Equation]:
    zoom, essential = zoom_of(model), depth.constraint_of(model)[0]
    a, b, inverse, distance = corrected(views, constraint_of(model)[0], source, target)
    # `constraint_of` is zoom^2 K^-T E K^-1.
    a, b, factor = zoomed(a, 1 / zoom), zoomed(b, 1 / zoom), inverse * zoom * zoom
    by_turn, (first, second) = linearisation.by_pose(model, scale(factor, a), b)
    by_zoom = factor * (apply(essential, a)[2] + combine(b, essential)[2])
    return ((by_turn, (first, second, by_zoom), (0.0, 0.0, distance)),)


@inline
def take_step(model: Model, step: Step) -> Model:
    return with_zoom(linearisation.take_step(model, step), moved_zoom(model, step[1][2]))


@inline
def judge_as_given(job: Job, matrix: Doubles, mask: Flags) -> int:
    top, middle = read_vector(matrix, 0, 1), read_vector(matrix, 4, 1)
    inverse = dot(top, top) ** -0.5
    rows = zoomed(top, inverse), zoomed(middle, inverse), zoomed(read_vector(matrix, 8, 1), inverse)
    seen = rows[0], rows[1], rows[2], read_vector(matrix, 3, 4)
    return frames.fill_mask(job, depth.constraint_of(seen)[0], mask)
