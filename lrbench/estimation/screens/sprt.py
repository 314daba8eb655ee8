"""Adaptive SPRT: Chum and Matas, "Optimal Randomized RANSAC" (PAMI 2008).

Wald's test rejects a hypothesis once the matches seen so far are much likelier under a bad
model's inlier rate, delta, than under a good model's, epsilon. Both are learnt during the search.
"""

import math
from dataclasses import dataclass

from lrbench.estimation.batch import Batch, get_model
from lrbench.estimation.jit import f32, i64, kernel
from lrbench.estimation.matches import BLOCK, Matches, block_count
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.result import Stats
from lrbench.estimation.screens.ransac import Ransac
from lrbench.estimation.settings import Settings
from lrbench.estimation.verification import count_inliers

_REDESIGN = 0.05  # the relative change in delta that calls for a new test


@dataclass(slots=True)
class WaldTest:
    epsilon: float
    delta: float
    inlier_evidence: float
    outlier_evidence: float
    """What one match adds to the log of the likelihood ratio, bad model over good."""
    log_limit: float
    """log A: the evidence at which a hypothesis is rejected."""
    samples: int = 0
    """The samples whose hypotheses met this test."""

    @classmethod
    def design(cls, epsilon: float, delta: float, model_cost: float) -> "WaldTest":
        """The test of least expected time, if a hypothesis costs `model_cost` matches to make."""
        epsilon = min(epsilon, 0.99)
        delta = min(delta, 0.9 * epsilon)
        inlier, outlier = math.log(delta / epsilon), math.log((1 - delta) / (1 - epsilon))
        limit = base = model_cost * (delta * inlier + (1 - delta) * outlier) + 1
        for _ in range(10):
            limit = base + math.log(limit)
        return cls(epsilon, delta, inlier, outlier, math.log(limit))

    def rejection_probability(self, rate: float) -> float:
        """The chance, A^-h, that the test rejects a model with this inlier rate."""
        inlier, outlier = self.inlier_evidence, self.outlier_evidence
        if rate >= 1:
            return 0.0
        if rate * inlier + (1 - rate) * outlier >= 0:
            return 1.0
        # h is the positive root of the convex rate e^(h inlier) + (1 - rate) e^(h outlier) - 1.
        h = -math.log1p(-rate) / outlier  # an upper bound
        for _ in range(50):
            a, b = rate * math.exp(h * inlier), (1 - rate) * math.exp(h * outlier)
            step = (a + b - 1) / (a * inlier + b * outlier)
            h -= step
            if step < 1e-3:
                break
        return math.exp(-h * self.log_limit)


class Sprt(Ransac):
    def __init__(self, problem: Problem, settings: Settings, stats: Stats, key: int) -> None:
        super().__init__(problem, settings, stats, key)
        self._model_cost = settings.sprt_model_cost / settings.sprt_models_per_sample
        self._tests = [
            WaldTest.design(settings.sprt_epsilon, settings.sprt_delta, self._model_cost)
        ]
        self._delta = settings.sprt_delta
        self._block, self._best, self._samples_seen = 0, 0, stats.samples
        self._rejected_inliers = self._rejected_matches = 0
        self._needed: dict[tuple[int, int], int] = {}

    def verify(self, batch: Batch, shortlisted: int) -> tuple[int, int]:
        problem, test = self.problem, self._tests[-1]
        if problem.size <= BLOCK:  # the first decision would come after the last match
            return super().verify(batch, shortlisted)
        test.samples += self.stats.samples - self._samples_seen
        self._samples_seen = self.stats.samples
        evidence = test.inlier_evidence, test.outlier_evidence, test.log_limit
        lane, inliers, rejected_inliers, rejected_matches, self._block = _sequential_test(
            problem.matches, batch, shortlisted, problem.threshold, evidence, self._block
        )
        self._rejected_inliers += rejected_inliers
        self._rejected_matches += rejected_matches
        # The first guess counts as one inlier's worth of matches, which keeps delta above 0.
        delta = (self._rejected_inliers + 1) / (
            self._rejected_matches + 1 / self.settings.sprt_delta
        )
        if inliers > self._best or abs(delta - self._delta) > _REDESIGN * self._delta:
            self._best, self._delta = max(self._best, inliers), delta
            epsilon = self._best / problem.size or test.epsilon
            self._tests.append(WaldTest.design(epsilon, delta, self._model_cost))
        return lane, inliers

    def samples_needed(self, inliers: int) -> int:
        """Like RANSAC's, but a good sample counts only if the test of its time let it pass."""
        if not inliers or self.problem.size <= BLOCK:
            return super().samples_needed(inliers)
        state = inliers, len(self._tests)
        if state not in self._needed:
            self._needed[state] = self._count_samples(inliers)
        return self._needed[state]

    def _count_samples(self, inliers: int) -> int:
        p, rate = self.good_sample_probability(inliers), inliers / self.problem.size
        log_risk, samples = math.log1p(-self.settings.confidence), 0
        for test in self._tests:
            found = min(p * (1 - test.rejection_probability(rate)), 1 - 1e-15)
            log_miss = math.log1p(-found)
            if test is self._tests[-1] or test.samples * log_miss <= log_risk:
                break
            log_risk, samples = log_risk - test.samples * log_miss, samples + test.samples
        if log_miss == 0:
            return self.settings.max_samples
        return samples + math.ceil(log_risk / log_miss)


@kernel
def _sequential_test(
    matches: Matches,
    batch: Batch,
    count: int,
    threshold: float,
    evidence: tuple[float, float, float],
    block: int,
) -> tuple[int, int, int, int, int]:
    """Test the first `count` hypotheses, each from the block where the last one stopped.

    Returns the best survivor's lane and inliers, the inliers and matches that the rejected ones
    saw, and the next block.
    """
    inlier_evidence, outlier_evidence, log_limit = evidence
    limit, size = f32(threshold * threshold), len(matches.rows)
    blocks, blocks_per_evidence = block_count(matches.columns), 1 / (BLOCK * outlier_evidence)
    best_lane = best = rejected_inliers = rejected_matches = 0
    for lane in range(count):
        model = get_model(batch, lane)
        inliers = seen = 0
        blocks_left, margin = blocks, log_limit
        while blocks_left and margin > 0:
            # No rejection can come sooner than after this many blocks, so test them in one go.
            run = min(i64(margin * blocks_per_evidence) + 1, blocks_left, blocks - block)
            inliers += count_inliers(matches, model, limit, block * BLOCK, run)
            seen += min(run * BLOCK, size - block * BLOCK)
            block = block + run if block + run < blocks else 0
            blocks_left -= run
            margin = log_limit - inliers * inlier_evidence - (seen - inliers) * outlier_evidence
        if blocks_left:
            rejected_inliers, rejected_matches = rejected_inliers + inliers, rejected_matches + seen
        elif inliers > best:
            best_lane, best = lane, inliers
    return best_lane, best, rejected_inliers, rejected_matches, block
