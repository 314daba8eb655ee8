"""The pose of a calibrated camera, from scene points and their bearings or pixels."""

from lrbench.estimation.geometry.line import find_bunch, is_in_bunch
from lrbench.estimation.geometry.motion import BUNCH_FREEDOM, take_step, write_matrix
from lrbench.estimation.geometry.pnp.angle import chance_limit, is_undetermined, residual
from lrbench.estimation.geometry.pnp.embedding import embed, from_latent
from lrbench.estimation.geometry.pnp.frames import judge_as_given, set_up
from lrbench.estimation.geometry.pnp.linearisation import linearise
from lrbench.estimation.geometry.pnp.solver import solve
from lrbench.estimation.geometry.pnp.twin import twin_of

__all__ = [
    "BUNCH_FREEDOM", "chance_limit", "embed", "find_bunch", "from_latent", "is_in_bunch",
    "is_undetermined", "judge_as_given", "linearise", "residual", "set_up", "solve", "take_step",
    "twin_of", "write_matrix",
]  # fmt: skip
