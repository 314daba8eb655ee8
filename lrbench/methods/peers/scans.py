"""An instance's scans and matches as Open3D's objects."""

from functools import cached_property, lru_cache
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.features.clouds import CloudPair
from lrbench.features.neighbours import nearest
from lrbench.methods.peers.matches import Matches
from lrbench.open3d_library import load_open3d, point_cloud

_NORMAL_NEIGHBOURS = 30


class Pairs(NamedTuple):
    rows: NDArray[np.int32]
    """Of a source and a target point."""
    vector: Any
    matching_seconds: float = 0.0


class Scans:
    """With the whole target scan where there is one, since Open3D scores unmatched points too."""

    def __init__(self, matches: Matches) -> None:
        self._clouds = clouds = matches.clouds
        self.source_points = matches.source
        self.target_points = np.array(clouds.target.points, float) if clouds else matches.target
        self.source, self.target = map(point_cloud, (self.source_points, self.target_points))
        rows = np.arange(len(matches.source))
        self.pairs = _pairs(np.column_stack([rows, clouds.neighbours if clouds else rows]))

    @cached_property
    def mutual_pairs(self) -> Pairs:
        """All the pairs, where there are no features to filter them by."""
        if self._clouds is None:
            return self.pairs
        start = perf_counter()
        rows = mutual_matches(self._clouds)
        return _pairs(rows, perf_counter() - start)

    def add_normals(self) -> None:
        """To the target. In a user's pipeline they are there, since the features need them."""
        if not self.target.has_normals():
            self.target.estimate_normals(
                load_open3d().geometry.KDTreeSearchParamKNN(_NORMAL_NEIGHBOURS)
            )


@lru_cache(maxsize=1)
def scans_of(matches: Matches) -> Scans:
    return Scans(matches)


def mutual_matches(clouds: CloudPair) -> NDArray[np.int32]:
    """Rows of a source and a target point that are each other's nearest in feature.

    Open3D can find them too, but its k-d trees take several times as long.
    """
    targets = np.unique(clouds.neighbours)
    sources = nearest(clouds.target.features[targets], clouds.source.features)[0][:, 0]
    rows = np.column_stack([sources, targets])[clouds.neighbours[sources] == targets]
    return rows[np.argsort(rows[:, 0])].astype(np.int32)


def _pairs(rows: NDArray[np.integer[Any]], matching_seconds: float = 0.0) -> Pairs:
    narrow = rows.astype(np.int32)
    return Pairs(narrow, load_open3d().utility.Vector2iVector(narrow), matching_seconds)
