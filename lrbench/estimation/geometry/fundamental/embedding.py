"""A fundamental matrix's latent vector: its nine entries at unit norm, in the images' frames.

F and -F are one model. The sign is chosen by the side of a fixed plane, and a matrix near that
plane gets a second lane with the other.
"""

from lrbench.estimation.geometry.fundamental.frames import Cameras
from lrbench.estimation.geometry.usual import add_second_lanes
from lrbench.estimation.search.workspace import (
    FLAG,
    LATENT,
    STRIDE,
    Batch,
    get_model,
    put,
    put_index,
    read_model,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import in_single, times
from lrbench.estimation.simd.vectors import Model, inner

# Of about unit norm. Upright cameras, side by side or one behind the other, give a matrix that is
# about antisymmetric, so this is too.
_SIDE = ((0.0, -0.3, 0.2), (0.3, 0.0, -0.6), (-0.2, 0.6, 0.0))


@shared
def embed(views: Cameras, batch: Batch, count: int) -> int:
    per_unit = f32(1 / views.tolerance)
    for lane in range(whole_vectors(count)):
        matrix = get_model(batch, lane)
        side = inner(matrix, in_single(_SIDE)) * per_unit
        put(batch, LATENT, lane, times(select(side < f32(0), -per_unit, per_unit), matrix))
        put_index(batch, FLAG, lane, abs(side) < f32(1))
    lanes = add_second_lanes(batch, count)
    for lane in range(count, lanes):
        put(batch, LATENT, lane, times(f32(-1), read_model(batch, LATENT * STRIDE + lane, STRIDE)))
    return lanes


@inline
def from_latent(views: Cameras, latent: tuple[float, ...]) -> Model:
    a, b, c, d, e, f, g, h, i = latent
    return (a, b, c), (d, e, f), (g, h, i)
