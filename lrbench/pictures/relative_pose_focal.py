"""The epipolar lines of a pose with a zoom."""

from matplotlib.figure import Figure

from lrbench.pictures import marks, relative_pose
from lrbench.pictures.scenery import Array, Scenery
from lrbench.problems.essential_focal import matrix_of

CAPTION = relative_pose.CAPTION


def draw(
    source: Array, target: Array, model: Array | None, inliers: marks.Mask, scenery: Scenery
) -> Figure:
    matrix = None if model is None else matrix_of(model)
    return relative_pose.draw_matrix(source, target, matrix, inliers, scenery)
