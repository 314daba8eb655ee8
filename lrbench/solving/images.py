"""Two images: their SIFT matches, and the first warped onto the second."""

from functools import partial
from pathlib import Path

import cv2
import numpy as np

from lrbench.config import Config
from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.match_instance import CameraPair, Cameras, nominal_cameras
from lrbench.errors import LrbenchError
from lrbench.estimation.lens import Camera
from lrbench.features.plane_rule import objection
from lrbench.features.resolutions import View, match_views, reduced
from lrbench.formats.photo import Pixels, eight_bit, read_photo, with_channels, write_photo
from lrbench.pictures.scenery import Photo, Scenery
from lrbench.problems import geometry_of
from lrbench.solving.inputs import Input, drawn_as
from lrbench.solving.masks import used_pixels
from lrbench.solving.paths import WARPS

THRESHOLD_PX, EPIPOLAR_THRESHOLD_PX = 3.0, 1.0
"""At the resolution that the two images share."""
_PREVIEW_PIXELS = 500_000


def from_images(
    paths: tuple[Path, ...],
    masks: tuple[Path | None, ...],
    problem: str,
    threshold: float | None,
    camera: Cameras | None,
    error: str,
    config: Config,
) -> Input:
    """The matches are in pixels of the whole, upright images."""
    images = [read_photo(path) for path in paths]
    used = [*map(used_pixels, images, paths, masks)]
    shown = [*map(eight_bit, images, used)]
    views = [View(with_channels(i, 1)[..., 0], u) for i, u in zip(shown, used, strict=True)]
    source, target, scores, pixel_sizes = match_views(views, config.section("image_matching"))
    sizes = [(image.shape[1], image.shape[0]) for image in images]
    is_plane = problem in WARPS
    is_in_target = error == "target" if problem == "homography" else is_plane
    measured = pixel_sizes[1] if is_in_target else max(pixel_sizes)
    usual_px = THRESHOLD_PX if is_plane else EPIPOLAR_THRESHOLD_PX
    threshold = threshold or round(usual_px * measured, 1)
    name, previews = " to ".join(path.name for path in paths), [*map(_preview, shown, used)]
    if geometry_of(problem).finds_focal:
        camera = nominal_cameras(name, sizes, (source, target))
    if isinstance(camera, CameraPair):
        previews = [*map(_undistorted, previews, sizes, camera)]
    scenery = Scenery(sizes[0], sizes[1], previews[0], previews[1])
    if not is_plane:
        rows = _one_to_one(source, target, scores)
        pairs = Instance(name, problem, source[rows], target[rows], extras={"scores": scores[rows]})
        return Input(pairs, threshold, camera, scenery=scenery)
    return Input(
        Instance(name, problem, source, target, extras={"scores": scores}),
        threshold,
        error=error,
        scenery=scenery,
        write=partial(_write_warped, images[0], sizes[1], source),
        # SIFT repeats points, so even unrelated images give a model that seems to beat chance.
        objection=partial(
            objection, source, target, threshold=threshold, rule=config.section("zubud")
        ),
    )


def _one_to_one(source: Array, target: Array, scores: np.ndarray) -> np.ndarray:
    """The best match of each point. All matches of one point would fit an epipole there."""
    rows = np.argsort(-scores, kind="stable")
    for points in (source, target):
        rows = rows[np.sort(np.unique(points[rows], axis=0, return_index=True)[1])]
    return np.sort(rows)


def _undistorted(preview: Photo, size: tuple[int, int], camera: Camera) -> Photo:
    if not camera.distortion:
        return preview
    steps = np.divide(size, preview.shape[1::-1])[:, None, None]
    pixels = (np.indices(preview.shape[:2])[::-1] + 0.5) * steps - 0.5
    rays = np.tensordot(np.linalg.inv(drawn_as(camera)), [*pixels, np.ones_like(pixels[0])], 1)
    x, y = ((np.array(camera.pixels(*rays)) + 0.5) / steps - 0.5).astype(np.float32)
    return np.asarray(cv2.remap(preview, x, y, cv2.INTER_LINEAR), np.uint8)


def _preview(image: Photo, used: np.ndarray | None) -> Photo:
    """What is left out is dimmed."""
    preview = with_channels(np.atleast_3d(reduced(image, _PREVIEW_PIXELS)), 3)[..., ::-1].copy()
    if used is not None:
        preview[reduced(used.astype(np.uint8), _PREVIEW_PIXELS) == 0] //= 4
    return preview


def _resampleable(image: Pixels) -> Pixels:
    usual = image.dtype.name in ("uint8", "uint16", "int16", "float32", "float64")
    return image if usual else image.astype(np.float32)


def _write_warped(
    image: Pixels, size: tuple[int, int], features: Array, path: Path, model: Array
) -> None:
    try:
        warped = np.atleast_3d(cv2.warpPerspective(_resampleable(image), model, size))
    except cv2.error:
        raise LrbenchError(
            "OpenCV cannot warp so large an image; shrink it, or leave out --output"
        ) from None
    # What lies beyond the plane's horizon would show a second time, upside down.
    side = np.sign(np.median(features @ model[2, :2] + model[2, 2]))
    a, b, c = side * np.linalg.inv(model)[2]
    warped[a * np.arange(size[0]) <= -(b * np.arange(size[1]) + c)[:, None]] = 0
    write_photo(path, warped)
