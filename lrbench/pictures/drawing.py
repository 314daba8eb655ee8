"""A picture of matches and a model, from plain arrays."""

from importlib import import_module

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from lrbench.pictures import style
from lrbench.pictures.scenery import Array, Scenery


def caption_of(picture: str) -> str:
    return import_module(picture).CAPTION


def draw(
    picture: str,
    source: Array,
    target: Array,
    model: Array | None,
    inliers: NDArray[np.bool_],
    scenery: Scenery | None = None,
) -> Figure:
    """`picture` is the module that a problem's record names. A camera's targets are bearings.

    Without a model, only the matches are drawn. At least one match must be finite.
    """
    finite = np.isfinite(source).all(axis=1) & np.isfinite(target).all(axis=1)
    matches = source[finite], target[finite]
    with np.errstate(all="ignore"):  # a wild model sends points to infinity, where none is drawn
        canvas = import_module(picture).draw(*matches, model, inliers[finite], scenery or Scenery())
    style.legend(canvas)
    for handle in (each for legend in canvas.legends for each in legend.legend_handles):
        if isinstance(handle, Line2D):
            handle.set(markersize=5, alpha=1)  # the dots themselves are too small to tell apart
    return canvas
