"""What a calibrated relative pose has, with a zoom beside it: the solver, and a plane's cases."""

from lrbench.estimation.geometry import focal
from lrbench.estimation.geometry.epipolar.plane import find_plane, fit_plane
from lrbench.estimation.geometry.epipolar.sampson import Views, ray
from lrbench.estimation.geometry.essential import embedding
from lrbench.estimation.geometry.essential.ambiguity import other_pose
from lrbench.estimation.geometry.essential.rotation import NO_MOTION
from lrbench.estimation.geometry.essential.solver import solver_with
from lrbench.estimation.geometry.essential_focal.residuals import as_seen, constraint_of
from lrbench.estimation.search.call import FOCAL_OPEN, UNMOVED
from lrbench.estimation.search.matches import row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import Batch
from lrbench.estimation.simd.decorators import i64, inline
from lrbench.estimation.simd.memory import in_double
from lrbench.estimation.simd.vectors import Model

SAMPLE_TEST_YIELD = 0.3
"""For want of a near zoom. A lone sample of inliers finds the model in 14% to 52% of the scenes."""

solve = focal.over_drawn_zooms(solver_with)


@inline
def embed(views: Views, batch: Batch, count: int) -> int:
    return focal.embed_zoom(batch, embedding.embed(views, batch, count))


@inline
def from_latent(views: Views, latent: tuple[float, ...]) -> Model:
    return focal.with_zoom(embedding.from_latent(views, latent), focal.stored_zoom(latent))


@inline
def ambiguous_pose(search: Search, model: Model, listed: int) -> Model:
    (matrix, epipole), seen, zoom = constraint_of(model), as_seen(model), focal.zoom_of(model)
    listed = find_plane(search, matrix, epipole, listed) or listed
    plane = fit_plane(search, (seen[0], seen[1], seen[2]), seen[3], 0, listed)
    point = ray(in_double(row_point(search.matches.rows, 0, i64(search.fitting.indices[0]))))
    pose = other_pose(model, focal.zoomed(plane, zoom), focal.zoomed(point, 1 / zoom))
    return focal.with_zoom(pose, zoom)


@inline
def without_parallax(search: Search, model: Model, members: int) -> tuple[int, Model]:
    """A homography has 8 parameters; a pose, a plane and a focal length have 9."""
    return (FOCAL_OPEN, model) if members else (UNMOVED, focal.with_zoom(NO_MOTION, 1.0))
