"""What every study is given for one problem: its settings, its scenes, and repeated trials."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from lrbench.config import Config
from lrbench.config.layers import Table
from lrbench.problems.synthetic import SyntheticMatches, generate
from lrbench.studies.searches import Searcher

Record = dict[str, Any]
Case = tuple[float, Searcher]
"""The value of the varied quantity, and the searcher at that value."""


class _Outcome(NamedTuple):
    found: bool
    found_at_rule: bool | None
    rule_samples: int | None
    seconds: float
    samples: int
    verifications: int


@dataclass(frozen=True)
class Bench:
    config: Config
    table: Table
    """The study's own keys of [studies]."""
    problem: str

    def searcher(self, method: str) -> Searcher:
        config, problem = self.config, self.problem
        settings = config.settings(problem, method)
        return Searcher(method, config.base(method), problem, config.threshold(problem), settings)

    def rng(self, *labels: object) -> np.random.Generator:
        """Seeded by the labels, so that a new value or trial leaves the others as they were."""
        return np.random.default_rng([self.table["seed"], *f"{self.problem} {labels}".encode()])

    def scenes(
        self, matches: int, inlier_rate: float, trials: int
    ) -> Iterator[tuple[SyntheticMatches, int]]:
        """A new scene and a seed for each trial, which makes the trials independent."""
        for trial in range(trials):
            rng = self.rng(matches, float(inlier_rate), trial)
            scene = generate(self.problem, matches, inlier_rate, rng, self.table["noise"])
            yield scene, int(rng.integers(2**63))

    def compare(
        self, cases: Sequence[Case], scenes: Iterable[tuple[SyntheticMatches, int]], at_rule: bool
    ) -> Iterator[Record]:
        """A row for each case. They take turns, so that drift in the machine's speed hits all."""
        outcomes = defaultdict(list)
        for trial, (scene, seed) in enumerate(scenes):
            for turn in range(len(cases)):
                index = (trial + turn) % len(cases)  # the first to see a scene finds cold caches
                outcomes[index].append(_trial(cases[index][1], scene, seed, at_rule))
        for index, (value, searcher) in enumerate(cases):
            yield {"method": searcher.label, "value": value} | _summary(outcomes[index])


def _trial(searcher: Searcher, scene: SyntheticMatches, seed: int, at_rule: bool) -> _Outcome:
    result = searcher.search(scene, seed)
    # A search that has found nothing keeps going, which hides what the rule's own count achieves.
    count, found_at_rule = searcher.rule_samples(scene) if at_rule else None, None
    if count:
        found_at_rule = searcher.is_true(scene, searcher.of_length(count).search(scene, seed))
    work = result.stats.seconds, result.stats.samples, result.stats.verifications
    return _Outcome(searcher.is_true(scene, result), found_at_rule, count, *work)


def _summary(outcomes: list[_Outcome]) -> Record:
    count = outcomes[0].rule_samples
    return {
        "trials": len(outcomes),
        "found": sum(outcome.found for outcome in outcomes),
        "found_at_rule": count and sum(bool(outcome.found_at_rule) for outcome in outcomes),
        "rule_samples": count,
        "seconds": median(outcome.seconds for outcome in outcomes),
        "samples": median(outcome.samples for outcome in outcomes),
        "verifications": median(outcome.verifications for outcome in outcomes),
    }
