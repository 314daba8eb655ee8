"""Matches in two images, with the epipolar lines of a fundamental matrix."""

import numpy as np
from matplotlib.figure import Figure

from lrbench.pictures import marks, style
from lrbench.pictures.scenery import Array, Scenery

CAPTION = (
    "The matches in both images. A few inliers are ringed, each in one colour with its epipolar "
    "lines."
)
_COLOURS = (style.BLUE, style.GREEN, style.VERMILION, style.PURPLE, style.BLACK, style.YELLOW)


def draw(
    source: Array,
    target: Array,
    model: Array | None,
    inliers: marks.Mask,
    scenery: Scenery,
    unit: str = "px",
) -> Figure:
    sides, sizes = (source, target), (scenery.source_size, scenery.target_size)
    boxes = [marks.bounds(points, size) for points, size in zip(sides, sizes, strict=True)]
    tallest = max(np.ptp(box[:, 1]) / np.ptp(box[:, 0]) for box in boxes)
    canvas = style.new_figure(1.4 + 2.9 * min(tallest, 1.4))
    photos = scenery.source_photo, scenery.target_photo
    titles = "source", "target" + ", and no model" * (model is None)
    ringed = [] if model is None else _spread(np.flatnonzero(inliers), source, model)
    for side, axes in enumerate(canvas.subplots(1, 2)):
        box, points = boxes[side], sides[side]
        colour = marks.backdrop(axes, photos[side] if sizes[side] else None, box)
        marks.matches(axes, points, inliers, colour)
        marks.frame(axes, box, titles[side], (f"x ({unit})", f"y ({unit})"), downwards=True)
        for row, colour in zip(ringed, _COLOURS, strict=False):
            assert model is not None
            line = (model if side else model.T) @ [*sides[1 - side][row], 1]
            label = "epipolar lines" if row == ringed[0] else "_"
            axes.plot(*_ends(line, box).T, color=colour, linewidth=1, label=label, zorder=4)
            axes.plot(*points[row], "o", color=colour, fillstyle="none", markersize=7, zorder=5)
    return canvas


def _spread(rows: np.ndarray, source: Array, model: Array) -> list[int]:
    """Some inliers whose lines lie far apart: each the farthest from the lines so far."""
    epipole = np.linalg.svd(model)[2][2]
    points = np.column_stack([source[rows], np.ones(len(rows))])
    chosen, distances = [], np.full(len(rows), np.inf)
    for _ in _COLOURS[: len(rows)]:
        chosen.append(int(np.argmax(distances)))
        line = np.cross(epipole, points[chosen[-1]])
        distances = np.fmin(distances, abs(points @ line) / np.hypot(*line[:2]))
    return rows[chosen].tolist()


def _ends(line: Array, box: Array) -> Array:
    """Two points of the line, one beyond each side of the box."""
    a, b, c = line / np.hypot(*line[:2])
    centre, reach = box.mean(axis=0), np.linalg.norm(box[1] - box[0])
    foot = centre - (centre @ [a, b] + c) * np.array([a, b])
    return foot + np.outer([-reach, reach], [-b, a])
