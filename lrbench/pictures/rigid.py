"""Two sets of points before and after their alignment."""

import numpy as np
from matplotlib.figure import Figure

from lrbench.pictures import marks, style
from lrbench.pictures.scenery import Array, Scenery

CAPTION = (
    "The points before and after the motion, along the target's principal axes, with a sample of "
    "the inliers."
)
_LINKS = 25
_INLIER_DOTS = 300  # more would hide the surfaces that they align
_VIEWS = ((0, 1), (0, 2))


def draw(
    source: Array, target: Array, model: Array | None, inliers: marks.Mask, scenery: Scenery
) -> Figure:
    source_cloud, target_cloud = scenery.clouds or (source, target)
    centre = np.median(target_cloud, axis=0)
    offsets = target_cloud - centre
    principal = np.linalg.eigh(offsets.T @ offsets)[1][:, ::-1]

    def placed(points: Array, motion: Array) -> Array:
        return (points @ motion[:3, :3].T + motion[:3, 3] - centre) @ principal

    canvas, still = style.new_figure(5.4), np.eye(4)
    motions = {"before": still} | ({} if model is None else {"after": model})
    grid = canvas.subplots(len(_VIEWS), len(motions), squeeze=False)
    fixed, ends = placed(target_cloud, still), placed(target[inliers], still)
    for column, (title, motion) in zip(grid.T, motions.items(), strict=True):
        moved, starts = placed(source_cloud, motion), placed(source[inliers], motion)
        for axes, view in zip(column, map(list, _VIEWS), strict=True):
            marks.dots(axes, fixed[:, view], style.SKY, 1.5, "target", alpha=0.7)
            marks.dots(axes, moved[:, view], style.VERMILION, 1.5, "source", alpha=0.6)
            label = f"inliers ({inliers.sum():,} of {len(inliers):,})"
            marks.dots(axes, marks.thinned(starts[:, view], _INLIER_DOTS), style.BLACK, 2, label)
            marks.segments(axes, starts[:, view], ends[:, view], style.BLACK, _LINKS)
            corners = np.vstack([marks.bounds(fixed[:, view]), marks.bounds(moved[:, view])])
            first, second = (f"axis {axis + 1} ({scenery.unit})" for axis in view)
            box = marks.shaped(np.array([corners.min(axis=0), corners.max(axis=0)]), 1.6)
            heading = f"{title}{', and no model' * (model is None)}" if axes is column[0] else ""
            marks.frame(axes, box, heading, (first, second))
    return canvas
