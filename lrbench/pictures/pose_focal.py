"""The picture of a pose, through the camera that the model has found."""

from dataclasses import replace

from matplotlib.figure import Figure

from lrbench.estimation.unknown_focal import camera_of, pose_of, zoom_of
from lrbench.pictures import marks, pose
from lrbench.pictures.scenery import Array, Scenery

CAPTION = pose.CAPTION


def draw(
    points3d: Array, bearings: Array, model: Array | None, inliers: marks.Mask, scenery: Scenery
) -> Figure:
    if model is None:
        return pose.draw(points3d, bearings, None, inliers, scenery)
    if scenery.camera is not None:
        scenery = replace(scenery, camera=camera_of(model, scenery.camera))
    return pose.draw(points3d, bearings * (1, 1, zoom_of(model)), pose_of(model), inliers, scenery)
