"""Matches in two images, and the source warped onto the target."""

import cv2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from lrbench.pictures import marks, style
from lrbench.pictures.scenery import Array, Photo, Scenery

CAPTION = "The matches in both images, and the source warped by the model."
_PIXELS = "x (px)", "y (px)"
_LINKS, _GRID_LINES = 15, 7


def draw(
    source: Array, target: Array, model: Array | None, inliers: marks.Mask, scenery: Scenery
) -> Figure:
    boxes = marks.bounds(source, scenery.source_size), marks.bounds(target, scenery.target_size)
    # A photograph cannot be placed without the size of the image that the matches refer to.
    photos = (
        scenery.source_photo if scenery.source_size else None,
        scenery.target_photo if scenery.target_size else None,
    )
    tallest = max(np.ptp(box[:, 1]) / np.ptp(box[:, 0]) for box in boxes)
    canvas = style.new_figure(1.3 + 1.9 * min(tallest, 1.6))
    left, middle, right = canvas.subplots(1, 3)
    for axes, points, box, photo, title in zip(
        (left, middle), (source, target), boxes, photos, ("source", "target"), strict=True
    ):
        marks.matches(axes, points, inliers, marks.backdrop(axes, photo, box))
        marks.frame(axes, box, title, _PIXELS, downwards=True)
    for row in marks.thinned(np.hstack([source, target])[inliers], _LINKS):
        link = ConnectionPatch(row[:2], row[2:], left.transData, middle.transData)
        link.set(color=marks.INLIER, linewidth=0.4, in_layout=False)
        canvas.add_artist(link)

    title = "no model"
    if model is not None:
        title = "warped source"
        # With this sign, the plane's visible side has a positive third coordinate.
        seen = np.median(source[inliers] if inliers.any() else source, axis=0)
        model = model * np.copysign(1, model[2] @ [*seen, 1])
        if photos[0] is not None and photos[1] is not None:
            marks.backdrop(right, _blend(photos[0], photos[1], model, boxes), boxes[1])
            _grid(right, model, boxes[0], 2)
        else:
            marks.dots(right, _warp(model, source[inliers]), marks.INLIER, 3, "_")
            _grid(right, model, boxes[0], _GRID_LINES)
    marks.frame(right, boxes[1], title, _PIXELS, downwards=True)
    for axes in (middle, right):
        axes.set_ylabel("")
    middle.tick_params(labelleft=False)  # the links would cross them, and `right` has the same
    return canvas


def _warp(model: Array, points: Array) -> Array:
    mapped = points @ model[:, :2].T + model[:, 2]
    return np.where(mapped[..., 2:] > 0, mapped[..., :2] / mapped[..., 2:], np.nan)


def _grid(axes: Axes, model: Array, box: Array, lines: int) -> None:
    """Each line in many steps, so that the part before the horizon is drawn."""
    across, along = np.meshgrid(np.linspace(0, 1, lines), np.linspace(0, 1, 50))
    for label, shares in (("the source's frame, warped", (across, along)), ("_", (along, across))):
        points = _warp(model, box[0] + np.stack(shares, axis=2) * (box[1] - box[0]))
        drawn = axes.plot(points[..., 0], points[..., 1], color=marks.MODEL, linewidth=0.8)
        drawn[0].set_label(label)


def _blend(source: Photo, target: Photo, model: Array, boxes: tuple[Array, Array]) -> Photo:
    """Half of each where they overlap, so that a poor model shows as a double image."""
    between = np.linalg.solve(_to_image(target, boxes[1]), model @ _to_image(source, boxes[0]))
    opaque = np.dstack([source, np.full(source.shape[:2], 255, np.uint8)])
    warped = cv2.warpPerspective(opaque, between, target.shape[1::-1])
    # The colours at the rim are already weighted by their coverage.
    return (target * (1 - warped[..., 3:] / 510) + warped[..., :3] / 2).astype(np.uint8)


def _to_image(photo: Photo, box: Array) -> Array:
    """From a photograph's pixels to those of the image that it stands for."""
    scale = (box[1] - box[0]) / photo.shape[1::-1]
    matrix = np.diag([*scale, 1.0])
    matrix[:2, 2] = box[0] + scale / 2
    return matrix
