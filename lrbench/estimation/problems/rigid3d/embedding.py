"""A motion's latent vector: axis-angle, and the translation between the two clouds' centres."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import Batch
from lrbench.estimation.problems.axis_angle import embed_motions, stored_motion
from lrbench.estimation.problems.contract import from_latent, implements
from lrbench.estimation.problems.rigid3d.matches import RigidMatches
from lrbench.estimation.vectors import Model


def embed(matches: RigidMatches, batch: Batch, count: int) -> int:
    return embed_motions(
        batch, count, matches.rotation_tolerance, matches.position_tolerance, False
    )


@implements(from_latent, RigidMatches)
def _motion(matches: RigidMatches, records: NDArray[np.float32], at: int) -> Model:
    r, t = stored_motion(records, at, matches.rotation_tolerance, matches.position_tolerance)
    return r[0], r[1], r[2], t
