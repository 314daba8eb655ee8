"""What a user's files become, and the plainest kind of them: a file of matches."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lrbench.datasets.instance import POINT_DIMENSIONS, Array, Instance
from lrbench.errors import LrbenchError
from lrbench.estimation.lens import Camera
from lrbench.estimation.residuals import residuals
from lrbench.formats.match_file import read_matches
from lrbench.solving.paths import STANDARD_INPUT

if TYPE_CHECKING:
    from lrbench.report.pictures.scenery import Scenery

LEAST_MATCHES = {"homography": 4, "pnp": 4, "rigid3d": 3}


@dataclass(frozen=True, eq=False)
class Input:
    instance: Instance
    """With a camera, its target is pixels."""
    threshold: float
    camera: Camera | None = None
    voxel: float | None = None
    scenery: "Scenery | None" = None
    write: Callable[[Path, Array], None] | None = None
    """Saves the source as a model moves it. Only images and clouds have it."""
    objection: Callable[[Array], str | None] | None = None
    """Why a model is no answer after all, or None if it is one."""

    def residuals(self, model: Array) -> Array:
        matches = self.instance.source, self.instance.target
        if self.camera:
            return self.camera.reprojection_errors_px(model, *matches)
        return residuals(self.instance.problem, model, *matches)

    def without_camera(self) -> tuple[Instance, float]:
        """The instance and the threshold as the suite has them: bearings and radians."""
        if not self.camera:
            return self.instance, self.threshold
        bearings = self.camera.bearings(self.instance.target)
        bearings /= np.linalg.norm(bearings, axis=1, keepdims=True)
        focal_px = self.camera.matrix.diagonal()[:2].min()
        return replace(self.instance, target=bearings), math.atan(self.threshold / focal_px)


def from_match_file(path: Path, problem: str, threshold: float, camera: Camera | None) -> Input:
    matches = read_matches(path, POINT_DIMENSIONS[problem], None if camera is None else 2)
    name = "standard input" if path == STANDARD_INPUT else path.name
    if (count := len(matches[0])) < LEAST_MATCHES[problem]:
        raise LrbenchError(
            f"{name} holds too few matches: {count}, and {problem} needs {LEAST_MATCHES[problem]}"
        )
    return Input(Instance(name, problem, *matches), threshold, camera)
