"""Graph-Cut RANSAC (Barath and Matas, 2018).

PnP is left out: `find6DPose` of this release fails an assertion of the OpenCV inside its wheel.
"""

import math
from typing import Any

import numpy as np

from lrbench.methods.allocator import keep_freed_memory
from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import TWO_VIEW, CalibratedMatches, Matches

_UNIFORM, _PROSAC = 0, 1
_NO_SCORES = np.empty(0)


class GcRansac(Peer):
    name = "gcransac"
    summary = "Graph-Cut RANSAC with SPRT"
    problems: tuple[str, ...] = ("homography", "rigid3d", *TWO_VIEW)
    module = "pygcransac"
    requirement = "pygcransac==0.1.1"
    sample_limit = "max_iters"
    prints = True

    def warm_up(self, problem: str) -> None:
        keep_freed_memory()
        super().warm_up(problem)

    def options(self, problem: str, settings: Options) -> Options:
        options = {
            "conf": settings["confidence"],
            "min_iters": settings["min_samples"],
            "max_iters": settings["max_samples"],
            "sampler": _PROSAC if self.ranked else _UNIFORM,
            "use_sprt": settings["use_sprt"],
            "min_inlier_ratio_for_sprt": float(settings["min_inlier_ratio_for_sprt"]),
            "spatial_coherence_weight": float(settings["spatial_coherence_weight"]),
            "lo_number": settings["lo_number"],
            "threshold_factor": float(settings["threshold_factor"]),
        }
        # An alternative to SPRT, which two views lack
        return options | ({} if problem in TWO_VIEW else {"use_space_partitioning": False})

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        library, keywords = self.library(), dict(options)
        keywords["threshold"] = threshold * keywords.pop("threshold_factor")
        if matches.problem in TWO_VIEW:
            width1, height1, width2, height2 = matches.image_sizes
            rest = height1, width1, height2, width2, _NO_SCORES
            if not isinstance(matches, CalibratedMatches):
                return library.findFundamentalMatrix(matches.rows, *rest, **keywords)[0]
            cameras = matches.camera, matches.camera
            return matches.pose(
                library.findEssentialMatrix(matches.rows, *cameras, *rest, **keywords)[0]
            )
        if matches.problem == "homography":
            width1, height1, width2, height2 = map(math.ceil, matches.extents)
            sizes = height1, width1, height2, width2
            return library.findHomography(matches.rows, *sizes, _NO_SCORES, **keywords)[0]
        model = library.findRigidTransform(matches.rows, _NO_SCORES, **keywords)[0]
        return None if model is None else model.T  # it multiplies row vectors


class GcRansacTight(GcRansac):
    name = "gcransac-tight"
    summary = "Graph-Cut RANSAC at two thirds of the threshold, so that its score ends at ours"


class GcRansacRanked(GcRansac):
    name = "gcransac-ranked"
    summary = "Graph-Cut RANSAC with PROSAC; needs scores"
    ranked = True


class GcRansacCut(GcRansacRanked):
    name = "gcransac-cut"
    summary = "gcransac-ranked on the matches that pass the ratio test"


VARIANTS = GcRansac, GcRansacTight, GcRansacRanked, GcRansacCut
