"""scikit-image's `ransac`: a loop in Python, and a last fit to the inliers."""

import warnings
from importlib import import_module
from typing import Any

from lrbench.methods.peers.base import Options, Peer
from lrbench.methods.peers.matches import Matches
from lrbench.problems import geometry_of


class ScikitImage(Peer):
    name = "skimage"
    summary = "scikit-image's RANSAC"
    problems = ("similarity2d", "affine2d", "similarity3d")
    module = "skimage"
    requirement = "scikit-image>=0.25"
    sample_limit = "max_trials"

    def version(self) -> str:
        return f"scikit-image {self.library().__version__}"

    def options(self, problem: str, settings: Options) -> Options:
        return {"stop_probability": settings["confidence"], "max_trials": settings["max_samples"]}

    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        maps, ransac = import_module("skimage.transform"), import_module("skimage.measure").ransac
        kind = maps.AffineTransform if matches.problem == "affine2d" else maps.SimilarityTransform
        size = geometry_of(matches.problem).shape.sample_size
        with warnings.catch_warnings(action="ignore"):  # of degenerate samples
            sides = matches.source, matches.target
            found = ransac(sides, kind, size, threshold, rng=seed, **options)[0]
        return found.params if found else None


VARIANTS = (ScikitImage,)
