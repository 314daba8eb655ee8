"""The pose of a calibrated camera, from scene points and their bearings or pixels."""

from lrbench.estimation.geometry.line import find_degenerate_subset, is_in_degenerate_subset
from lrbench.estimation.geometry.motion import DEGENERATE_FREEDOM, take_step, write_matrix
from lrbench.estimation.geometry.pnp.ambiguity import ambiguous_pose
from lrbench.estimation.geometry.pnp.frames import judge_as_given, set_up
from lrbench.estimation.geometry.pnp.model import (
    chance_limit,
    embed,
    from_latent,
    is_undetermined,
    linearise,
    residual,
)
from lrbench.estimation.geometry.pnp.solver import solve

__all__ = [
    "DEGENERATE_FREEDOM", "ambiguous_pose", "chance_limit", "embed", "find_degenerate_subset",
    "from_latent", "is_in_degenerate_subset", "is_undetermined", "judge_as_given", "linearise",
    "residual", "set_up", "solve", "take_step", "write_matrix",
]  # fmt: skip
