"""PoseLib's LO-RANSAC."""

from typing import Any

from lrbench.errors import LrbenchError
from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import FOCAL_PX, Matches

_CAMERA = {"model": "SIMPLE_PINHOLE", "width": 0, "height": 0, "params": [FOCAL_PX, 0, 0]}


class PoseLib(Peer):
    name = "poselib"
    summary = "PoseLib's LO-RANSAC with non-linear refinement"
    problems = ("homography", "pnp")
    module = "poselib"
    requirement = "poselib>=2.0.5,<2.1"

    def warm_up(self, problem: str) -> None:
        """PoseLib ignores an option that it does not know, and renames them between releases."""
        known: Options = getattr(self.library(), "RansacOptions", dict)()
        if unknown := {*self._options[problem], "max_reproj_error", "seed"} - set(known):
            raise LrbenchError(
                f"{self.version()} would ignore {', '.join(sorted(unknown))}; "
                f"run `{self._pip_command()}`"
            )

    def options(self, problem: str, settings: Options) -> Options:
        return {
            "success_prob": settings["confidence"],
            "min_iterations": settings["min_samples"],
            "max_iterations": settings["max_samples"],
            "dyn_num_trials_mult": float(settings["dyn_num_trials_mult"]),
            "progressive_sampling": False,
        }

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        poselib = self.library()
        ransac = options | {"max_reproj_error": threshold, "seed": seed}
        if matches.problem == "homography":
            model, info = poselib.estimate_homography(matches.source, matches.target, ransac)
        else:
            pose, info = poselib.estimate_absolute_pose(
                matches.target, matches.source, _CAMERA, ransac
            )
            model = pose.Rt
        return model if info["num_inliers"] else None
