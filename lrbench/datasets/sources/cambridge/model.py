"""The described points and their index, in files that the workers read parts of."""

import hashlib
import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.config.layers import Table
from lrbench.datasets.instance import Array
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.cambridge.attachment import attach
from lrbench.datasets.sources.cambridge.scene import TrainingImage
from lrbench.datasets.sources.cambridge.vocabulary import Index, index_images, train_tree
from lrbench.errors import LrbenchError
from lrbench.formats.array_cache import Arrays, read_arrays, write_arrays
from lrbench.messages import progress, say

_DESCRIBED = np.dtype([("point", np.float64, 3), ("descriptor", np.uint8, 128)])
_TREE_SETTINGS = ("branching", "depth", "vocabulary_descriptors", "seed")
_SUSPICIOUS_SHARE = 0.1  # of the measurements; chance alone gives about 0.05


@dataclass(frozen=True)
class Model:
    folder: Path
    images: tuple[str, ...]
    key: object
    """Names the content of the files, for the cache."""

    def described(self, image: int) -> NDArray[Any]:
        """A `point` and a `descriptor` for each of a training image's attached keypoints."""
        return np.fromfile(self.folder / f"{image}.bin", _DESCRIBED)

    def index(self) -> Index:
        return Index(**read_arrays(self.folder / "index.npz"))


def build_model(
    work: Preparation, scene: str, training: Sequence[TrainingImage], points: Array, settings: Table
) -> tuple[Model, dict[str, Any]]:
    """The model, and what the manifest records of it."""
    work.scratch.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="model-", dir=work.scratch))
    names: list[str] = []
    digest, descriptors, measurements, with_keypoint = hashlib.sha256(), 0, 0, 0
    task = partial(attach, settings, work.cache)
    for image, attached in work.map(task, training, f"{scene}: training images", "image"):
        rows = attached["measurements"]
        described = np.empty(len(rows), _DESCRIBED)
        described["point"] = points[image.point_indices[rows]]
        described["descriptor"] = attached["descriptors"]
        (folder / f"{len(names)}.bin").write_bytes(described.tobytes())
        digest.update(hashlib.sha256(described.tobytes()).digest())
        names.append(image.name)
        descriptors += len(rows)
        measurements += len(image.point_indices)
        with_keypoint += len(np.unique(rows))

    share = with_keypoint / max(measurements, 1)
    if share < _SUSPICIOUS_SHARE:
        doubt = (
            f"{share:.1%} of the measurements of {scene} have a SIFT keypoint. Either too few "
            "are kept or close enough (in [cambridge], raise max_features or attach_radius_px, or "
            "lower contrast_threshold), or the model was made with another detector or from other "
            "images (use its own, not resized, cropped, turned or undistorted)"
        )
        if not descriptors:
            raise LrbenchError(doubt)
        say(f"Only {doubt}.")
    key = digest.hexdigest(), [settings[name] for name in _TREE_SETTINGS]
    model = Model(folder, tuple(names), key)
    index = work.cache.arrays("cambridge-index", key, partial(_index, model, descriptors, settings))
    write_arrays(folder / "index.npz", index)
    return model, {
        "training_images": len(names),
        "descriptors": descriptors,
        "share_of_measurements_described": share,
    }


def _index(model: Model, descriptor_count: int, settings: Table) -> Arrays:
    def of(image: int) -> NDArray[np.uint8]:
        return model.described(image)["descriptor"]

    images, rng = range(len(model.images)), np.random.default_rng(settings["seed"])
    step = math.ceil(descriptor_count / settings["vocabulary_descriptors"])
    sample = np.concatenate([of(image)[::step].copy() for image in images])
    tree = train_tree(sample, settings["branching"], settings["depth"], rng)
    return index_images(tree, map(of, progress(images, "vocabulary tree", "image")))._asdict()
