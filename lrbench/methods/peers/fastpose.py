"""fastpose (Kocur, 2026): an LO-RANSAC in Numba, after PoseLib."""

from importlib import import_module
from typing import Any

import numpy as np
from filelock import FileLock
from platformdirs import user_cache_path

from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import TWO_VIEW, CalibratedMatches, Matches, unit_motion


class FastPose(Peer):
    name = "fastpose"
    summary = "fastpose's LO-RANSAC; its first call on a problem compiles for a minute"
    problems: tuple[str, ...] = (*TWO_VIEW, "pnp-focal", "essential-focal")
    module = "fastpose"
    requirement = "fastpose>=1.0,<1.1"
    sample_limit = "iterations"
    puts_limit_first = True

    def warm_up(self, problem: str) -> None:
        """In one process at a time, since two that compile at once can corrupt its cache."""
        if not self.is_warm(problem):
            with FileLock(user_cache_path("lrbench", ensure_exists=True) / "fastpose.lock"):
                super().warm_up(problem)

    def options(self, problem: str, settings: Options) -> Options:
        return {
            "success_prob": settings["confidence"],
            "min_iterations": settings["min_samples"],
            "iterations": settings["max_samples"],
        }

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        library, sides = import_module("fastpose.estimators"), (matches.source, matches.target)
        ransac = options | {"max_error": threshold, "seed": seed}
        ransac["min_iterations"] = min(options["min_iterations"], options["iterations"])
        if matches.problem == "fundamental":
            model, info = library.estimate_fundamental(*sides, **ransac)
            return model["F"] if info["num_inliers"] else None
        if not isinstance(matches, CalibratedMatches):
            model, info = library.estimate_absolute_pose_with_focal(*sides[::-1], **ransac)
        elif matches.problem == "essential":
            cameras = matches.camera, matches.camera
            model, info = library.estimate_relative_pose(*sides, *cameras, **ransac)
        else:
            centres = matches.camera[:2, 2], matches.camera[:2, 2]
            model, info = library.estimate_relative_pose_with_shared_focal(
                *sides, *centres, **ransac
            )
        pose = np.column_stack([model["R"], model["t"]])
        found = unit_motion(pose) if isinstance(matches, CalibratedMatches) else pose
        if found is None or not info["num_inliers"]:
            return None
        return matches.with_focal(found, model["f"]) if "f" in model else found


class FastPoseCut(FastPose):
    name = "fastpose-cut"
    summary = "fastpose on the matches that pass the ratio test; needs scores"
    ranked = True


class FastPoseLong(FastPoseCut):
    name = "fastpose-long"
    summary = "fastpose-cut with at least 1,000 samples"


VARIANTS = FastPose, FastPoseCut, FastPoseLong
