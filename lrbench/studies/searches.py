"""One search on a synthetic scene, judged against the truth."""

from dataclasses import dataclass, replace

import numpy as np

from lrbench.estimation.estimator import Estimator, estimator_of
from lrbench.estimation.result import Result
from lrbench.estimation.search import stopping
from lrbench.estimation.settings import Settings
from lrbench.problems import geometry_of, residuals
from lrbench.problems.synthetic import SyntheticMatches
from lrbench.studies.catalogue import TRUE_SHARE


@dataclass(frozen=True)
class Searcher:
    label: str
    base: str
    """The engine's method."""
    problem: str
    threshold: float
    settings: Settings
    kernels: str = "vector"

    def varied(self, **changes: object) -> "Searcher":
        return replace(self, settings=replace(self.settings, **changes))  # type: ignore[arg-type]

    def of_length(self, samples: int) -> "Searcher":
        return self.varied(min_samples=samples, max_samples=samples)

    @property
    def estimator(self) -> Estimator:
        return estimator_of(geometry_of(self.problem), self.base, self.settings, self.kernels)

    def search(self, scene: SyntheticMatches, seed: int) -> Result:
        return self.estimator.estimate(scene.source, scene.target, self.threshold, seed)

    def is_true(self, scene: SyntheticMatches, result: Result) -> bool:
        """A large consensus is not enough: it must be that of the planted matches."""
        if result.model is None or not scene.is_inlier.any():
            return False
        planted = scene.source[scene.is_inlier], scene.target[scene.is_inlier]
        fits = residuals(self.problem, result.model, *planted) < self.threshold
        return bool(np.mean(fits) >= TRUE_SHARE)

    def rule_samples(self, scene: SyntheticMatches) -> int | None:
        """The count that the stopping rule gives for the planted inliers.

        None for a method whose rule depends on the course of the search, as SPRT's does.
        """
        shape, settings = geometry_of(self.problem).shape, self.settings
        inliers, matches = int(scene.is_inlier.sum()), len(scene.source)
        p = stopping.good_sample_probability(inliers, matches, shape.sample_size)
        if self.base == "ransac":
            count = stopping.samples_for_one_good(p, settings.confidence)
        elif self.base != "lr":
            return None
        elif settings.stopping == "two-good":
            count = stopping.samples_for_two_good(p, settings.confidence)
        else:
            bound = stopping.detection_bound(
                settings.cell_ratio, shape.latent_dimension, settings.grids
            )
            count = stopping.samples_for_detection(p, settings.confidence, bound)
        return min(count, settings.max_samples)
