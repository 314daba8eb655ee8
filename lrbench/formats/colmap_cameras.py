"""COLMAP's camera models, as OpenCV's pinhole and fisheye."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError

Array = NDArray[np.float64]


class _Model(NamedTuple):
    name: str
    lens: str | None = None
    """None if it has no equivalent."""
    focal_lengths: int = 0
    coefficients: int = 0
    """They follow the principal point, in OpenCV's order."""


_SPHERE = "sphere"
_MODELS = (  # in the order of their numbers
    _Model("SIMPLE_PINHOLE", "pinhole", 1, 0),
    _Model("PINHOLE", "pinhole", 2, 0),
    _Model("SIMPLE_RADIAL", "pinhole", 1, 1),
    _Model("RADIAL", "pinhole", 1, 2),
    _Model("OPENCV", "pinhole", 2, 4),
    _Model("OPENCV_FISHEYE", "fisheye", 2, 4),
    _Model("FULL_OPENCV", "pinhole", 2, 8),
    _Model("FOV"),
    _Model("SIMPLE_RADIAL_FISHEYE", "fisheye", 1, 1),
    _Model("RADIAL_FISHEYE", "fisheye", 1, 2),
    _Model("THIN_PRISM_FISHEYE"),
    _Model("RAD_TAN_THIN_PRISM_FISHEYE"),
    _Model("SIMPLE_DIVISION"),
    _Model("DIVISION"),
    _Model("SIMPLE_FISHEYE", "fisheye", 1, 0),
    _Model("FISHEYE", "fisheye", 2, 0),
    _Model("EUCM"),
    _Model("EQUIRECTANGULAR", _SPHERE),
)
_KNOWN: dict[object, _Model] = {**dict(enumerate(_MODELS)), **{m.name: m for m in _MODELS}}


class ColmapCamera(NamedTuple):
    matrix: Array
    distortion: Array
    lens: str
    size: tuple[int, int]
    panorama: tuple[float, float] | None = None
    """The width and height of an equirectangular image. The lens is then an ideal fisheye."""

    def in_lens(self, pixels: Array) -> Array:
        """The image's pixels as the lens has them. Only a panorama's differ."""
        if self.panorama is None:
            return pixels
        with np.errstate(all="ignore"):
            right, down = ((pixels / self.panorama - 0.5) * (2 * math.pi, math.pi)).T
            x, y, z = np.cos(down) * np.sin(right), np.sin(down), np.cos(down) * np.cos(right)
            radius, around = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        plane = radius * (np.cos(around), np.sin(around))
        return plane.T * self.matrix[0, 0] + self.matrix[:2, 2]


def colmap_camera(label: str, model: object, size: tuple[int, int], params: Array) -> ColmapCamera:
    """`model` is its number or its name. `label` starts any message."""
    name, lens, focal_lengths, coefficients = _KNOWN.get(model, _Model(f"{model!r:.40}"))
    if lens is None:
        raise LrbenchError(
            f"{label} has the model {name}, which lrbench cannot express; "
            "OPENCV, OPENCV_FISHEYE and their simpler forms work"
        )
    if len(params) != focal_lengths + 2 + coefficients:
        expected = focal_lengths + 2 + coefficients
        raise LrbenchError(f"{label} has {len(params)} parameters, and {name} needs {expected}")
    if not (np.isfinite(params).all() and (params[: focal_lengths or 2] > 0).all()):
        raise LrbenchError(f"{label} has the parameters {params.tolist()}, which no {name} has")
    if lens == _SPHERE:
        width, height = params.tolist()
        focal, centre = width / (2 * math.pi), width / 2
        matrix = np.array([[focal, 0, centre], [0, focal, centre], [0, 0, 1]])
        return ColmapCamera(matrix, np.zeros(4), "fisheye", size, (width, height))
    cx, cy, *distortion = params[focal_lengths:].tolist()
    matrix = np.array([[params[0], 0, cx], [0, params[focal_lengths - 1], cy], [0, 0, 1]])
    return ColmapCamera(matrix, np.array(distortion + [0.0] * (4 - coefficients)), lens, size)
