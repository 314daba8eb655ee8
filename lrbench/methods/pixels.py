"""A PnP instance as its camera's user has it: in pixels, without distortion."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.estimation.lens import Camera
from lrbench.problems import geometry_of


class Picture(NamedTuple):
    camera: Camera
    """With its principal point at the origin."""
    pixels: Array

    def length_px(self, angle_rad: float) -> float:
        return float(self.camera.matrix[0, 0]) * math.tan(angle_rad)


@lru_cache(maxsize=1)
def picture_of(instance: Instance) -> Picture | None:
    """None where there is no camera."""
    focal_px = instance.metadata.get("focal_px")
    takes_bearings = geometry_of(instance.problem).takes_bearings
    if not takes_bearings or not focal_px or (instance.target[:, 2] <= 0).any():
        return None
    with np.errstate(all="ignore"):  # a row that is not finite stays so
        pixels = instance.target[:, :2] * (focal_px / instance.target[:, 2:])
    return Picture(Camera(np.diag([focal_px, focal_px, 1.0]), None), pixels)
