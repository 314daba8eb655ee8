"""Point clouds with features, which many instances share, and the overlap of two of them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.overlap import count_near

USUAL_OVERLAP = 0.3
"""The least at which the benchmarks take two scans to show one place."""


def digest_of(label: str, arrays: Mapping[str, NDArray[Any]]) -> str:
    """Changes whenever any of the arrays does."""
    digest = hashlib.sha256(label.encode())
    for key, array in sorted(arrays.items()):
        portable = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        digest.update(f"{key} {portable.dtype.str} {portable.shape}".encode())
        digest.update(portable.tobytes())
    return digest.hexdigest()[:32]


@dataclass(frozen=True, eq=False)
class Cloud:
    points: NDArray[np.float64]
    features: NDArray[np.float32]
    """A row for each point."""

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {"points": self.points, "features": self.features}

    @cached_property
    def digest(self) -> str:
        return digest_of("cloud", self.arrays())


@dataclass(frozen=True, eq=False)
class CloudPair:
    source: Cloud
    target: Cloud
    neighbours: NDArray[np.int32]
    """For each source point, the target point that it matches."""
    overlap_distance: float

    def matches(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return self.source.points, self.target.points[self.neighbours]

    def arrays(self) -> dict[str, NDArray[Any]]:
        """With the clouds by digest, since each is stored once for all of its pairs."""
        return {
            "clouds": np.array([self.source.digest, self.target.digest]),
            "neighbours": self.neighbours,
            "overlap_distance": np.array(self.overlap_distance),
        }

    def overlap(self, target_from_source: NDArray[np.float64]) -> float:
        """The share of the smaller cloud's points that the motion puts near the other cloud."""
        rotation, translation = target_from_source[:3, :3], target_from_source[:3, 3]
        moved = self.source.points @ rotation.T + translation
        smaller, larger = sorted((moved, self.target.points), key=len)
        return count_near(smaller, larger, self.overlap_distance) / len(smaller)
