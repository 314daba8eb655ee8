"""SIFT features of an image file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError, Unusable
from lrbench.formats.array_cache import Arrays, Cache, file_digest
from lrbench.formats.image import read_image


class Features(NamedTuple):
    points: NDArray[np.float32]
    """(N, 2) pixels, with the centre of the top-left pixel at (0, 0)."""
    diameters: NDArray[np.float32]
    descriptors: NDArray[np.uint8]
    image_size: NDArray[np.int64]
    """Width and height."""


def sift_features(path: Path, options: Mapping[str, Any], cache: Cache | None = None) -> Features:
    """`options` are keywords of `cv2.SIFT_create`. An unreadable image is `Unusable`.

    With the further option `grid`, the `nfeatures` are `spread` and not simply the strongest.
    """
    try:
        if cache is None:
            return Features(**detect(read_image(path), options))
        key = file_digest(path), dict(options), cv2.__version__
        return Features(**cache.arrays("sift", key, lambda: detect(read_image(path), options)))
    except LrbenchError as error:
        raise Unusable(str(error)) from None
    except OSError as error:
        if error.filename != str(path):  # the cache's disk, which no other image would escape
            raise
        raise Unusable(f"cannot read {path}: {error.strerror}") from None


def spread(
    points: NDArray[Any], strengths: NDArray[Any], image_size: NDArray[Any], grid: int, limit: int
) -> NDArray[np.intp]:
    """Which points to keep: the cells of a `grid` x `grid` take turns to give their strongest.

    So foliage cannot take the whole limit, and a bare cell leaves its share to the others.
    """
    column, row = np.clip((points + 0.5) * grid // image_size, 0, grid - 1).T
    cells = row * grid + column
    order = np.lexsort((-strengths, cells))
    turns = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])
    return np.sort(order[np.lexsort((-strengths[order], turns))[:limit]])


def detect(image: NDArray[np.uint8], options: Mapping[str, Any]) -> Arrays:
    """The fields of a grey image's `Features`."""
    keywords = dict(options)
    grid = keywords.pop("grid", None)
    limit = keywords.pop("nfeatures") if grid else None
    # Without the precise upscale every keypoint is a quarter of a pixel off.
    detector = cv2.SIFT.create(**keywords, enable_precise_upscale=True)
    keypoints, descriptors = detector.detectAndCompute(image, None)
    found: Arrays = {
        "points": np.array([k.pt for k in keypoints], np.float32).reshape(-1, 2),
        "diameters": np.array([k.size for k in keypoints], np.float32),
        "descriptors": np.array(descriptors if keypoints else [], np.uint8).reshape(-1, 128),
    }
    image_size = np.array(image.shape[::-1])
    if limit:
        strengths = np.array([k.response for k in keypoints])
        kept = spread(found["points"], strengths, image_size, grid, limit)
        found = {name: array[kept] for name, array in found.items()}
    return found | {"image_size": image_size}
