"""The workers' part: features once a fragment and matches once a pair, cached with their times."""

from dataclasses import asdict, dataclass
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np

from lrbench import __version__
from lrbench.datasets.instance import Array, Instance
from lrbench.errors import LrbenchError, Unusable
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.features.fpfh import (
    STAGES,
    FeatureSettings,
    load_fragment,
    match,
    match_with_scores,
)
from lrbench.formats.array_cache import Arrays, Cache, file_digest
from lrbench.formats.redwood_log import Pair


class Fragment(NamedTuple):
    path: Path
    digest: str
    """Of the file."""


class PairJob(NamedTuple):
    scene: str
    pair: Pair
    target: Fragment
    source: Fragment
    truth: Array | None


@dataclass(frozen=True)
class Matcher:
    cache: Cache
    settings: FeatureSettings
    overlap_distance_m: float
    open3d_version: str
    with_scores: bool = False

    def describe(self, path: Path) -> tuple[Fragment, dict[str, float]]:
        """Put a fragment's features in the cache, and tell how many seconds each stage took."""
        try:
            fragment = Fragment(path, file_digest(path))
        except OSError as error:
            raise Unusable(f"cannot read {path}: {error.strerror}") from None
        seconds = self._features(fragment)["seconds"].tolist()
        return fragment, dict(zip(STAGES, seconds, strict=True))

    def instance(self, job: PairJob) -> Instance:
        source, target = (
            Cloud(arrays["points"], arrays["features"])
            for arrays in map(self._features, (job.source, job.target))
        )

        def search() -> Arrays:
            start = perf_counter()
            found: Arrays = {}
            if self.with_scores:
                found["neighbours"], found["scores"] = match_with_scores(source, target)
            else:
                found["neighbours"] = match(source, target)
            return found | {"seconds": np.array(perf_counter() - start)}

        key = __version__, source.digest, target.digest, self.with_scores
        found = self.cache.arrays("fpfh-matches", key, search)
        clouds = CloudPair(source, target, found["neighbours"], self.overlap_distance_m)
        (i, j), seconds = job.pair, float(found["seconds"])
        metadata = {"scene": job.scene, "pair": [i, j], "matching_seconds": seconds}
        name = f"{job.scene}_{i}_{j}"
        extras = {"scores": found["scores"]} if self.with_scores else {}
        return Instance(name, "rigid3d", *clouds.matches(), job.truth, metadata, extras, clouds)

    def _features(self, fragment: Fragment) -> Arrays:
        def compute() -> Arrays:
            try:
                cloud, seconds = load_fragment(fragment.path, self.settings)
            except LrbenchError as error:
                raise Unusable(str(error)) from None
            return cloud.arrays() | {"seconds": np.array([seconds[stage] for stage in STAGES])}

        key = __version__, self.open3d_version, fragment.digest, asdict(self.settings)
        return self.cache.arrays("fpfh", key, compute)
