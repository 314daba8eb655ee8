"""Open3D's RANSAC on correspondences. It ranks a motion by how much of the clouds it aligns."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.residuals import residuals
from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import Matches
from lrbench.open3d_library import load_open3d, point_cloud


class Open3dRansac(Peer):
    name = "open3d"
    summary = "Open3D's RANSAC with its edge-length and distance checkers"
    problems = ("rigid3d",)
    module = "open3d"
    requirement = "open3d"
    shared_settings = ("confidence", "max_samples", "congruence_ratio")

    def library(self) -> Any:
        return load_open3d()

    def version(self) -> str:
        return f"open3d {self.library().__version__}"

    def options(self, problem: str, settings: Options) -> Options:
        return {
            "confidence": settings["confidence"],
            "max_iteration": settings["max_samples"],
            "ransac_n": 3,
            "with_scaling": False,
            "similarity_threshold": float(settings["congruence_ratio"]),
            "check_distance": settings["check_distance"],
            "pilot_samples": settings["pilot_samples"],
        }

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        """Open3D pays for every sample that it may draw, even after it has stopped.

        A short run shows how many are enough. With the same seed the full run begins as the short
        one did, so it would stop within that many anyway, and its result is the same.
        """
        limit, pilot = options["max_iteration"], options["pilot_samples"]
        if 0 < pilot < limit:
            model = self._run(matches, threshold, seed, options, pilot)
            limit = math.ceil(min(limit, _enough(model, matches, threshold, options["confidence"])))
            if limit <= pilot:
                return model
        return self._run(matches, threshold, seed, options, limit)

    def _run(
        self, matches: Matches, threshold: float, seed: int, options: Options, limit: int
    ) -> Any:
        open3d = self.library()
        api = open3d.pipelines.registration
        checkers = [api.CorrespondenceCheckerBasedOnEdgeLength(options["similarity_threshold"])]
        if options["check_distance"]:
            checkers.append(api.CorrespondenceCheckerBasedOnDistance(threshold))
        open3d.utility.random.seed(seed)
        result = api.registration_ransac_based_on_correspondence(
            *_clouds_and_pairs(matches),
            threshold,
            api.TransformationEstimationPointToPoint(options["with_scaling"]),
            options["ransac_n"],
            checkers,
            api.RANSACConvergenceCriteria(limit, options["confidence"]),
        )
        return np.array(result.transformation) if result.fitness > 0 else None


def _enough(model: Any, matches: Matches, threshold: float, confidence: float) -> float:
    """The samples after which Open3D stops, once it has this model."""
    if model is None:
        return math.inf
    all_good = np.mean(residuals("rigid3d", model, matches.source, matches.target) < threshold) ** 3
    if not 0 < all_good < 1:
        return 1 if all_good else math.inf
    return math.log1p(-confidence) / math.log1p(-all_good)


@lru_cache(maxsize=1)
def _clouds_and_pairs(matches: Matches) -> tuple[Any, Any, Any]:
    """With the whole target scan where there is one, since its score counts unmatched points."""
    rows = np.arange(len(matches.source))
    partners: NDArray[np.integer[Any]]
    if clouds := matches.clouds:
        target, partners = np.array(clouds.target.points, np.float64), clouds.neighbours
    else:
        target, partners = matches.target, rows
    pairs = load_open3d().utility.Vector2iVector(np.column_stack([rows, partners]).astype(np.int32))
    return point_cloud(matches.source), point_cloud(target), pairs
