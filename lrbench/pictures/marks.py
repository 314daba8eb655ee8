"""What the pictures of all problems share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from lrbench.pictures import style
from lrbench.pictures.scenery import Array, Photo, Size

Mask = NDArray[np.bool_]

INLIER, OUTLIER, MODEL = style.ORANGE, style.GREY, style.BLUE
_MOST_DOTS = 20_000


def thinned(points: Array, most: int) -> Array:
    return points[:: -(-len(points) // most) or 1]


def dots(axes: Axes, points: Array, colour: str, size: float, label: str, **options: Any) -> None:
    """Rasterised, or thousands of them would make a PDF large and slow."""
    options = {"marker": "o", "markeredgewidth": 0, "linestyle": "none", **options}
    x, y = thinned(points, _MOST_DOTS).T
    axes.plot(x, y, color=colour, markersize=size, label=label, rasterized=True, **options)


def matches(axes: Axes, points: Array, inliers: Mask, outlier_colour: str = OUTLIER) -> None:
    dots(axes, points[~inliers], outlier_colour, 1.6, f"outliers ({(~inliers).sum():,})", alpha=0.7)
    dots(axes, points[inliers], INLIER, 3, f"inliers ({inliers.sum():,})", zorder=3)


def segments(axes: Axes, starts: Array, ends: Array, colour: str, most: int) -> None:
    lines = thinned(np.stack([starts, ends], axis=1), most)
    collection = LineCollection(list(lines), colors=colour, linewidths=0.5, rasterized=True)
    axes.add_collection(collection, autolim=False)


def bounds(points: Array, size: Size | None = None) -> Array:
    """The low and the high corner: of the image if its size is known, else of most points."""
    if size is not None:
        return np.array([[0, 0], size], float) - 0.5
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.array([[-1.0, -1.0], [1.0, 1.0]])
    # A few far points, which reconstructions always have, must not shrink the rest to a dot.
    low, high = np.percentile(points, [2, 98], axis=0)
    reach = 0.25 * (high - low).max()
    low, high = np.maximum(points.min(0), low - reach), np.minimum(points.max(0), high + reach)
    longest = (high - low).max() or 1.0
    half = np.maximum(high - low, longest / 3) / 2 + 0.03 * longest
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def shaped(box: Array, aspect: float) -> Array:
    """Grown about its centre to this width over height, so that panels come out alike."""
    height = max(np.ptp(box[:, 0]) / aspect, np.ptp(box[:, 1]))
    return box.mean(axis=0) + np.outer([-0.5, 0.5], [aspect * height, height])


def frame(
    axes: Axes, box: Array, title: str, labels: tuple[str, str], downwards: bool = False
) -> None:
    axes.set_title(title, y=1)
    axes.set(xlabel=labels[0], ylabel=labels[1], aspect="equal")
    axes.set(xlim=box[:, 0], ylim=box[::-1, 1] if downwards else box[:, 1])
    axes.grid(False)


def backdrop(axes: Axes, photo: Photo | None, box: Array) -> str:
    """Returns a colour for outliers that shows on it."""
    if photo is None:
        return OUTLIER
    (left, top), (right, bottom) = box
    axes.imshow(photo, extent=(left, right, bottom, top), interpolation="none")
    return style.SKY
