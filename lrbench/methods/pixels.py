"""An instance as its cameras' user has it: in pixels, without distortion."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.estimation.lens import Camera, pair_numbers
from lrbench.problems import geometry_of


class Picture(NamedTuple):
    camera: Camera
    """Of both views, if there are two."""
    lens: tuple[float, ...]
    """As our estimators take it."""
    source: Array
    """World points, or the first view's pixels."""
    pixels: Array

    def length_px(self, angle_rad: float) -> float:
        return float(self.camera.matrix[0, 0]) * math.tan(angle_rad)


@lru_cache(maxsize=1)
def picture_of(instance: Instance) -> Picture | None:
    """None where there is no camera. For bearings, the principal point is the origin."""
    focal_px, geometry = instance.metadata.get("focal_px"), geometry_of(instance.problem)
    if focal_px and geometry.takes_cameras:
        return two_views(instance, focal_px)
    if not geometry.takes_bearings or not focal_px or (instance.target[:, 2] <= 0).any():
        return None
    return one_view(instance, focal_px)


def one_view(instance: Instance, focal_px: float) -> Picture:
    depths = instance.target[:, 2:]
    with np.errstate(all="ignore"):  # a row that is not finite stays so
        pixels = instance.target[:, :2] * (focal_px / np.where(depths > 0, depths, np.nan))
    camera = Camera(np.diag([focal_px, focal_px, 1.0]), None)
    return Picture(camera, camera.numbers, instance.source, pixels)


def two_views(instance: Instance, focal_px: float) -> Picture:
    """In an image that holds every point, since some libraries' grids have no negative cells."""
    sides = focal_px * np.stack([instance.source, instance.target])
    centre = np.abs(sides).max(axis=(0, 1), where=np.isfinite(sides), initial=0) + 1
    camera = Camera(np.array([[focal_px, 0, centre[0]], [0, focal_px, centre[1]], [0, 0, 1]]), None)
    return Picture(camera, pair_numbers(camera.numbers, camera.numbers), *(sides + centre))
