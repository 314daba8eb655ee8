"""The epipolar lines of a pose, through the camera that the model has found."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from lrbench.estimation.unknown_focal import camera_of, pose_of, zoom_of
from lrbench.pictures import marks, relative_pose
from lrbench.pictures.scenery import Array, Scenery

CAPTION = relative_pose.CAPTION


def draw(
    source: Array, target: Array, model: Array | None, inliers: marks.Mask, scenery: Scenery
) -> Figure:
    if model is None:
        return relative_pose.draw(source, target, None, inliers, scenery)
    if scenery.cameras is not None:
        scenery = replace(scenery, cameras=[camera_of(model, np.array(k)) for k in scenery.cameras])
    zoom = zoom_of(model)
    return relative_pose.draw(source / zoom, target / zoom, pose_of(model), inliers, scenery)
