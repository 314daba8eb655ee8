"""SIFT matches of two images of any sizes and scales, each seen at a resolution that suits it."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.config.layers import Table
from lrbench.features.image_matching import match_features, sift_options
from lrbench.features.sift import Features, detect
from lrbench.problems.record import Array

MOST_PIXELS = 2_500_000
"""That SIFT sees at once. It needs about 250 bytes for each."""
_MOST_TILES, _OVERLAP_PX = 10, 64
_CLEAR_RATIO = 0.7  # which few wrong matches are under
_PLENTY, _FEW = 50, 8  # of such matches
_LEAST_ZOOM = 2


class View(NamedTuple):
    grey: NDArray[np.uint8]
    used: NDArray[np.bool_] | None


class Matches(NamedTuple):
    source: Array
    target: Array
    """In pixels of the whole images."""
    scores: NDArray[np.float32]
    pixel_sizes: tuple[float, float]
    """In each whole image, the size of the finest detail that SIFT saw in both."""


def match_views(views: Sequence[View], settings: Table) -> Matches:
    """At the first resolutions that give plenty of clear matches, or else at the best."""

    @cache
    def features(side: int, pixels: int) -> Features:
        return _features(views[side], pixels, settings)

    areas, tried = [view.grey.size for view in views], []
    for pixels in _resolutions(areas):
        first, second = features(0, pixels[0]), features(1, pixels[1])
        rows, partners, ratios = match_features(first, second, settings)
        source, target, is_clear = (
            first.points[rows],
            second.points[partners],
            ratios < _CLEAR_RATIO,
        )
        clear = min(len(np.unique(points[is_clear], axis=0)) for points in (source, target))
        one, two = (math.sqrt(area / seen) for area, seen in zip(areas, pixels, strict=True))
        if clear >= _FEW:
            zooms = second.diameters[partners[is_clear]] / first.diameters[rows[is_clear]]
            low, zoom, high = np.percentile(zooms, [25, 50, 75]).tolist()
            if high > 1.5 * low:  # as between wrong matches
                clear = 0
            elif abs(math.log(zoom * one / two)) > math.log(_LEAST_ZOOM):
                one, two = max(one, two / zoom), max(two, one * zoom)
        found = Matches(source.astype(float), target.astype(float), -ratios, (one, two))
        tried.append((clear if clear >= _FEW else 0, found))
        if clear >= _PLENTY:
            break
    return max(tried, key=lambda each: each[0])[1]


def _resolutions(areas: list[int]) -> Iterator[tuple[int, int]]:
    """The pixels to see of each: as usual; as if either were a close-up; as if the far smaller
    were a piece of the other."""
    first, second = (min(area, MOST_PIXELS) for area in areas)
    yield first, second
    yield max(1, min(first // 16, second)), second
    yield first, max(1, min(second // 16, first))
    if max(areas) > max(2 * MOST_PIXELS, 4 * min(areas)):
        finest = min(max(areas), _MOST_TILES * MOST_PIXELS)
        yield (finest, second) if areas[0] > areas[1] else (first, finest)


def reduced(image: NDArray[np.uint8], pixels: int) -> NDArray[np.uint8]:
    height, width = image.shape[:2]
    if (scale := math.sqrt(pixels / (width * height))) >= 1:
        return image
    size = max(1, round(width * scale)), max(1, round(height * scale))
    return np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA), np.uint8)


def _features(view: View, pixels: int, settings: Table) -> Features:
    """In pixels of the whole image. None lies on or beside what is left out."""
    grey, clearance = reduced(view.grey, pixels), None
    if view.used is not None and view.used.any():
        used = reduced(view.used * np.uint8(255), pixels) == 255
        # Flat, or its features would use up the limit
        grey = np.where(used, grey, np.uint8(view.grey[view.used].mean()))
        clearance = cv2.distanceTransform(used.astype(np.uint8), cv2.DIST_L2, 3)
    side = max(grey.shape) if pixels <= MOST_PIXELS else math.isqrt(MOST_PIXELS)
    parts = []
    for y, x in product(*(range(0, length, side) for length in grey.shape)):
        left, top = max(0, x - _OVERLAP_PX), max(0, y - _OVERLAP_PX)
        tile = grey[top : y + side + _OVERLAP_PX, left : x + side + _OVERLAP_PX]
        points, diameters, descriptors, _ = Features(**detect(tile, sift_options(settings)))
        points = points + np.array([left, top])
        kept = ((points + 0.5) // side == [x // side, y // side]).all(axis=1)
        if clearance is not None:
            kept &= clearance[tuple(points.astype(int).T[::-1])] > 2 * diameters
        parts.append((points[kept], diameters[kept], descriptors[kept]))
    points, diameters, descriptors = map(np.concatenate, zip(*parts, strict=True))
    size = np.array(view.grey.shape[::-1])
    steps = size / grey.shape[::-1]
    return Features((points + 0.5) * steps - 0.5, diameters * steps.mean(), descriptors, size)
