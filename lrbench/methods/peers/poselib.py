"""PoseLib's LO-RANSAC."""

from typing import Any

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import TWO_VIEW, CalibratedMatches, Matches, unit_motion
from lrbench.problems.two_view import essential_of

_LOSS, _FOCAL = "max_loss_scale_px", "real_focal_check"


class PoseLib(Peer):
    name = "poselib"
    summary = "PoseLib's LO-RANSAC with non-linear refinement"
    problems: tuple[str, ...] = ("homography", "pnp", *TWO_VIEW, "essential-focal")
    module = "poselib"
    requirement = "poselib>=2.0.5,<2.1"
    sample_limit = "max_iterations"
    puts_limit_first = True

    def warm_up(self, problem: str) -> None:
        """PoseLib ignores an option that it does not know, and renames them between releases."""
        library = self.library()
        known = {*getattr(library, "RansacOptions", dict)(), _LOSS}
        known |= {*getattr(library, "BundleOptions", dict)()}
        if unknown := {*self._options[problem], _threshold(problem), "seed", "loss_scale"} - known:
            raise LrbenchError(
                f"{self.version()} would ignore {', '.join(sorted(unknown))}; "
                f"run `{self._pip_command()}`"
            )
        super().warm_up(problem)

    def options(self, problem: str, settings: Options) -> Options:
        options = {
            "success_prob": settings["confidence"],
            "min_iterations": settings["min_samples"],
            "max_iterations": settings["max_samples"],
            "dyn_num_trials_mult": float(settings["dyn_num_trials_mult"]),
            "progressive_sampling": self.ranked,
        }
        if problem == "fundamental":
            options[_FOCAL] = settings[_FOCAL]
        return options | ({_LOSS: float(settings[_LOSS])} if problem == "pnp" else {})

    def convert(self, matches: Matches, options: Options) -> float:
        _ = options.get(_FOCAL) and matches.about_centres
        return 0.0

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        poselib, sides = self.library(), (matches.source, matches.target)
        ransac = options | {_threshold(matches.problem): threshold, "seed": seed}
        if matches.problem == "homography":
            model, info = poselib.estimate_homography(*sides, ransac)
        elif options.get(_FOCAL):  # which takes the origin for the principal point
            source, target, first, second = matches.about_centres
            model, info = poselib.estimate_fundamental(source, target, ransac)
            model = second.T @ model @ first
        elif matches.problem == "fundamental":
            model, info = poselib.estimate_fundamental(*sides, ransac)
        elif isinstance(matches, CalibratedMatches) and matches.problem == "essential-focal":
            centre = matches.camera[:2, 2]
            pair, info = poselib.estimate_shared_focal_relative_pose(*sides, centre, ransac)
            pose = unit_motion(pair.pose.Rt)
            model = None if pose is None else matches.with_focal(pose, pair.camera1.focal())
        elif isinstance(matches, CalibratedMatches):
            camera = poselib.Camera("SIMPLE_PINHOLE", matches.pinhole, 0, 0)
            pose, info = poselib.estimate_relative_pose(*sides, camera, camera, ransac)
            model = unit_motion(pose.Rt)
        else:
            bundle = {"loss_scale": matches.loss_scale(threshold, ransac.pop(_LOSS))}
            camera = poselib.Camera("SIMPLE_PINHOLE", [matches.focal_px, 0, 0], 0, 0)
            pose, info = poselib.estimate_absolute_pose(
                matches.target, matches.source, camera, ransac, bundle
            )
            model = pose.Rt
        return model if info["num_inliers"] else None


def _threshold(problem: str) -> str:
    return "max_reproj_error" if problem in ("homography", "pnp") else "max_epipolar_error"


class PoseLibWide(PoseLib):
    name = "poselib-wide"
    summary = "PoseLib with its own loss scale, half the threshold"
    problems = ("pnp",)


class PoseLibRanked(PoseLib):
    name = "poselib-ranked"
    summary = "PoseLib with PROSAC; needs scores"
    ranked = True


class PoseLibFocal(PoseLib):
    name = "poselib-focal"
    summary = "PoseLib, skipping each fundamental matrix that has no real focal lengths"
    problems = ("fundamental",)


class PoseLibFocalRanked(PoseLibFocal):
    name = "poselib-focal-ranked"
    summary = "poselib-focal with PROSAC; needs scores"
    ranked = True


class PoseLibCut(PoseLibRanked):
    name = "poselib-cut"
    summary = "poselib-ranked on the matches that pass the ratio test"


class PoseLibShared(PoseLibCut):
    name = "poselib-shared"
    summary = "poselib-cut with the six-point solver for a shared focal length, and 1,000 samples"
    problems = ("fundamental", "essential-focal")

    def convert(self, matches: Matches, options: Options) -> float:
        _ = matches.about_centres
        return 0.0

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        if matches.problem != "fundamental":
            return super().solve(matches, threshold, seed, options)
        source, target, first, second = matches.about_centres
        ransac = options | {_threshold(matches.problem): threshold, "seed": seed}
        pair, info = self.library().estimate_shared_focal_relative_pose(
            source, target, np.zeros(2), ransac
        )
        if not (info["num_inliers"] and (focal_px := pair.camera1.focal())):
            return None
        inverse = np.diag([1 / focal_px, 1 / focal_px, 1])
        return (inverse @ second).T @ essential_of(pair.pose.Rt) @ inverse @ first


VARIANTS = (
    *(PoseLib, PoseLibWide, PoseLibRanked, PoseLibCut),
    *(PoseLibFocal, PoseLibFocalRanked, PoseLibShared),
)
