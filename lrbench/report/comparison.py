"""Sorting stored trials into the sets that may be compared."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lrbench.datasets.manifest import Entry, Manifest
from lrbench.methods.contract import Setup
from lrbench.pictures.style import rank_of
from lrbench.problems import PROBLEMS, problem_named
from lrbench.problems.record import Accuracy
from lrbench.report.given import Given, offered_by, taken_by
from lrbench.report.statistics import has_error
from lrbench.trials.reading import Results, ScoredInstance, Series, describe
from lrbench.trials.row import COMPLETED, OK, STAGE_TIMES, VERDICT, error_sql
from lrbench.trials.threshold import Threshold

GROUP_EDGES_PERCENT = (0, 10, 20, 40, 100)
GROUPS = tuple(map("{}-{}%".format, GROUP_EDGES_PERCENT, GROUP_EDGES_PERCENT[1:]))
WORK = {"hypotheses": "hypotheses", "match_tests": "match tests"}
"""The columns in which a speed-up is given beside the time, with their names."""

_AVERAGED = (
    "inliers",
    "seconds",
    "samples",
    "hypotheses",
    "collisions",
    "verifications",
    "match_tests",
)
_MEANS = (
    {name: f"avg({name})" for name in _AVERAGED}
    # Over all the trials, so that the stages of a method that sometimes aborts still add up.
    | {name: f"sum({name}) / count(*)" for name in STAGE_TIMES}
    | {"failed": f"sum(status != '{OK}')", "broken": f"sum(status NOT IN {COMPLETED})"}
    | {"most_inliers": "max(inliers)"}
)
_LONGEST_LABEL = 40


@dataclass(frozen=True)
class Contender:
    """A method with one set of settings and one run seed."""

    label: str
    series: list[Series]
    trials: pd.DataFrame
    """A row a trial: `seconds`, `group`, `has_truth`, `weight`, any known errors, and where
    candidates are scored, `accepted`. `lacks_ERROR` is true where the truth cannot give one."""
    means: pd.DataFrame
    """A row an instance, by name: `_MEANS`, `success`, `group`, `trials` and `has_truth`."""
    given: Given
    """Beyond the matches: what it takes, of what the dataset has."""

    @property
    def setup(self) -> Setup:
        return self.series[0].setup

    @property
    def engine(self) -> str | None:
        """The version of ours that it ran on; None for anyone else's method."""
        return _engine(self.setup)

    @property
    def is_packaged(self) -> bool:
        return self.setup.departures.keys() <= {"kernels"}

    @property
    def kernels(self) -> str:
        return self.setup.settings.get("kernels", "vector")


@dataclass(frozen=True)
class Comparison:
    """The trials on one dataset and problem, at one threshold, on one kind of machine."""

    dataset: str
    problem: str
    threshold: Threshold
    machine: str
    manifest: Manifest
    instances: list[ScoredInstance]
    contenders: list[Contender]

    @property
    def title(self) -> str:
        caveats = ", ".join(self.manifest.provenance.caveats)
        return f"{self.dataset}, {self.problem}" + (f" ({caveats} data)" if caveats else "")

    @property
    def prepared(self) -> int:
        """The instances that the dataset has, whether run or not."""
        return sum(entry.problem == self.problem for entry in self.manifest.instances)

    def packaged(self, method: str, kernels: str = "vector") -> Contender | None:
        """The method with the packaged settings; of several seeds or versions, the most run.

        Of ours, only those of the most run engine count, so that no ratio spans two engines.
        """
        usual = [c for c in self.contenders if c.is_packaged]
        trials: Counter[str | None] = Counter()
        for contender in usual:
            trials[contender.engine] += len(contender.trials)
        engine = max(filter(None, trials), key=trials.__getitem__, default=None)
        named = [contender for contender in usual if contender.setup.method == method]
        found = [c for c in named if c.engine is None or (c.engine, c.kernels) == (engine, kernels)]
        return max(found, key=lambda c: (len(c.means), len(c.trials)), default=None)

    def is_whole(self, contender: Contender) -> bool:
        """Skipping the hard instances, or crashing at once, must not win."""
        return len(contender.series) == len(self.instances) and not contender.means["broken"].any()


def accuracy_of(entry: Entry) -> Accuracy | None:
    """What the instance is judged by, if it has a truth."""
    accuracy = problem_named(entry.problem).accuracy
    return accuracy.of(entry.metadata) if accuracy and entry.has_truth else None


def errors_of(comparison: Comparison) -> dict[str, str]:
    """The headings, by column, of the errors to tabulate: the judged one if a truth lacks them."""
    trials = [each.trials for each in comparison.contenders if each.trials["has_truth"].any()]
    if not trials or not (accuracy := problem_named(comparison.problem).accuracy):
        return {}
    errors, judged = accuracy.tabulated, accuracy.judged
    if not errors or any(
        (each[judged.column].notna() & each[errors[0].column].isna()).any() for each in trials
    ):
        errors = (judged,)
    errors = tuple(e for e in errors if any(has_error(each, e.column).any() for each in trials))
    return {error.column: f"{error.name}, median ({error.unit})" for error in errors}


def group_of(instance: ScoredInstance) -> int:
    """By the best known inlier rate. A group includes its lower edge."""
    inner_edges = GROUP_EDGES_PERCENT[1:-1]
    return sum(100 * instance.best_inliers >= edge * instance.matches for edge in inner_edges)


def comparisons(results: Results) -> Iterator[Comparison]:
    """One at a time, since each holds its trials. Those on outdated matches are left out."""
    sets: dict[tuple[str, str, Threshold, str], list[Series]] = defaultdict(list)
    for series in results.series:
        if (instance := series.instance).current and instance.problem in PROBLEMS:
            key = instance.dataset, instance.problem, instance.asked, series.machine
            sets[key].append(series)
    for key, members in sorted(sets.items()):
        manifest = results.manifests[key[0]]
        instances = list({series.instance.name: series.instance for series in members}.values())
        entries = [entry for entry in manifest.instances if entry.problem == key[1]]
        judges = {entry.digest: judge for entry in entries if (judge := accuracy_of(entry))}
        offered = offered_by(entries)
        contenders = [
            _contender(results, label, series, judges, offered)
            for label, series in _labelled(members).items()
        ]
        yield Comparison(*key, manifest, instances, contenders)


def labeller(members: list[Series]) -> Callable[[Series, dict[str, Any]], str]:
    """Names a series by its method, the departures given, and what else sets it apart here."""
    seeds_differ = len({series.run_seed for series in members}) > 1
    versions = defaultdict(set)
    for series in members:
        versions[_maker(series.setup)].add(series.setup.version)

    def label(series: Series, departures: dict[str, Any]) -> str:
        setup, settings = series.setup, describe(departures)
        marks = [
            f"settings {series.settings_id}" if len(settings) > _LONGEST_LABEL else settings,
            setup.version * (len(versions[_maker(setup)]) > 1),
            f"seed {series.run_seed}" * seeds_differ,
        ]
        return setup.method + (f" [{', '.join(filter(None, marks))}]" if any(marks) else "")

    return label


def _engine(setup: Setup) -> str | None:
    return setup.version if setup.version.startswith("lrbench ") else None


def _maker(setup: Setup) -> str | None:
    """Alike for the methods whose versions can be compared."""
    return None if _engine(setup) else setup.method


def _labelled(members: list[Series]) -> dict[str, list[Series]]:
    """Each contender's series, under its method's name and whatever sets it apart."""
    sets: dict[tuple[str, str, int], list[Series]] = defaultdict(list)
    for series in sorted(members, key=_place):
        sets[series.setup.method, series.settings_id, series.run_seed].append(series)
    label = labeller(members)
    labels = [label(first, first.setup.departures) for first, *_ in sets.values()]
    # The packaged settings may have changed between two runs, which leaves the departures alike.
    return {
        name + f" [settings {series[0].settings_id}]" * (labels.count(name) > 1): series
        for name, series in zip(labels, sets.values(), strict=True)
    }


def _place(series: Series) -> tuple[int, str, str, float, str, int]:
    setup, rank = series.setup, rank_of(series.setup.method)
    departures, budget = describe(without_budget(setup.departures)), budget_of(setup) or math.inf
    return rank, setup.method, departures, budget, series.settings_id, series.run_seed


def budget_of(setup: Setup) -> int | None:
    return setup.settings.get("max_samples")


def without_budget(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key != "max_samples"}


def _contender(
    results: Results,
    label: str,
    members: list[Series],
    judges: dict[str, Accuracy],
    offered: set[str],
) -> Contender:
    instances = [series.instance for series in members]
    queries = list(_MEANS.values())
    means = pd.DataFrame(
        np.array([results.rows(series, queries)[0] for series in members], float),
        index=[instance.name for instance in instances],
        columns=list(_MEANS),
    )
    means["success"] = means["inliers"] / [max(each.best_inliers, 1) for each in instances]
    means["group"] = np.array([group_of(instance) for instance in instances], np.int8)
    means["trials"] = counts = np.array([series.trials for series in members])
    means["has_truth"] = has_truth = np.array([each.digest in judges for each in instances])

    # Only quantiles need every trial, so only their columns leave the database.
    accuracy = problem_named(instances[0].problem).accuracy
    errors = [error.column for error in accuracy.errors] if accuracy and has_truth.any() else []
    columns, queries = ["seconds", *errors], ["seconds", *map(error_sql, errors)]
    if results.manifests[instances[0].dataset].scores_candidates:
        columns, queries = [*columns, "accepted"], [*queries, VERDICT["accepted"]]
    blocks = [np.array(results.rows(series, queries), float) for series in members]
    trials = pd.DataFrame(np.concatenate(blocks), columns=columns, copy=False)
    trials["group"] = np.repeat(means["group"].to_numpy(), counts)
    trials["has_truth"] = np.repeat(has_truth, counts)
    if accuracy and (fallback := accuracy.fallback):
        falls_back = np.repeat([judges.get(each.digest) is fallback for each in instances], counts)
        for error in set(accuracy.errors) - set(fallback.errors):
            trials[f"lacks_{error.column}"] = falls_back
    # Every instance counts alike, however many trials it has had.
    trials["weight"] = np.repeat(1 / counts, counts)
    given = tuple(name for name in taken_by(members[0].setup) if name in offered)
    return Contender(label, members, trials, means, given)
