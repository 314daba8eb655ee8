"""Descriptors for the reconstruction's points, which come without any."""

import hashlib
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.spatial import KDTree

from lrbench.config.layers import Table
from lrbench.datasets.sources.cambridge.camera import centred
from lrbench.datasets.sources.cambridge.scene import TrainingImage
from lrbench.errors import Unusable
from lrbench.features.sift import sift_features
from lrbench.formats.array_cache import Arrays, Cache, file_digest


def sift_options(settings: Table) -> dict[str, Any]:
    return {
        "nfeatures": settings["max_features"],
        "grid": settings["feature_grid"],
        "contrastThreshold": settings["contrast_threshold"],
    }


def features_key(path: Path, settings: Table) -> list[object]:
    """All that an image's features depend on."""
    try:
        return [file_digest(path), sift_options(settings), cv2.__version__]
    except OSError as error:
        raise Unusable(f"cannot read {path}: {error.strerror}") from None


def attach(settings: Table, cache: Cache, image: TrainingImage) -> Arrays:
    """The `descriptors` of the keypoints that lie on a measurement, and which `measurements`."""
    radius_px = settings["attach_radius_px"]

    def compute() -> Arrays:
        features = sift_features(image.path, sift_options(settings))
        keypoints = centred(features.points, features.image_size)
        gaps, rows = KDTree(image.centred_px).query(keypoints, distance_upper_bound=radius_px)
        close = np.isfinite(gaps)
        return {
            "descriptors": features.descriptors[close],
            "measurements": rows[close].astype(np.int32),
        }

    measured = hashlib.sha256(image.centred_px.tobytes()).hexdigest()
    key = features_key(image.path, settings), measured, radius_px
    return cache.arrays("cambridge-descriptors", key, compute)
