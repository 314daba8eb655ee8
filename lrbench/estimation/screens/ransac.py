"""RANSAC (Fischler and Bolles, 1981): verify every hypothesis."""

from lrbench.estimation.batch import Batch
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.result import Stats
from lrbench.estimation.settings import Settings
from lrbench.estimation.stopping import good_sample_probability, samples_for_one_good
from lrbench.estimation.verification import verify


class Ransac:
    """The plain method, and the base of the others."""

    hashes = False

    def __init__(self, problem: Problem, settings: Settings, stats: Stats, key: int) -> None:
        self.problem, self.settings, self.stats = problem, settings, stats

    def shortlist(self, batch: Batch, hypotheses: int) -> int:
        """Pick the hypotheses to verify; return how many."""
        return hypotheses

    def verify(self, batch: Batch, shortlisted: int) -> tuple[int, int]:
        """The lane of the best shortlisted hypothesis, and its number of inliers."""
        return verify(self.problem.matches, batch, shortlisted, self.hashes, self.problem.threshold)

    def samples_needed(self, inliers: int) -> int:
        """How many samples in all it takes to trust a best model with this many inliers."""
        return samples_for_one_good(self.good_sample_probability(inliers), self.settings.confidence)

    def good_sample_probability(self, inliers: int) -> float:
        return good_sample_probability(inliers, self.problem.size, self.problem.shape.sample_size)
