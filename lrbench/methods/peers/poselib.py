"""PoseLib's LO-RANSAC."""

from typing import Any

from lrbench.errors import LrbenchError
from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import TWO_VIEW, CalibratedMatches, Matches, unit_motion

_LOSS, _FOCAL = "max_loss_scale_px", "real_focal_check"


class PoseLib(Peer):
    name = "poselib"
    summary = "PoseLib's LO-RANSAC with non-linear refinement"
    problems: tuple[str, ...] = ("homography", "pnp", *TWO_VIEW)
    module = "poselib"
    requirement = "poselib>=2.0.5,<2.1"
    sample_limit = "max_iterations"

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
    return "max_epipolar_error" if problem in TWO_VIEW else "max_reproj_error"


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


VARIANTS = PoseLib, PoseLibWide, PoseLibRanked, PoseLibFocal, PoseLibFocalRanked
