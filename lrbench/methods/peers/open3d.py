"""Open3D's RANSAC on correspondences. It ranks a motion by how much of the clouds it aligns."""

import math
from typing import Any

import numpy as np

from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import Matches
from lrbench.methods.peers.scans import Pairs, Scans, scans_of
from lrbench.open3d_library import load_open3d
from lrbench.problems import residuals

_LEAST_MUTUAL_SHARE = 0.1  # with fewer, Open3D's own filter falls back to all the matches
_PILOT_SHARE = 0.01  # of the limit, at most: the full run repeats the pilot's samples


class Open3dRansac(Peer):
    name = "open3d"
    summary = "Open3D's RANSAC as its tutorial runs it: on scans, mutual matches within 1.5 voxels"
    problems = ("rigid3d",)
    module = "open3d"
    requirement = "open3d"
    sample_limit = "max_iteration"

    def library(self) -> Any:
        return load_open3d()

    def version(self) -> str:
        return f"open3d {self.library().__version__}"

    def options(self, problem: str, settings: Options) -> Options:
        own = ("check_distance", "pilot_samples", "mutual_filter", "tight_threshold", "icp")
        return {
            "confidence": settings["confidence"],
            "max_iteration": settings["max_samples"],
            "ransac_n": 3,
            "with_scaling": False,
            "similarity_threshold": float(settings["congruence_ratio"]),
            **{key: settings[key] for key in own},
        }

    def convert(self, matches: Matches, options: Options) -> float:
        scans = scans_of(matches)
        if options["icp"] and matches.clouds:
            scans.add_normals()
        return scans.mutual_pairs.matching_seconds if options["mutual_filter"] else 0.0

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        scans, api = scans_of(matches), self.library().pipelines.registration
        pairs = scans.mutual_pairs if options["mutual_filter"] else scans.pairs
        if len(pairs.rows) < max(3, _LEAST_MUTUAL_SHARE * len(scans.pairs.rows)):
            pairs = scans.pairs
        if options["tight_threshold"] and matches.clouds:
            threshold = min(threshold, matches.clouds.overlap_distance)
        model = self._search(scans, pairs, threshold, seed, options)
        if model is None or not options["icp"]:
            return model
        if matches.clouds:
            scans.add_normals()
            fit = api.TransformationEstimationPointToPlane()
            refined = api.registration_icp(scans.source, scans.target, threshold, model, fit)
            return np.array(refined.transformation)
        # Bare matches are no surface, so the nearest that a user can do is to refit the inliers.
        inliers = residuals("rigid3d", model, matches.source, matches.target) < threshold
        rows = self.library().utility.Vector2iVector(pairs.rows[inliers])
        fit = api.TransformationEstimationPointToPoint()
        return fit.compute_transformation(scans.source, scans.target, rows) if len(rows) else model

    def _search(
        self, scans: Scans, pairs: Pairs, threshold: float, seed: int, options: Options
    ) -> Any:
        """Open3D pays a little for every sample that it may draw, even after it has stopped.

        A short run shows how many are enough. With the same seed the full run begins as the short
        one did, so it would stop within that many anyway, and its result is the same.
        """
        open3d = self.library()
        api = open3d.pipelines.registration
        checkers = [api.CorrespondenceCheckerBasedOnEdgeLength(options["similarity_threshold"])]
        if options["check_distance"]:
            checkers.append(api.CorrespondenceCheckerBasedOnDistance(threshold))

        def run(samples: int) -> Any:
            open3d.utility.random.seed(seed)
            result = api.registration_ransac_based_on_correspondence(
                *(scans.source, scans.target, pairs.vector, threshold),
                api.TransformationEstimationPointToPoint(options["with_scaling"]),
                options["ransac_n"],
                checkers,
                api.RANSACConvergenceCriteria(samples, options["confidence"]),
            )
            return np.array(result.transformation) if result.fitness > 0 else None

        limit, pilot = options["max_iteration"], options["pilot_samples"]
        if 0 < pilot <= _PILOT_SHARE * limit and (model := run(pilot)) is not None:
            sides = scans.source_points[pairs.rows[:, 0]], scans.target_points[pairs.rows[:, 1]]
            rate = float(np.mean(residuals("rigid3d", model, *sides) < threshold))
            limit = math.ceil(min(limit, _enough(rate, options["confidence"])))
            if limit <= pilot:
                return model
        return run(limit)


def _enough(inlier_rate: float, confidence: float) -> float:
    """The samples after which Open3D stops, once it has a model of this rate."""
    if not 0 < (all_good := inlier_rate**3) < 1:
        return 1 if all_good else math.inf
    return math.log1p(-confidence) / math.log1p(-all_good)


class Open3dIcp(Open3dRansac):
    name = "open3d-icp"
    summary = "Open3D's RANSAC, then point-to-plane ICP; without scans, a refit of the inliers"


class Open3dAll(Open3dRansac):
    name = "open3d-all"
    summary = "Open3D's RANSAC on all the matches, at the others' threshold and limits"


VARIANTS = Open3dRansac, Open3dIcp, Open3dAll
