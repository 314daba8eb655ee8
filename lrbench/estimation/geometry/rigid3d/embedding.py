"""A motion's latent vector: axis-angle, and the translation between the two clouds' centres."""

from lrbench.estimation.geometry.axis_angle import embed_motions, stored_motion
from lrbench.estimation.geometry.rigid3d.frames import Tolerances
from lrbench.estimation.search.workspace import Batch
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import Model


@inline
def embed(tolerances: Tolerances, batch: Batch, count: int) -> int:
    return embed_motions(batch, count, tolerances.rotation_rad, tolerances.position, False)


@inline
def from_latent(tolerances: Tolerances, latent: tuple[float, ...]) -> Model:
    r, position = stored_motion(latent, tolerances.rotation_rad, tolerances.position)
    return r[0], r[1], r[2], position
