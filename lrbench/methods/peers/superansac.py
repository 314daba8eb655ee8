"""SupeRANSAC (Barath, 2025)."""

from typing import Any

import numpy as np

from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import TWO_VIEW, CalibratedMatches, Matches


class SupeRansac(Peer):
    name = "superansac"
    summary = "SupeRANSAC"
    problems = ("homography", "pnp", "rigid3d", *TWO_VIEW)
    module = "pysuperansac"
    requirement = "pysuperansac==1.0"
    sample_limit = "max_iterations"
    prints = True

    def options(self, problem: str, settings: Options) -> Options:
        return {
            "confidence": settings["confidence"],
            "min_iterations": settings["min_samples"],
            "max_iterations": settings["max_samples"],
            "sampler": "PROSAC" if self.ranked else "Uniform",
            "scoring": settings["scoring"],
            "local_optimization": settings["local_optimization"],
            "final_optimization": settings["final_optimization"],
            "threshold_factor": float(settings["threshold_factor"]),
        }

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        library, options = self.library(), dict(options)
        config = library.RANSACSettings()  # a new one for each call, which changes it
        config.inlier_threshold = threshold * options.pop("threshold_factor")
        for key, value in options.items():
            named = isinstance(value, str)
            setattr(config, key, getattr(type(getattr(config, key)), value) if named else value)

        rows, extents = matches.rows, matches.extents
        if matches.problem == "homography":
            model, inliers, *_ = library.estimateHomography(rows, extents, [], config)
        elif matches.problem == "fundamental":
            sizes = matches.image_sizes
            model, inliers, *_ = library.estimateFundamentalMatrix(rows, sizes, [], config)
        elif isinstance(matches, CalibratedMatches):
            views = matches.camera, matches.camera, matches.image_sizes
            essential, inliers, *_ = library.estimateEssentialMatrix(rows, *views, [], config)
            model = matches.pose(essential)
        elif matches.problem == "pnp":
            camera = library.CameraType.SimplePinhole, [matches.focal_px, 0, 0]
            rotation, translation, inliers, *_ = library.estimateAbsolutePose(
                rows, *camera, extents, [], config
            )
            model = np.column_stack([rotation, translation])
        else:
            model, inliers, *_ = library.estimateRigidTransform(rows, extents, [], config)
            model = model.T  # it multiplies row vectors
        return model if inliers else None


class SupeRansacRanked(SupeRansac):
    name = "superansac-ranked"
    summary = "SupeRANSAC with PROSAC; needs scores"
    ranked = True


class SupeRansacCut(SupeRansacRanked):
    name = "superansac-cut"
    summary = "superansac-ranked on the matches that pass the ratio test"


VARIANTS = SupeRansac, SupeRansacRanked, SupeRansacCut
