"""SIFT features of an image file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.datasets.cache import Arrays, Cache, file_digest
from lrbench.datasets.workers import Unusable
from lrbench.errors import LrbenchError
from lrbench.formats.image import read_image


class Features(NamedTuple):
    points: NDArray[np.float32]
    """(N, 2) pixels, with the centre of the top-left pixel at (0, 0)."""
    diameters: NDArray[np.float32]
    descriptors: NDArray[np.uint8]
    image_size: NDArray[np.int64]
    """Width and height."""


def sift_features(path: Path, options: Mapping[str, Any], cache: Cache | None = None) -> Features:
    """`options` are keywords of `cv2.SIFT_create`. An unreadable image is `Unusable`."""
    try:
        if cache is None:
            return Features(**_detect(path, options))
        key = file_digest(path), dict(options), cv2.__version__
        return Features(**cache.arrays("sift", key, lambda: _detect(path, options)))
    except LrbenchError as error:
        raise Unusable(str(error)) from None
    except OSError as error:
        if error.filename != str(path):  # the cache's disk, which no other image would escape
            raise
        raise Unusable(f"cannot read {path}: {error.strerror}") from None


def _detect(path: Path, options: Mapping[str, Any]) -> Arrays:
    image = read_image(path)
    # Without the precise upscale every keypoint is a quarter of a pixel off.
    detector = cv2.SIFT.create(**options, enable_precise_upscale=True)
    keypoints, descriptors = detector.detectAndCompute(image, None)
    return {
        "points": np.array([k.pt for k in keypoints], np.float32).reshape(-1, 2),
        "diameters": np.array([k.size for k in keypoints], np.float32),
        "descriptors": np.array(descriptors if keypoints else [], np.uint8).reshape(-1, 128),
        "image_size": np.array(image.shape[::-1]),
    }
