"""The reprojection error, in the plane z = 1 of the nominal camera."""

import math

from lrbench.estimation.geometry import motion
from lrbench.estimation.geometry.focal import moved_zoom, with_zoom, zoom_of, zoomed
from lrbench.estimation.geometry.pnp.frames import Tolerances, setting_of, target_direction
from lrbench.estimation.geometry.usual import Equation, Step
from lrbench.estimation.search.layout import Job, Setting
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import Record, write
from lrbench.estimation.simd.vectors import Model, Vector, add, apply, cross, scale


@inline
def set_up(job: Job, plan: Record) -> Setting:
    for row in range(job.size if job.is_new else 0):
        ray = target_direction(job, row)
        write(job.spare_points, 3 * row, 1, scale(1 / ray[2] if ray[2] > 0 else math.nan, ray))
    return setting_of(job, plan)


@inline
def residual(_: Tolerances, model: Model, point: Vector, seen: Vector) -> tuple[float, float]:
    x, y, depth = zoomed(motion.move(model, point), zoom_of(model))
    right, down = x - depth * seen[0], y - depth * seen[1]
    return right * right + down * down, depth * abs(depth)  # no inlier behind the camera


@inline
def linearise(
    _: Tolerances, model: Model, point: Vector, seen: Vector
) -> tuple[Equation, Equation]:
    rotated = apply(model, point)
    x, y, depth = add(rotated, model[3])
    factor = zoom_of(model) / depth
    u, v = factor * x, factor * y
    by_u, by_v = (factor, 0.0, -u / depth), (0.0, factor, -v / depth)
    return (
        (cross(rotated, by_u), by_u, (u, 0.0, u - seen[0])),
        (cross(rotated, by_v), by_v, (v, 0.0, v - seen[1])),
    )


@inline
def take_step(model: Model, step: Step) -> Model:
    return with_zoom(motion.take_step(model, step), moved_zoom(model, step[2][0]))
