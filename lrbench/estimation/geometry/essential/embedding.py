"""A relative pose's latent vector: axis-angle, and the unit translation.

E has no sign, and stands for four poses. The solver has chosen the one that the sample is in front
of, so two good hypotheses have the same.
"""

from lrbench.estimation.geometry.axis_angle import embed_motions, stored_motion
from lrbench.estimation.geometry.epipolar.sampson import Views
from lrbench.estimation.search.workspace import Batch
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import Model


@inline
def embed(views: Views, batch: Batch, count: int) -> int:
    return embed_motions(batch, count, views.tolerance, views.position_tolerance, False)


@inline
def from_latent(views: Views, latent: tuple[float, ...]) -> Model:
    r, shift = stored_motion(latent, views.tolerance, views.position_tolerance)
    return r[0], r[1], r[2], shift
