"""Features with their reprojected points, and the camera in its scene."""

import numpy as np
from matplotlib.figure import Figure

from lrbench.pictures import marks, style
from lrbench.pictures.scenery import Array, Scenery

CAPTION = "The features with the inliers' reprojected points, and the scene from above."


def draw(
    points3d: Array, bearings: Array, model: Array | None, inliers: marks.Mask, scenery: Scenery
) -> Figure:
    features = _in_image(bearings, scenery)
    size = None if scenery.camera is None else scenery.target_size
    box = marks.bounds(features, size)
    box = box if size else marks.shaped(box, 1.5)
    aspect = np.ptp(box[:, 0]) / np.ptp(box[:, 1])
    # Both panels are equally high. The spare height keeps their labels clear of the legend.
    canvas = style.new_figure(1.4 + 5.8 / (aspect + 1))
    image, above = canvas.subplots(1, 2, width_ratios=(aspect, 1))
    photo = scenery.target_photo if size else None
    outlier_colour = marks.backdrop(image, photo, box)
    marks.matches(image, features, inliers, outlier_colour)
    angles = "azimuth (°)", "angle below the axis (°)"
    labels = angles if scenery.camera is None else ("x (px)", "y (px)")
    marks.frame(image, box, "features", labels, downwards=True)
    if model is None:
        above.set_title("no model")
        above.set_axis_off()
        return canvas

    local = points3d @ model[:3, :3].T + model[:3, 3]
    reprojected = _in_image(local[inliers], scenery)
    marks.segments(image, features[inliers], reprojected, marks.MODEL, 1000)
    cross = {"marker": "+", "markeredgewidth": 0.5, "zorder": 4}
    marks.dots(image, reprojected, marks.MODEL, 3, "reprojections", **cross)

    plan = local[:, [0, 2]]
    marks.matches(above, plan, inliers, outlier_colour)
    above.plot(0, 0, "^", color=style.BLACK, label="camera")
    box = marks.shaped(marks.bounds(np.vstack([marks.bounds(plan), [[0, 0]]])), 1)
    labels = f"to the right ({scenery.unit})", f"ahead ({scenery.unit})"
    marks.frame(above, box, "from above the camera", labels)
    return canvas


def _in_image(directions: Array, scenery: Scenery) -> Array:
    x, y, z = directions.T
    if scenery.camera is None:
        return np.degrees(np.column_stack([np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))]))
    ideal = np.column_stack([x, y]) / np.where(z > 0, z, np.nan)[:, None]
    plane = ideal
    for _ in range(10):  # the distortion is given from the measurement to the ideal point
        plane = ideal / (1 + scenery.distortion * np.square(plane).sum(axis=1, keepdims=True))
    return plane @ scenery.camera[:2, :2].T + scenery.camera[:2, 2]
