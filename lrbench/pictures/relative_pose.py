"""The epipolar lines of a pose: in undistorted pixels if the cameras are known."""

import numpy as np
from matplotlib.figure import Figure

from lrbench.pictures import epipolar, marks
from lrbench.pictures.scenery import Array, Scenery

CAPTION = epipolar.CAPTION


def draw(
    source: Array, target: Array, model: Array | None, inliers: marks.Mask, scenery: Scenery
) -> Figure:
    matrix = None if model is None else np.cross(model[:3, 3], model[:3, :3], axis=0)
    if scenery.cameras is None:
        return epipolar.draw(source, target, matrix, inliers, Scenery(), "focal lengths")
    first, second = np.array(scenery.cameras)
    source, target = (p @ k[:2, :2].T + k[:2, 2] for p, k in ((source, first), (target, second)))
    if matrix is not None:
        matrix = np.linalg.inv(second).T @ matrix @ np.linalg.inv(first)
    return epipolar.draw(source, target, matrix, inliers, scenery)
