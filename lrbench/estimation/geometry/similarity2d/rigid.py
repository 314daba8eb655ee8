"""The variant without a scale: a turn and a shift."""

import math

from lrbench.estimation.geometry.line import find_degenerate_subset, is_in_degenerate_subset
from lrbench.estimation.geometry.mirror import mirror_test
from lrbench.estimation.geometry.plane_map import (
    Tolerances,
    errors,
    residual,
    setting_of,
    write_matrix,
)
from lrbench.estimation.geometry.scaled import collapses_to_point as is_undetermined
from lrbench.estimation.geometry.similarity2d.model import (
    between_midpoints,
    embed,
    from_latent,
    passes_sample_test,
    quotient,
)
from lrbench.estimation.geometry.usual import Equation, Step, lanewise
from lrbench.estimation.search.layout import Job, Setting
from lrbench.estimation.simd.decorators import f32, inline
from lrbench.estimation.simd.memory import Record
from lrbench.estimation.simd.vectors import Model, Sample, Vector

__all__ = [
    "DEGENERATE_FREEDOM", "embed", "find_degenerate_subset", "from_latent",
    "is_in_degenerate_subset", "is_mirror_image", "is_undetermined", "linearise",
    "passes_sample_test", "residual", "set_up", "solve", "take_step", "write_matrix",
]  # fmt: skip

DEGENERATE_FREEDOM = 1
"""The turn about a small cluster."""


@inline
def set_up(job: Job, plan: Record) -> Setting:
    return setting_of(job, plan, True)


@inline
def _fit(sources: Sample, targets: Sample) -> tuple[Model]:
    a, b = quotient(sources, targets)
    to_unit = f32(1) / math.sqrt(a * a + b * b)
    return (between_midpoints(to_unit * a, to_unit * b, sources, targets),)


solve, is_mirror_image = lanewise(_fit), mirror_test(_fit, residual)


@inline
def linearise(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[Equation, ...]:
    """The parameters are a small angle and a shift."""
    error_x, error_y = errors(model, source, target)
    x, y = error_x + target[0] - model[0][2], error_y + target[1] - model[1][2]  # the turned source
    return ((-y, 1.0, 0.0), (0.0, 0.0, error_x)), ((x, 0.0, 1.0), (0.0, 0.0, error_y))


@inline
def take_step(model: Model, step: Step) -> Model:
    ((a, _, right), (b, _, down)), (angle, more_right, more_down) = model, step[0]
    a, b = a - angle * b, b + angle * a
    to_unit = 1 / math.sqrt(a * a + b * b)
    a, b = to_unit * a, to_unit * b
    return (a, -b, right + more_right), (b, a, down + more_down)
