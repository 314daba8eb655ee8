"""Loose SIFT matches between two image files."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.config.layers import Table
from lrbench.features.neighbours import nearest
from lrbench.features.sift import Features, sift_features
from lrbench.formats.array_cache import Arrays, Cache, file_digest


class ImageMatches(NamedTuple):
    source: NDArray[np.float64]
    """(N, 2) pixels, with the centre of the top-left pixel at (0, 0)."""
    target: NDArray[np.float64]
    source_size: NDArray[np.int64]
    """Width and height."""
    target_size: NDArray[np.int64]


def match_images(
    source: Path, target: Path, settings: Table, cache: Cache | None = None
) -> ImageMatches:
    """Each source feature with its nearest in the target, if that passes the ratio test.

    `settings` is the table [image_matching]. As in the authors' instances, several features may
    match the same one. An unreadable image is an `LrbenchError`.
    """
    return match_with_scores(source, target, settings, cache)[0]


def match_with_scores(
    source: Path, target: Path, settings: Table, cache: Cache | None = None
) -> tuple[ImageMatches, NDArray[np.float32]]:
    """As `match_images`, with minus the ratio of each match's distance to the runner-up's."""

    def compute() -> Arrays:
        first, second = (image_features(path, settings, cache) for path in (source, target))
        indices, distances = nearest(first.descriptors, second.descriptors, count=2)
        passed = distances[:, 0] < settings["distance_ratio"] * distances[:, 1]
        return {
            "source": first.points[passed].astype(float),
            "target": second.points[indices[passed, 0]].astype(float),
            "source_size": first.image_size,
            "target_size": second.image_size,
            "scores": -distances[passed, 0] / distances[passed, 1],
        }

    if cache is None:
        found = compute()
    else:
        key = file_digest(source), file_digest(target), settings, cv2.__version__, "scores"
        found = cache.arrays("image-matches", key, compute)
    return ImageMatches(*(found[name] for name in ImageMatches._fields)), found["scores"]


def image_features(path: Path, settings: Table, cache: Cache | None = None) -> Features:
    options = {
        "nfeatures": settings["max_features"],
        "contrastThreshold": settings["contrast_threshold"],
    }
    return sift_features(path, options, cache)
