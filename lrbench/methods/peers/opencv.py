"""OpenCV's USAC. It has no robust rigid fit: `estimateAffine3D` is either affine or not robust."""

from typing import Any

import numpy as np

from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import TWO_VIEW, CalibratedMatches, Matches

_PRESET, _ROUNDS = "method", "refinements"
_LEAST_TO_REFINE = 4
_PROJECTIVE = ("homography", "pnp", *TWO_VIEW)
_AFFINE_CALLS = {"similarity2d": "estimateAffinePartial2D", "affine2d": "estimateAffine2D"}


class OpenCvUsac(Peer):
    name = "opencv"
    summary = "OpenCV's USAC: MSAC with SPRT and local optimisation; for affine maps, its RANSAC"
    problems: tuple[str, ...] = (*_PROJECTIVE, *_AFFINE_CALLS)
    module = "cv2"
    requirement = "opencv-contrib-python-headless>=4.10"
    sample_limit = "maxIterations"
    score = "SCORE_METHOD_MSAC"
    preset: str | None = None
    """But for PnP, a flag that stands for options which `UsacParams` cannot all set."""

    def version(self) -> str:
        return f"opencv {self.library().__version__}"

    def warm_up(self, problem: str) -> None:
        self.library().setNumThreads(1)
        super().warm_up(problem)

    def options(self, problem: str, settings: Options) -> Options:
        limits = {"confidence": settings["confidence"], "maxIterations": settings["max_samples"]}
        if (self.preset and problem != "pnp") or problem in _AFFINE_CALLS:
            return limits | {_PRESET: self.preset or "RANSAC"}
        usac = {
            "isParallel": False,
            "sampler": "SAMPLING_PROSAC" if self.ranked else "SAMPLING_UNIFORM",
            "score": self.score,
            **{key: settings[key] for key in ("loMethod", "loIterations", "loSampleSize")},
        }
        return limits | usac | ({_ROUNDS: settings[_ROUNDS]} if problem == "pnp" else {})

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        cv2, sides = self.library(), (matches.source, matches.target)
        if _PRESET in options:
            return self._with_flag(matches, threshold, options)
        params = cv2.UsacParams()
        for key, value in options.items():
            if key != _ROUNDS:
                setattr(params, key, getattr(cv2, value) if isinstance(value, str) else value)
        params.threshold, params.randomGeneratorState = threshold, seed
        if isinstance(matches, CalibratedMatches):
            cameras = matches.camera, matches.camera, None, None
            return matches.pose(cv2.findEssentialMat(*sides, *cameras, params)[0])
        if matches.problem == "pnp":
            return self._pose(matches, params, options[_ROUNDS])
        find = cv2.findHomography if matches.problem == "homography" else cv2.findFundamentalMat
        return find(*sides, params)[0]

    def _with_flag(self, matches: Matches, threshold: float, options: Options) -> Any:
        cv2, sides = self.library(), (matches.source, matches.target)
        flag = getattr(cv2, options[_PRESET])
        confidence, limit = options["confidence"], options["maxIterations"]
        if isinstance(matches, CalibratedMatches):
            search = flag, confidence, threshold, limit
            return matches.pose(cv2.findEssentialMat(*sides, matches.camera, *search)[0])
        if matches.problem in _AFFINE_CALLS:
            find = getattr(cv2, _AFFINE_CALLS[matches.problem])
            rows = find(*sides, None, flag, threshold, limit, confidence)[0]
            return None if rows is None else np.vstack([rows, [0, 0, 1]])
        if matches.problem == "fundamental":
            return cv2.findFundamentalMat(*sides, flag, threshold, confidence, limit)[0]
        return cv2.findHomography(*sides, flag, threshold, maxIters=limit, confidence=confidence)[0]

    def _pose(self, matches: Matches, params: Any, refinements: int) -> Any:
        cv2, points, pixels = self.library(), matches.source, matches.target
        camera = np.diag([matches.focal_px, matches.focal_px, 1])  # it may be written to
        found, _, axis_angle, translation, inliers = cv2.solvePnPRansac(
            points, pixels, camera, None, params=params
        )
        if not found:
            return None
        inliers = np.ravel([] if inliers is None else inliers)
        for done in range(refinements):
            if done:
                seen = points @ cv2.Rodrigues(axis_angle)[0].T + translation.ravel()
                miss = matches.focal_px * seen[:, :2] - pixels * seen[:, 2:]
                inliers = np.flatnonzero(np.hypot(*miss.T) < params.threshold * seen[:, 2])
            if len(inliers) < _LEAST_TO_REFINE:
                break
            axis_angle, translation = cv2.solvePnPRefineLM(
                points[inliers], pixels[inliers], camera, None, axis_angle, translation
            )
        return np.column_stack([cv2.Rodrigues(axis_angle)[0], translation])


class OpenCvMagsac(OpenCvUsac):
    name = "opencv-magsac"
    summary = "OpenCV's USAC with MAGSAC++"
    problems = _PROJECTIVE
    score = "SCORE_METHOD_MAGSAC"


class OpenCvFast(OpenCvUsac):
    name = "opencv-fast"
    summary = "OpenCV's USAC_FAST; for PnP, USAC without local optimisation"
    problems = (*_PROJECTIVE, "affine2d")
    preset = "USAC_FAST"


class OpenCvAccurate(OpenCvUsac):
    name = "opencv-accurate"
    summary = "OpenCV's USAC_ACCURATE, with graph cuts"
    problems = ("homography", *TWO_VIEW, "affine2d")
    preset = "USAC_ACCURATE"


class OpenCvRanked(OpenCvUsac):
    name = "opencv-ranked"
    summary = "OpenCV's USAC with PROSAC; needs scores"
    problems = _PROJECTIVE
    ranked = True


class OpenCvRho(OpenCvUsac):
    name = "opencv-rho"
    summary = "OpenCV's RHO, a PROSAC; needs scores"
    problems = ("homography",)
    preset, ranked = "RHO", True


class OpenCvCut(OpenCvRanked):
    name = "opencv-cut"
    summary = "opencv-ranked on the matches that pass the ratio test"


VARIANTS = OpenCvUsac, OpenCvMagsac, OpenCvFast, OpenCvAccurate, OpenCvRanked, OpenCvRho, OpenCvCut
