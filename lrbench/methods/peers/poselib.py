"""PoseLib's LO-RANSAC."""

from typing import Any

from lrbench.errors import LrbenchError
from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import Matches

_LOSS = "max_loss_scale_px"


class PoseLib(Peer):
    name = "poselib"
    summary = "PoseLib's LO-RANSAC with non-linear refinement"
    problems: tuple[str, ...] = ("homography", "pnp")
    module = "poselib"
    requirement = "poselib>=2.0.5,<2.1"
    sample_limit = "max_iterations"

    def warm_up(self, problem: str) -> None:
        """PoseLib ignores an option that it does not know, and renames them between releases."""
        library = self.library()
        known = {*getattr(library, "RansacOptions", dict)(), _LOSS}
        known |= {*getattr(library, "BundleOptions", dict)()}
        if unknown := {*self._options[problem], "max_reproj_error", "seed", "loss_scale"} - known:
            raise LrbenchError(
                f"{self.version()} would ignore {', '.join(sorted(unknown))}; "
                f"run `{self._pip_command()}`"
            )
        super().warm_up(problem)

    def options(self, problem: str, settings: Options) -> Options:
        return {
            "success_prob": settings["confidence"],
            "min_iterations": settings["min_samples"],
            "max_iterations": settings["max_samples"],
            "dyn_num_trials_mult": float(settings["dyn_num_trials_mult"]),
            "progressive_sampling": self.ranked,
        } | ({_LOSS: float(settings[_LOSS])} if problem == "pnp" else {})

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        poselib = self.library()
        ransac = options | {"max_reproj_error": threshold, "seed": seed}
        if matches.problem == "homography":
            model, info = poselib.estimate_homography(matches.source, matches.target, ransac)
        else:
            bundle = {"loss_scale": matches.loss_scale(threshold, ransac.pop(_LOSS))}
            camera = poselib.Camera("SIMPLE_PINHOLE", [matches.focal_px, 0, 0], 0, 0)
            pose, info = poselib.estimate_absolute_pose(
                matches.target, matches.source, camera, ransac, bundle
            )
            model = pose.Rt
        return model if info["num_inliers"] else None


class PoseLibWide(PoseLib):
    name = "poselib-wide"
    summary = "PoseLib with its own loss scale, half the threshold"
    problems = ("pnp",)


class PoseLibRanked(PoseLib):
    name = "poselib-ranked"
    summary = "PoseLib with PROSAC; needs scores"
    ranked = True


VARIANTS = PoseLib, PoseLibWide, PoseLibRanked
