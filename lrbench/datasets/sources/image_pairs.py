"""From pairs of image files to stored homography instances."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.config.layers import Table
from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.manifest import Entry
from lrbench.datasets.preparation import Preparation
from lrbench.errors import LrbenchError, Unusable
from lrbench.features.image_matching import image_features, match_with_scores
from lrbench.formats.array_cache import Arrays, Cache, file_digest
from lrbench.formats.image import read_image

IMAGE_SUFFIXES = ("png", "jpg", "jpeg", "ppm", "pgm", "bmp", "tif", "tiff")
PREVIEW_SIDE_PX = 320
PREVIEW_QUALITY = 60


class Pair(NamedTuple):
    name: str
    source: Path
    """Relative to the dataset's folder, as is `target`."""
    target: Path
    target_from_source: Array | None = None


def files_under(folder: Path) -> list[Path]:
    """Relative paths at any depth, without the `._` companions that macOS adds."""
    files = (path for path in folder.rglob("*") if not path.is_dir())
    return sorted(path.relative_to(folder) for path in files if not path.name.startswith("._"))


def describe_files(files: Sequence[Path]) -> str:
    """What was found, for a message that says what was expected."""
    return f" (it has files such as {files[0].as_posix()})" if files else ""


@dataclass(frozen=True)
class PairMatcher:
    """Small enough to be sent to a worker with every item."""

    folder: Path
    settings: Table
    cache: Cache

    def add_all(self, work: Preparation, pairs: Iterable[Pair]) -> list[tuple[Pair, Entry]]:
        """An unreadable image is named once, and its pairs are left out."""
        by_name = {pair.name: pair for pair in pairs}
        images = sorted({path for p in by_name.values() for path in (p.source, p.target)})
        readable = {path for path, _ in work.map(self._cache_image, images, "features", "image")}
        usable = [pair for pair in by_name.values() if {pair.source, pair.target} <= readable]
        entries = work.add_all("homography", self.instance, usable, "pairs")
        return [(by_name[entry.name], entry) for entry in entries]

    def instance(self, pair: Pair) -> Instance:
        source, target = self.folder / pair.source, self.folder / pair.target
        matches, scores = match_with_scores(source, target, self.settings, self.cache)
        return Instance(
            pair.name,
            "homography",
            matches.source,
            matches.target,
            pair.target_from_source,
            metadata={
                "image_size": matches.source_size.tolist(),
                "target_size": matches.target_size.tolist(),
                "source_image": pair.source.as_posix(),
                "target_image": pair.target.as_posix(),
            },
            extras={
                "scores": scores,
                "source_preview": self._preview(source),
                "target_preview": self._preview(target),
            },
        )

    def _cache_image(self, image: Path) -> None:
        try:
            image_features(self.folder / image, self.settings, self.cache)
            self._preview(self.folder / image)
        except LrbenchError as error:
            # An archive's temporary folder would mean nothing to the user.
            raise Unusable(str(error).replace(f"{self.folder}{os.sep}", "")) from None

    def _preview(self, path: Path) -> NDArray[np.uint8]:
        key = file_digest(path), PREVIEW_SIDE_PX, PREVIEW_QUALITY
        return self.cache.arrays("previews", key, lambda: _small_jpeg(path))["jpeg"]


def _small_jpeg(path: Path) -> Arrays:
    image = read_image(path, colour=True)
    scale = min(1, PREVIEW_SIDE_PX / max(image.shape[:2]))
    size = [max(1, round(side * scale)) for side in image.shape[1::-1]]
    small = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    _, jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, PREVIEW_QUALITY])
    return {"jpeg": jpeg.ravel()}
