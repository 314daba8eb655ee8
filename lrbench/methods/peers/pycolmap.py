"""COLMAP's LO-RANSAC."""

from typing import Any

import numpy as np

from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import TWO_VIEW, CalibratedMatches, Matches, unit_motion

_POSES = ("pnp", "pnp-focal")
_REFINEMENT = ("refine_pose", "max_loss_scale_px")


class Colmap(Peer):
    name = "pycolmap"
    summary = "COLMAP's LO-RANSAC"
    problems: tuple[str, ...] = ("homography", *_POSES, "rigid3d", "similarity3d", *TWO_VIEW)
    module = "pycolmap"
    requirement = "pycolmap>=4.2,<5"
    sample_limit = "max_num_trials"

    def options(self, problem: str, settings: Options) -> Options:
        ransac = {
            "confidence": settings["confidence"],
            "min_num_trials": settings["min_samples"],
            "max_num_trials": settings["max_samples"],
            "dyn_num_trials_multiplier": float(settings["dyn_num_trials_multiplier"]),
            "min_inlier_ratio": 0.0,  # any other would lower the sample limit
            "num_threads": 1,
        }
        return ransac | {key: settings[key] for key in _REFINEMENT if problem in _POSES}

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        pycolmap = self.library()
        ransac = pycolmap.RANSACOptions()
        for key, value in options.items():
            if key not in _REFINEMENT:
                setattr(ransac, key, value)
        ransac.max_error, ransac.random_seed = threshold, seed
        if matches.problem in _POSES:
            return self._pose(matches, ransac, options)
        if isinstance(matches, CalibratedMatches):
            return self._relative_pose(matches, ransac)
        if matches.problem == "fundamental":
            found = pycolmap.estimate_fundamental_matrix(matches.source, matches.target, ransac)
            return found and found["F"]
        if matches.problem == "homography":
            found = pycolmap.estimate_homography_matrix(matches.source, matches.target, ransac)
            return found and found["H"]
        is_rigid = matches.problem == "rigid3d"
        find = pycolmap.estimate_rigid3d_robust if is_rigid else pycolmap.estimate_sim3d_robust
        found = find(matches.source, matches.target, ransac)
        return found and np.vstack([found["tgt_from_src"].matrix(), [0, 0, 0, 1]])

    def _relative_pose(self, matches: CalibratedMatches, ransac: Any) -> Any:
        pycolmap = self.library()
        camera = pycolmap.Camera(model="SIMPLE_PINHOLE", params=matches.pinhole)
        views = camera, matches.source, camera, matches.target
        if not (found := pycolmap.estimate_relative_pose(*views, ransac)):
            return None
        refined = pycolmap.refine_relative_pose(
            found["cam2_from_cam1"], *views, found["inlier_mask"]
        )
        return unit_motion((refined or found)["cam2_from_cam1"].matrix())

    def _pose(self, matches: Matches, ransac: Any, options: Options) -> Any:
        pycolmap = self.library()
        camera = pycolmap.Camera(model="SIMPLE_PINHOLE", params=[matches.focal_px, 0, 0])
        estimation = pycolmap.AbsolutePoseEstimationOptions()
        estimation.ransac = ransac
        estimation.estimate_focal_length = finds_focal = matches.problem == "pnp-focal"
        arguments = matches.target, matches.source, camera, estimation
        if options["refine_pose"]:
            refinement = pycolmap.AbsolutePoseRefinementOptions()
            refinement.refine_focal_length = finds_focal
            refinement.loss_function_scale = matches.loss_scale(
                ransac.max_error, options["max_loss_scale_px"]
            )
            found = pycolmap.estimate_and_refine_absolute_pose(*arguments, refinement)
        else:
            found = pycolmap.estimate_absolute_pose(*arguments)
        if found and finds_focal:  # which it has written to the camera
            return matches.with_focal(found["cam_from_world"].matrix(), camera.params[0])
        return found and found["cam_from_world"].matrix()


class ColmapWide(Colmap):
    name = "pycolmap-wide"
    summary = "COLMAP with a loss scale of half the threshold"
    problems = _POSES


VARIANTS = Colmap, ColmapWide
