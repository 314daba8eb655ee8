"""One pair's two-view geometry, by COLMAP's rules. The constants are its defaults."""

import math
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.api import estimate_homography, estimate_relative_pose
from lrbench.config import library_config
from lrbench.estimation.estimator import Estimator
from lrbench.estimation.lens import as_camera
from lrbench.estimation.result import CASES, Result
from lrbench.estimation.search.stopping import good_sample_probability, samples_for_two_good
from lrbench.formats.colmap_cameras import Array, ColmapCamera
from lrbench.formats.colmap_database import Geometry, Pair
from lrbench.problems import geometry_of, residuals
from lrbench.problems.two_view import essential_of

DEGENERATE, CALIBRATED, UNCALIBRATED, PLANAR_OR_PANORAMIC, WATERMARK = 1, 2, 3, 6, 7
WORDING = {
    DEGENERATE: "without a model",
    CALIBRATED: "calibrated",
    UNCALIBRATED: "uncalibrated",
    PLANAR_OR_PANORAMIC: "planar or panoramic",
    WATERMARK: "with a watermark",
}
FAILED = Geometry(DEGENERATE, np.empty((0, 2), np.uint32), {})

_CONFIDENCE, _LEAST_SAMPLES, _MOST_SAMPLES, _LEAST_INLIERS = 0.999, 100, 10_000, 15
_CALIBRATED_FROM, _PLANAR_FROM = 0.95, 0.8  # the inliers of E, and of H, over those of F
_WATERMARK_SHARE, _BORDER_DIAGONALS, _WATERMARK_PX = 0.7, 0.1, 4.0


class _Fit(NamedTuple):
    matrix: Array | None = None
    inliers: NDArray[np.bool_] = np.zeros(0, bool)
    size: int = 0


def verify_pair(pair: Pair | None, threshold: float) -> Geometry:
    """The pair's id is its seed, so the result depends on nothing else."""
    if pair is None or len(pair.matches) < _LEAST_INLIERS:
        return FAILED
    cameras = pair.first.camera, pair.second.camera
    source = pair.first.keypoints.take(pair.matches[:, 0], 0).astype(float)
    target = pair.second.keypoints.take(pair.matches[:, 1], 0).astype(float)
    search: Any = {"confidence": _CONFIDENCE, "max_samples": _MOST_SAMPLES, "seed": pair.id}
    is_panorama = bool(cameras[0].panorama or cameras[1].panorama)  # it has no F and no H
    e = f = h = _Fit()
    if is_panorama or (pair.first.has_prior and pair.second.has_prior):
        e = _essential(source, target, cameras, threshold, search)
    if not is_panorama:
        f = _fundamental(source, target, threshold, search)
    is_calibrated = e.size > _CALIBRATED_FROM * f.size
    planar_from = _PLANAR_FROM * (e if is_calibrated else f).size
    if not is_panorama:
        h = _homography(source, target, threshold, search, planar_from)

    config, rivals = (CALIBRATED, [e, f]) if is_calibrated else (UNCALIBRATED, [f])
    if h.size > planar_from:
        config, rivals = PLANAR_OR_PANORAMIC, [*rivals, h]
    best = max(rivals, key=lambda fit: fit.size)
    if best.size < _LEAST_INLIERS:
        return FAILED
    rows = best.inliers.nonzero()[0]
    if _is_watermark(source.take(rows, 0), target.take(rows, 0), cameras):
        config = WATERMARK
    fits = {"F": f.matrix, "E": e.matrix, "H": h.matrix}
    matrices = {name: matrix for name, matrix in fits.items() if matrix is not None}
    return Geometry(config, pair.matches.take(rows, 0), matrices)


def _fit(matrix: Array | None, inliers: NDArray[np.bool_]) -> _Fit:
    size = int(np.count_nonzero(inliers))
    return _Fit(matrix, inliers, size) if size >= _LEAST_INLIERS else _Fit(matrix)


@cache
def _fundamental_estimator() -> Estimator:
    """A search that stops after a few good samples may miss a small part of the scene."""
    settings = replace(
        library_config().settings("fundamental", "lr-plus"),
        confidence=_CONFIDENCE,
        min_samples=_LEAST_SAMPLES,
        max_samples=_MOST_SAMPLES,
    )
    return Estimator(geometry_of("fundamental"), "lr-plus", settings)


def _fundamental(source: Array, target: Array, threshold: float, search: Any) -> _Fit:
    """On a plane, any matrix that fits will do."""
    result = _fundamental_estimator().estimate(source, target, threshold, search["seed"])
    if result.reason in CASES and result.candidate is not None:
        errors = residuals("fundamental", result.candidate, source, target)
        return _fit(result.candidate, errors < threshold)
    return _fit(result.model, result.inliers)


def _homography(source: Array, target: Array, threshold: float, search: Any, least: float) -> _Fit:
    """One with under `least` inliers decides nothing, so it is not worth a long search."""
    good = good_sample_probability(least, len(source), 4)
    samples = samples_for_two_good(good, _CONFIDENCE)
    samples = min(1 << (samples - 1).bit_length(), _MOST_SAMPLES)  # few limits, each set up once
    search = search | {"max_samples": samples, "error": "target"}
    result = estimate_homography(source, target, threshold, **search)
    return _fit(result.model, result.inliers)


def _essential(
    source: Array, target: Array, cameras: tuple[ColmapCamera, ...], threshold: float, search: Any
) -> _Fit:
    result = _relative_pose(source, target, cameras, threshold, search)
    if result.model is None:
        return _Fit()
    return _fit(essential_of(result.model), result.inliers)


def _relative_pose(
    source: Array, target: Array, cameras: tuple[ColmapCamera, ...], threshold: float, search: Any
) -> Result:
    """A fisheye goes by its bearings, which may point anywhere."""
    first, second = cameras
    if first.lens == second.lens == "pinhole":
        search = search | {"camera": first.matrix, "distortion": first.distortion}
        search |= {"camera2": second.matrix, "distortion2": second.distortion}
        return estimate_relative_pose(source, target, threshold, **search)
    one, other = (as_camera(each.matrix, each.distortion, each.lens) for each in cameras)
    rays = one.bearings(first.in_lens(source)), other.bearings(second.in_lens(target))
    angle = (one.angle_rad(threshold) + other.angle_rad(threshold)) / 2
    return estimate_relative_pose(*rays, angle, **search)


def _is_watermark(source: Array, target: Array, cameras: tuple[ColmapCamera, ...]) -> bool:
    """Most inliers lie at the border of both images, and most have one shift."""
    enough, at_border = _WATERMARK_SHARE * len(source), np.ones(len(source), bool)
    for (x, y), camera in zip((source.T, target.T), cameras, strict=True):
        (width, height), border = camera.size, _BORDER_DIAGONALS * math.hypot(*camera.size)
        at_border &= (x < border) | (x > width - border) | (y < border) | (y > height - border)
        if np.count_nonzero(at_border) < enough:
            return False
    shifts = target - source
    misses = np.hypot(*(shifts - np.median(shifts, axis=0)).T)
    return bool(np.count_nonzero(misses <= _WATERMARK_PX) >= enough)
