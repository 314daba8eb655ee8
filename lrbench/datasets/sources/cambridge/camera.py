"""VisualSFM's camera: a centred principal point, and radial distortion of the measurements."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.datasets.instance import Array
from lrbench.formats.nvm import Reconstruction

_SAMPLE = 20_000  # measurements, which is plenty for a median


def centred(pixels: NDArray[Any], image_size: NDArray[Any]) -> Array:
    """From OpenCV's pixels, whose origin is the middle of the top-left pixel."""
    return np.asarray(pixels, float) - (image_size - 1) / 2


def undistorted(centred_px: Array, focal_px: Array | float, distortion: Array | float) -> Array:
    """X.xy / X.z in the camera's frame."""
    plane = centred_px / focal_px
    return plane * (1 + distortion * np.square(plane).sum(axis=1, keepdims=True))


def bearings(centred_px: Array, focal_px: float, distortion: float) -> Array:
    rays = np.column_stack(
        [undistorted(centred_px, focal_px, distortion), np.ones(len(centred_px))]
    )
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def median_reprojection_px(model: Reconstruction, principal_px: Sequence[float]) -> float:
    """If the measurements have the image's centre at `principal_px`."""
    sample = slice(None, None, len(model.camera_indices) // _SAMPLE + 1)
    seen_by = model.camera_indices[sample]
    rotations, centres, focals, distortions = (
        np.array(column)[seen_by]
        for column in zip(
            *((*camera.pose, [camera.focal_px], [camera.distortion]) for camera in model.cameras),
            strict=True,
        )
    )
    with np.errstate(all="ignore"):
        offsets = model.points[model.point_indices[sample]] - centres
        local = np.einsum("nij,nj->ni", rotations, offsets)
        measured = undistorted(
            model.measurements_px[sample] - np.array(principal_px, float), focals, distortions
        )
        errors = np.linalg.norm((local[:, :2] / local[:, 2:] - measured) * focals, axis=1)
    return float(np.median(np.where(np.isnan(errors), np.inf, errors))) if len(errors) else np.inf
