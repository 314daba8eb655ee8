"""An unknown focal length, outside the kernels.

They see the matches through a nominal camera, and return diag(zoom, zoom, 1, 1) times the pose. The
zoom is the focal length over the nominal one.
"""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrbench.estimation.inputs import as_numbers
from lrbench.estimation.result import Result

Array = NDArray[np.float64]

ZOOM_DEVIATION = 0.7
"""Of the zoom's logarithm, in the prior: two in three views are from 28 to 90 degrees wide."""


def nominal_camera(image_size: ArrayLike) -> Array:
    """Its focal length is the image's longer side: a view of 53 degrees."""
    size = as_numbers("image_size", image_size).ravel().tolist()
    if len(size) != 2 or not all(0 < side < math.inf for side in size):
        raise ValueError(
            f"image_size must be two positive numbers, (width, height), got {image_size!r:.80}"
        )
    return np.array([[max(size), 0, size[0] / 2], [0, max(size), size[1] / 2], [0, 0, 1.0]])


def check_image_size(camera: Array, pixels: Array, name: str = "image_size") -> None:
    """An array's shape has the height first, which would misplace the principal point."""
    (width, height), (x, y) = (2 * camera[:2, 2]).tolist(), pixels.T
    shorter, along = (width, x) if width < height else (height, y)
    beyond = np.count_nonzero(along > shorter)
    if 10 * beyond > len(pixels) and beyond > 10 * np.count_nonzero((x > height) | (y > width)):
        raise ValueError(
            f"{name} is (width, height), got ({width:g}, {height:g}); the pixels lie outside "
            "that, and inside the other order"
        )


def zoom_of(model: Array) -> float:
    return math.hypot(*model[0, :3].tolist())


def with_zoom(pose: Array, zoom: float) -> Array:
    model = pose.astype(np.float64)
    model[:2] *= zoom
    return model


def pose_of(model: Array) -> Array:
    return with_zoom(model, 1 / zoom_of(model))


def camera_of(model: Array, nominal: Array) -> Array:
    return nominal * np.array([zoom_of(model), zoom_of(model), 1])


def with_camera(result: Result, nominal: Array) -> Result:
    """With plain poses, and the candidate's camera beside them."""
    if result.candidate is None:
        return result
    pose = pose_of(result.candidate)
    return dataclasses.replace(
        result,
        model=pose if result.success else None,
        candidate=pose,
        alternatives=tuple(map(pose_of, result.alternatives)),
        camera=camera_of(result.candidate, nominal),
    )
