"""A pose's latent vector: axis-angle, and the camera's centre."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import Batch
from lrbench.estimation.jit import f32
from lrbench.estimation.problems.axis_angle import embed_motions, stored_motion
from lrbench.estimation.problems.contract import from_latent, implements
from lrbench.estimation.problems.pnp.matches import PnpMatches
from lrbench.estimation.vectors import Model, apply, scale


def embed(matches: PnpMatches, batch: Batch, count: int) -> int:
    return embed_motions(batch, count, matches.rotation_tolerance, matches.position_tolerance, True)


@implements(from_latent, PnpMatches)
def _pose(matches: PnpMatches, records: NDArray[np.float32], at: int) -> Model:
    r, centre = stored_motion(records, at, matches.rotation_tolerance, matches.position_tolerance)
    return r[0], r[1], r[2], scale(f32(-1), apply(r, centre))
