"""One estimation problem's data, in memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.features.clouds import CloudPair, digest_of
from lrbench.problems import problem_named, residuals
from lrbench.problems.record import Measure

Array = NDArray[np.float64]


def angle_rad(length_px: float, focal_px: float) -> float:
    """What a threshold in pixels spans at the image's centre."""
    return math.atan(length_px / focal_px)


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    """Any text, unique among a dataset's instances of one problem."""
    problem: str
    source: Array
    target: Array
    truth: Array | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    """Anything that JSON can hold. `image_size` is the source's width and height, and `focal_px`
    the focal length of the camera that saw the bearings, or the mean one of two views."""
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """More arrays. `scores` has a number a match, higher for one that is likelier right, and
    `validation` has true matches that no method sees, as rows of x1 y1 x2 y2."""
    clouds: CloudPair | None = None
    """The scans whose `matches()` are `source` and `target`, if they come from scans."""

    @property
    def has_truth(self) -> bool:
        return self.truth is not None or "validation" in self.extras

    def arrays(self) -> dict[str, NDArray[Any]]:
        truth = {} if self.truth is None else {"truth": self.truth}
        if self.clouds:
            return {**self.extras, **self.clouds.arrays(), **truth}
        return {**self.extras, "source": self.source, "target": self.target, **truth}

    @cached_property
    def digest(self) -> str:
        return digest_of(self.problem, self.arrays())

    def count_inliers(self, model: Array, threshold: float) -> int:
        errors = residuals(self.problem, model, self.source, self.target)
        return int(np.count_nonzero(errors < threshold))

    def truth_measure(self) -> Measure:
        """It gives no errors where the truth is not known."""
        accuracy = problem_named(self.problem).accuracy
        return accuracy.measure(self) if accuracy and self.has_truth else lambda model: {}
