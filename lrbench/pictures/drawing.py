"""A picture of matches and a model, from plain arrays."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from lrbench.pictures import style
from lrbench.pictures.homography import draw_homography
from lrbench.pictures.pose import draw_pose
from lrbench.pictures.rigid import draw_rigid
from lrbench.pictures.scenery import Array, Scenery

CAPTIONS = {
    "homography": "The matches in both images, and the source warped by the model.",
    "pnp": "The features with the inliers' reprojected points, and the scene from above.",
    "rigid3d": "The points before and after the motion, along the target's principal axes, with "
    "a sample of the inliers.",
}
_DRAWERS = {"homography": draw_homography, "pnp": draw_pose, "rigid3d": draw_rigid}


def draw(
    problem: str,
    source: Array,
    target: Array,
    model: Array | None,
    inliers: NDArray[np.bool_],
    scenery: Scenery | None = None,
) -> Figure:
    """The arrays are as the estimator takes and returns them; a PnP target is bearings.

    Without a model, only the matches are drawn. At least one match must be finite.
    """
    finite = np.isfinite(source).all(axis=1) & np.isfinite(target).all(axis=1)
    matches = source[finite], target[finite]
    with np.errstate(all="ignore"):  # a wild model sends points to infinity, where none is drawn
        canvas = _DRAWERS[problem](*matches, model, inliers[finite], scenery or Scenery())
    style.legend(canvas)
    for handle in canvas.legends[0].legend_handles:
        if isinstance(handle, Line2D):
            handle.set(markersize=5, alpha=1)  # the dots themselves are too small to tell apart
    return canvas
