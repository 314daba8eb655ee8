"""A motion from two congruent triangles. Its residual is the distance in the target.

Its latent vector is axis-angle, and the translation between the two clouds' centres.
"""

from lrbench.estimation.geometry.axis_angle import embed_motions, stored_motion
from lrbench.estimation.geometry.mirror import mirror_test
from lrbench.estimation.geometry.motion import motion_equation, move
from lrbench.estimation.geometry.rigid3d.frames import Tolerances
from lrbench.estimation.geometry.triangles import align, are_congruent, sides_of
from lrbench.estimation.geometry.usual import Equation, lanewise
from lrbench.estimation.search.workspace import Batch
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.vectors import (
    Model,
    Sample,
    Vector,
    add,
    apply,
    squared_distance,
    subtract,
)


@inline
def residual(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    return squared_distance(move(model, source), target), like(source[0], 1)


@inline
def linearise(_: Tolerances, model: Model, source: Vector, target: Vector) -> tuple[Equation, ...]:
    rotated = apply(model, source)
    error = subtract(add(rotated, model[3]), target)
    return (
        motion_equation(rotated, (1.0, 0.0, 0.0), error[0]),
        motion_equation(rotated, (0.0, 1.0, 0.0), error[1]),
        motion_equation(rotated, (0.0, 0.0, 1.0), error[2]),
    )


solve, is_mirror_image = lanewise(align), mirror_test(align, residual)


@inline
def passes_sample_test(tolerances: Tolerances, sources: Sample, targets: Sample) -> bool:
    return are_congruent(tolerances.slack, sides_of(sources), sides_of(targets))


@inline
def embed(tolerances: Tolerances, batch: Batch, count: int) -> int:
    return embed_motions(batch, count, tolerances.rotation_rad, tolerances.position, False)


@inline
def from_latent(tolerances: Tolerances, latent: tuple[float, ...]) -> Model:
    r, position = stored_motion(latent, tolerances.rotation_rad, tolerances.position)
    return r[0], r[1], r[2], position
