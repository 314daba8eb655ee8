"""What a calibrated pose has, with a zoom beside it: P3P, the latent vector, the second pose."""

from lrbench.estimation.geometry import focal
from lrbench.estimation.geometry.pnp import ambiguity
from lrbench.estimation.geometry.pnp import model as calibrated
from lrbench.estimation.geometry.pnp.frames import Tolerances
from lrbench.estimation.geometry.pnp.solver import solver_with
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import Batch
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import Model

SAMPLE_TEST_YIELD = 0.05
"""For want of a near zoom. At 0.2, a rival with 75% of the inliers wins in up to 1 scene of 6."""

solve = focal.over_drawn_zooms(solver_with)


@inline
def embed(tolerances: Tolerances, batch: Batch, count: int) -> int:
    return focal.embed_zoom(batch, calibrated.embed(tolerances, batch, count))


@inline
def from_latent(tolerances: Tolerances, latent: tuple[float, ...]) -> Model:
    return focal.with_zoom(calibrated.from_latent(tolerances, latent), focal.stored_zoom(latent))


@inline
def ambiguous_pose(search: Search, model: Model, listed: int) -> Model:
    return focal.with_zoom(ambiguity.ambiguous_pose(search, model, listed), focal.zoom_of(model))
