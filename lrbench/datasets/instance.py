"""One estimation problem's data, in memory."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.residuals import residuals

Array = NDArray[np.float64]

POINT_DIMENSIONS = {"homography": 2, "pnp": 3, "rigid3d": 3}


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    """Any text, unique among a dataset's instances of one problem."""
    problem: str
    source: Array
    target: Array
    truth: Array | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    """Anything that JSON can hold, such as `image_size`: the source's width and height."""
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """More arrays, for the methods and scores that need more than matches."""

    def arrays(self) -> dict[str, NDArray[Any]]:
        truth = {} if self.truth is None else {"truth": self.truth}
        return {**self.extras, "source": self.source, "target": self.target, **truth}

    @cached_property
    def digest(self) -> str:
        """Changes whenever any of the arrays does."""
        digest = hashlib.sha256(self.problem.encode())
        for key, array in sorted(self.arrays().items()):
            portable = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
            digest.update(f"{key} {portable.dtype.str} {portable.shape}".encode())
            digest.update(portable.tobytes())
        return digest.hexdigest()[:32]

    def count_inliers(self, model: Array, threshold: float) -> int:
        errors = residuals(self.problem, model, self.source, self.target)
        return int(np.count_nonzero(errors < threshold))
