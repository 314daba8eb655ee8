"""The picture of a problem that has none of its own."""

from matplotlib.figure import Figure

from lrbench.pictures import marks, style
from lrbench.pictures.scenery import Array, Scenery

CAPTION = "The first two coordinates of the sources and of the targets."


def draw(
    source: Array, target: Array, model: Array | None, inliers: marks.Mask, scenery: Scenery
) -> Figure:
    canvas = style.new_figure(3.4)
    sides = {"source": source[:, :2], "target" + ", and no model" * (model is None): target[:, :2]}
    for axes, (title, points) in zip(canvas.subplots(1, 2), sides.items(), strict=True):
        marks.matches(axes, points, inliers)
        box = marks.shaped(marks.bounds(points), 4 / 3)
        marks.frame(axes, box, title, ("x", "y"), downwards=source.shape[1] == 2)
    return canvas
