"""Sorting stored trials into the sets that may be compared."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lrbench.datasets.manifest import Manifest
from lrbench.methods.contract import Setup
from lrbench.methods.registry import PAPER_METHODS
from lrbench.trials.reading import Results, ScoredInstance, Series, describe
from lrbench.trials.row import COMPLETED, OK, STAGE_TIMES, TRUTH_ERRORS

GROUP_EDGES_PERCENT = (0, 10, 20, 40, 100)
GROUPS = tuple(map("{}-{}%".format, GROUP_EDGES_PERCENT, GROUP_EDGES_PERCENT[1:]))

_COLUMNS = {name: name for name in ("run", "inliers", "seconds", *STAGE_TIMES, *TRUTH_ERRORS)} | {
    "failed": f"status != '{OK}'",
    "broken": f"status NOT IN {COMPLETED}",
}
_LONGEST_LABEL = 40


@dataclass(frozen=True)
class Contender:
    """A method with one set of settings and one run seed."""

    label: str
    series: list[Series]
    trials: pd.DataFrame
    """`_COLUMNS`, and each trial's `series`, `group`, `success`, `has_truth` and `weight`."""

    @property
    def setup(self) -> Setup:
        return self.series[0].setup


@dataclass(frozen=True)
class Comparison:
    """The trials on one dataset and problem, at one threshold, on one kind of machine."""

    dataset: str
    problem: str
    threshold: float
    machine: str
    manifest: Manifest
    instances: list[ScoredInstance]
    contenders: list[Contender]

    @property
    def title(self) -> str:
        caveats = ", ".join(self.manifest.provenance.caveats)
        return f"{self.dataset}, {self.problem}" + (f" ({caveats} data)" if caveats else "")


def group_of(instance: ScoredInstance) -> int:
    """By the best known inlier rate. A group includes its lower edge."""
    inner_edges = GROUP_EDGES_PERCENT[1:-1]
    return sum(100 * instance.best_inliers >= edge * instance.matches for edge in inner_edges)


def comparisons(results: Results) -> Iterator[Comparison]:
    """One at a time, since each holds its trials. Those on outdated matches are left out."""
    sets: dict[tuple[str, str, float, str], list[Series]] = defaultdict(list)
    for series in results.series:
        if (instance := series.instance).current:
            key = instance.dataset, instance.problem, instance.threshold, series.machine
            sets[key].append(series)
    for key, members in sorted(sets.items()):
        manifest = results.manifests[key[0]]
        instances = list({series.instance.name: series.instance for series in members}.values())
        with_truth = {e.digest for e in manifest.instances if e.has_truth}
        contenders = [
            Contender(label, series, _trials(results, series, with_truth))
            for label, series in _labelled(members).items()
        ]
        yield Comparison(*key, manifest, instances, contenders)


def _labelled(members: list[Series]) -> dict[str, list[Series]]:
    """Each contender's series, under its method's name and whatever sets it apart."""
    sets: dict[tuple[str, str, int], list[Series]] = defaultdict(list)
    for series in sorted(members, key=_place):
        sets[series.setup.method, series.settings_id, series.run_seed].append(series)
    seeds_differ = len({series.run_seed for series in members}) > 1

    def label(series: Series, by_id: bool = False) -> str:
        settings = describe(series.setup.departures)
        if by_id or len(settings) > _LONGEST_LABEL:
            settings = f"settings {series.settings_id}"
        marks = ", ".join(filter(None, [settings, f"seed {series.run_seed}" * seeds_differ]))
        return series.setup.method + (f" [{marks}]" if marks else "")

    # Two versions can have the same departures, and so the same label.
    uses = Counter(label(series[0]) for series in sets.values())
    return {label(series[0], uses[label(series[0])] > 1): series for series in sets.values()}


def _place(series: Series) -> tuple[int, str, str, str, int]:
    """The paper's methods in its order, then the others."""
    method, departures = series.setup.method, describe(series.setup.departures)
    rank = [*PAPER_METHODS, method].index(method)
    return rank, method, departures, series.settings_id, series.run_seed


def _trials(results: Results, members: list[Series], with_truth: set[str]) -> pd.DataFrame:
    blocks = [np.array(results.rows(each, list(_COLUMNS.values())), float) for each in members]
    trials = pd.DataFrame(np.concatenate(blocks), columns=list(_COLUMNS), copy=False)
    counts = [len(block) for block in blocks]
    instances = [series.instance for series in members]
    trials["series"] = np.repeat([series.id for series in members], counts)
    trials["group"] = np.repeat([group_of(instance) for instance in instances], counts)
    trials["has_truth"] = np.repeat([each.digest in with_truth for each in instances], counts)
    best = np.repeat([max(instance.best_inliers, 1) for instance in instances], counts)
    trials["success"] = trials["inliers"] / best
    # Every instance counts alike, however many trials it has had.
    trials["weight"] = np.repeat([1 / count for count in counts], counts)
    return trials
