"""COLMAP's LO-RANSAC."""

from typing import Any

import numpy as np

from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import FOCAL_PX, Matches


class Colmap(Peer):
    name = "pycolmap"
    summary = "COLMAP's LO-RANSAC"
    problems = ("homography", "pnp", "rigid3d")
    module = "pycolmap"
    requirement = "pycolmap>=4.2,<5"

    def options(self, problem: str, settings: Options) -> Options:
        ransac = {
            "confidence": settings["confidence"],
            "min_num_trials": min(settings["min_samples"], settings["max_samples"]),
            "max_num_trials": settings["max_samples"],
            "dyn_num_trials_multiplier": float(settings["dyn_num_trials_multiplier"]),
            "min_inlier_ratio": 0.0,  # any other would lower the sample limit
            "num_threads": 1,
        }
        return ransac | ({"refine_pose": settings["refine_pose"]} if problem == "pnp" else {})

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        pycolmap = self.library()
        ransac = pycolmap.RANSACOptions()
        for key, value in options.items():
            if key != "refine_pose":
                setattr(ransac, key, value)
        ransac.max_error, ransac.random_seed = threshold, seed
        if matches.problem == "pnp":
            return self._pose(matches, ransac, options["refine_pose"])
        if matches.problem == "homography":
            found = pycolmap.estimate_homography_matrix(matches.source, matches.target, ransac)
            return found and found["H"]
        found = pycolmap.estimate_rigid3d_robust(matches.source, matches.target, ransac)
        return found and np.vstack([found["tgt_from_src"].matrix(), [0, 0, 0, 1]])

    def _pose(self, matches: Matches, ransac: Any, refine: bool) -> Any:
        pycolmap = self.library()
        camera = pycolmap.Camera(model="SIMPLE_PINHOLE", params=[FOCAL_PX, 0, 0])
        estimation = pycolmap.AbsolutePoseEstimationOptions()
        estimation.ransac = ransac
        arguments = matches.target, matches.source, camera, estimation
        if refine:
            refinement = pycolmap.AbsolutePoseRefinementOptions()
            refinement.loss_function_scale = ransac.max_error / 2
            found = pycolmap.estimate_and_refine_absolute_pose(*arguments, refinement)
        else:
            found = pycolmap.estimate_absolute_pose(*arguments)
        return found and found["cam_from_world"].matrix()
