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
        rows, partners, ratios = match_features(first, second, settings)
        return {
            "source": first.points[rows].astype(float),
            "target": second.points[partners].astype(float),
            "source_size": first.image_size,
            "target_size": second.image_size,
            "scores": -ratios,
        }

    if cache is None:
        found = compute()
    else:
        key = file_digest(source), file_digest(target), settings, cv2.__version__, "scores"
        found = cache.arrays("image-matches", key, compute)
    return ImageMatches(*(found[name] for name in ImageMatches._fields)), found["scores"]


def match_features(
    first: Features, second: Features, settings: Table
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float32]]:
    """The matches' rows in each, and the ratio of each one's distance to the runner-up's."""
    indices, distances = nearest(first.descriptors, second.descriptors, count=2)
    rows = np.flatnonzero(distances[:, 0] < settings["distance_ratio"] * distances[:, 1])
    return rows, indices[rows, 0], distances[rows, 0] / distances[rows, 1]


def image_features(path: Path, settings: Table, cache: Cache | None = None) -> Features:
    return sift_features(path, sift_options(settings), cache)


def sift_options(settings: Table) -> Table:
    return {
        "nfeatures": settings["max_features"],
        "contrastThreshold": settings["contrast_threshold"],
    }
