"""Which pixels of an image are matched: those of the user's mask, without a border of no data."""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.photo import Pixels, read_photo
from lrbench.messages import say

Mask = NDArray[np.bool_]
_LEAST_EDGE_SHARE = 0.05


def used_pixels(image: Pixels, path: Path, mask: Path | None) -> Mask | None:
    """None for all of them."""
    used = _within_border(image, path)
    if mask is None:
        return used
    pixels = read_photo(mask)
    if pixels.shape[:2] != image.shape[:2]:
        sizes = [f"{each.shape[1]}x{each.shape[0]}" for each in (pixels, image)]
        raise LrbenchError(f"the mask {mask} is {sizes[0]}, but {path} is {sizes[1]}; resize it")
    shade = np.nan_to_num(pixels[..., :3].max(axis=2))
    is_lossy = mask.suffix.lower() in (".jpg", ".jpeg", ".webp")  # whose black is not quite 0
    chosen = shade > (shade.max() / 2 if is_lossy else 0)
    if pixels.shape[2] == 4:
        chosen &= pixels[..., 3] > 0
    if not chosen.any():
        raise LrbenchError(f"the mask {mask} leaves nothing of {path}; make white what is to match")
    return chosen if used is None else chosen & used


def _within_border(image: Pixels, path: Path) -> Mask | None:
    """In a deep image, no data is NaN, or its highest or lowest value if that lines the edge."""
    if image.dtype == np.uint8:
        return None
    image = image[..., :3]
    used = np.asarray(np.isfinite(image).all(axis=2))
    marks = [] if used.all() else ["NaN or infinity"]
    for value in (image[used].min(), image[used].max()) if used.any() else ():
        marked = np.asarray((image == value).all(axis=2))
        if np.r_[marked[0], marked[-1], marked[:, 0], marked[:, -1]].mean() < _LEAST_EDGE_SHARE:
            continue
        rest = used & ~marked
        # A drawing's paper is no border: what it leaves is thin, or all of one shade.
        is_solid = (
            cv2.erode(rest.astype(np.uint8), np.ones((9, 9), np.uint8)).sum() > rest.sum() / 2
        )
        if is_solid and image[rest].min() < image[rest].max():
            used = rest
            marks.append(f"{value:g}")
    if not marks:
        return None
    say(f"Left out {1 - used.mean():.0%} of {path} as a border of no data: {' and '.join(marks)}.")
    return used
