"""Affine maps of the plane, of which similarities are a kind. A model is the matrix's two rows."""

from typing import NamedTuple

from lrbench.estimation.geometry.scaled import frames_of
from lrbench.estimation.search.frames import RADIUS
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.search.matches import Originals
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.memory import Doubles, Record, write
from lrbench.estimation.simd.vectors import Model, Vector, dot


class Tolerances(NamedTuple):
    """Of the matrix's entries, which are its latent vector. Both move a typical point as far."""

    linear: float
    shift: float


@inline
def setting_of(job: Job, plan: Record, keeps_scale: bool) -> Setting:
    source_frame, target_frame = frames_of(job, keeps_scale)
    threshold = job.threshold * target_frame[3]
    shift = plan.tolerance_ratio * searched(threshold)
    tolerances = Tolerances(shift / RADIUS, shift)
    return Setting(job.source, job.target, source_frame, target_frame, threshold, tolerances)


@inline
def set_up(job: Job, plan: Record) -> Setting:
    return setting_of(job, plan, False)


@inline
def errors(model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    point = source[0], source[1], like(source[0], 1)
    return dot(model[0], point) - target[0], dot(model[1], point) - target[1]


@inline
def residual(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    x, y = errors(model, source, target)
    return x * x + y * y, like(x, 1)


@inline
def through_point(a: float, b: float, c: float, d: float, source: Vector, target: Vector) -> Model:
    """The map with the linear part [[a, b], [c, d]] that takes `source` to `target`."""
    x, y, _ = source
    return (a, b, target[0] - a * x - b * y), (c, d, target[1] - c * x - d * y)


@inline
def write_matrix(originals: Originals, model: Model, matrix: Doubles) -> None:
    x, y, _, into = originals.source_frame
    u, v, _, out_of = originals.target_frame
    ((a, b, right), (c, d, down)), ratio = model, into / out_of
    image = u + right / out_of, v + down / out_of, 0.0
    rows = through_point(ratio * a, ratio * b, ratio * c, ratio * d, (x, y, 0.0), image)
    write(matrix, 0, 1, (rows, (0.0, 0.0, 1.0)))
