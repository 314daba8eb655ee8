"""A threshold as a user states it: a number and its unit."""

from typing import NamedTuple

PIXELS, RADIANS, SCENE_UNITS = "px", "rad", "scene units"
UNITS = {"homography": PIXELS, "pnp": RADIANS, "rigid3d": SCENE_UNITS}
"""Of the threshold that a method gets."""


class Threshold(NamedTuple):
    value: float
    unit: str

    @classmethod
    def of(cls, problem: str, own: float, pixels: float | None = None) -> "Threshold":
        return cls(own, UNITS[problem]) if pixels is None else cls(pixels, PIXELS)

    def __str__(self) -> str:
        return f"{self.value:.8g} {self.unit}"
