"""A test image's 2D-3D matches, as an instance."""

from functools import partial
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.config.layers import Table
from lrbench.datasets.instance import Instance
from lrbench.datasets.sources.cambridge.attachment import features_key, sift_options
from lrbench.datasets.sources.cambridge.camera import bearings, centred
from lrbench.datasets.sources.cambridge.model import Model
from lrbench.datasets.sources.cambridge.scene import Query
from lrbench.errors import Unusable
from lrbench.features.neighbours import nearest
from lrbench.features.sift import sift_features
from lrbench.formats.array_cache import Arrays, Cache
from lrbench.formats.image import read_image
from lrbench.messages import counted

PREVIEW_WIDTH_PX = 480
_MATCH_SETTINGS = ("retrieved_images", "max_ratio", "max_matches")
_FEWEST_MATCHES = 4  # three leave up to four poses


def make_instance(
    model: Model, settings: Table, cache: Cache, scene: str, prefix: str, query: Query
) -> Instance:
    key = features_key(query.path, settings), model.key, [settings[k] for k in _MATCH_SETTINGS]
    found = cache.arrays("cambridge-matches", key, partial(_match, model, settings, query.path))
    if len(found["points"]) < _FEWEST_MATCHES:
        raise Unusable(f"{query.path} has only {counted(len(found['points']), 'matched point')}")
    centred_px = centred(found["pixels"], found["image_size"])
    metadata = {
        "scene": scene,
        "image": query.name + query.path.suffix,
        "image_size": found["image_size"].tolist(),
        "focal_px": query.focal_px,
        "distortion": query.distortion,
        "retrieved": [model.images[image] for image in found["retrieved"]],
    }
    return Instance(
        prefix + query.name,
        "pnp",
        found["points"],
        bearings(centred_px, query.focal_px, query.distortion),
        query.camera_from_world,
        metadata,
        {"target_preview": found["preview"], "scores": -found["ratios"]},
    )


def _match(model: Model, settings: Table, path: Path) -> Arrays:
    """Each point of the retrieved images seeks its feature, so a feature can match several."""
    features = sift_features(path, sift_options(settings))
    retrieved = model.index().ranking(features.descriptors)[: settings["retrieved_images"]]
    descriptors = features.descriptors.astype(np.float32)
    candidates = []
    for image in retrieved:
        described = model.described(image)
        neighbours, distances = nearest(described["descriptor"], descriptors, 2)
        nearer, second = distances.T
        passed = (nearer < settings["max_ratio"] * second) & np.isfinite(second)
        pixels, ratios = features.points[neighbours[passed, 0]], nearer[passed] / second[passed]
        candidates.append(np.column_stack([described["point"][passed], pixels, ratios]))
    rows = np.concatenate(candidates)
    rows = rows[np.argsort(rows[:, 5], kind="stable")]
    # By value, since a model repeats points, and SIFT a keypoint for each of its orientations
    _, firsts = np.unique(rows[:, :5], axis=0, return_index=True)
    best = np.sort(firsts)[: settings["max_matches"]]
    # Shuffled, so that the order tells no method which matches are good
    rows = rows[np.random.default_rng(settings["seed"]).permutation(best)]
    return {
        "points": rows[:, :3].copy(),
        "pixels": rows[:, 3:5].astype(np.float32),
        "ratios": rows[:, 5].copy(),
        "image_size": features.image_size,
        "retrieved": retrieved,
        "preview": _preview(path),
    }


def _preview(path: Path) -> NDArray[np.uint8]:
    image = read_image(path, colour=True)
    scale = min(1, PREVIEW_WIDTH_PX / image.shape[1])
    size = [max(1, round(side * scale)) for side in image.shape[1::-1]]
    small = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    return np.ravel(cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 80])[1])
