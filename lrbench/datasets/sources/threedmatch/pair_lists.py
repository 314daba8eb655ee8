"""A scene's gt.log as the pairs to register, and the benchmark that such lists belong to."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lrbench.datasets.instance import Array
from lrbench.datasets.sources.redwood.truth import LOG_FILE, check_rigid
from lrbench.datasets.sources.threedmatch import published
from lrbench.errors import LrbenchError
from lrbench.formats.redwood_log import Pair, read_log


class PairList(NamedTuple):
    fragments: int
    poses: dict[Pair, Array]
    """Each maps fragment j into fragment i, and is rigid to the last digits."""

    def among(self, fragments: Collection[int]) -> list[Pair]:
        """In the order in which the first pairs need the fewest fragments."""
        pairs = [(i, j) for i, j in self.poses if i in fragments and j in fragments]
        return sorted(pairs, key=lambda pair: (max(pair), pair))


def read_pair_list(folder: Path) -> PairList:
    path = folder / LOG_FILE
    if not path.is_file():
        raise LrbenchError(f"{path} does not exist; take it from the scene's evaluation archive")
    log = read_log(path, finite=True)
    if log.fragments is None:
        raise LrbenchError(f"{path} lists no pair; fetch or write it again")
    for (i, j), pose in log.matrices.items():
        if i == j:
            raise LrbenchError(f"{path} pairs fragment {i} with itself; remove that record")
        check_rigid(path, (i, j), pose)
    return PairList(log.fragments, {pair: _rigid(pose) for pair, pose in log.matrices.items()})


def benchmark_of(lists: Mapping[str, PairList]) -> str | None:
    """The one whose scenes these all are, by their names and their counts."""
    for benchmark in (published.MATCH, published.LO_MATCH):
        counts = {
            name: (scene.fragments, scene.pairs[benchmark])
            for name, scene in published.SCENES.items()
        }
        if all(counts.get(name) == (own.fragments, len(own.poses)) for name, own in lists.items()):
            return benchmark
    return None


def _rigid(pose: Array) -> Array:
    """With the nearest rotation. The logs' own shrink by up to 0.03%, which an angle taken from a
    trace reads as an error of over a degree."""
    left, _, right = np.linalg.svd(pose[:3, :3])
    rigid = np.eye(4)
    rigid[:3, :3], rigid[:3, 3] = left @ right, pose[:3, 3]
    return rigid
