"""OpenCV's USAC. It has no robust rigid fit: `estimateAffine3D` is either affine or not robust."""

from typing import Any

import numpy as np

from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import FOCAL_PX, Matches


class OpenCvUsac(Peer):
    name = "opencv"
    summary = "OpenCV's USAC: MSAC with SPRT and local optimisation"
    problems = ("homography", "pnp")
    module = "cv2"
    requirement = "opencv-contrib-python-headless>=4.10"
    shared_settings = ("confidence", "max_samples")
    score = "SCORE_METHOD_MSAC"

    def version(self) -> str:
        return f"opencv {self.library().__version__}"

    def warm_up(self, problem: str) -> None:
        self.library().setNumThreads(1)

    def options(self, problem: str, settings: Options) -> Options:
        return {
            "confidence": settings["confidence"],
            "maxIterations": settings["max_samples"],
            "isParallel": False,
            "sampler": "SAMPLING_UNIFORM",
            "score": self.score,
            "loMethod": settings["loMethod"],
            "loIterations": settings["loIterations"],
            "loSampleSize": settings["loSampleSize"],
        }

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        cv2 = self.library()
        params = cv2.UsacParams()
        for key, value in options.items():
            setattr(params, key, getattr(cv2, value) if isinstance(value, str) else value)
        params.threshold, params.randomGeneratorState = threshold, seed
        if matches.problem == "homography":
            return cv2.findHomography(matches.source, matches.target, params)[0]
        camera = np.array([[FOCAL_PX, 0, 0], [0, FOCAL_PX, 0], [0, 0, 1]])  # it may be written to
        found, _, axis_angle, translation, _ = cv2.solvePnPRansac(
            matches.source, matches.target, camera, None, params=params
        )
        return np.concatenate([cv2.Rodrigues(axis_angle)[0], translation], 1) if found else None


class OpenCvMagsac(OpenCvUsac):
    name = "opencv-magsac"
    summary = "OpenCV's USAC with MAGSAC++"
    score = "SCORE_METHOD_MAGSAC"
