"""Sorting stored trials into the sets that may be compared."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lrbench.datasets.manifest import Manifest
from lrbench.methods.contract import Setup
from lrbench.trials.reading import Results, ScoredInstance, Series, describe
from lrbench.trials.row import COMPLETED, OK, STAGE_TIMES

GROUP_EDGES_PERCENT = (0, 10, 20, 40, 100)
GROUPS = tuple(map("{}-{}%".format, GROUP_EDGES_PERCENT, GROUP_EDGES_PERCENT[1:]))

_MOTION_ERRORS = {
    "rotation_error_deg": "rotation error, median (deg)",
    "position_error": "position error, median (scene units)",
}
ERRORS = {
    "homography": {"corner_error_px": "corner error, median (px)"},
    "pnp": _MOTION_ERRORS,
    "rigid3d": _MOTION_ERRORS,
}
"""By problem, the columns of error against the truth, and their headings."""

_AVERAGED = ("inliers", "seconds", "samples", "collisions", "verifications")
_MEANS = (
    {name: f"avg({name})" for name in _AVERAGED}
    # Over all the trials, so that the stages of a method that sometimes aborts still add up.
    | {name: f"sum({name}) / count(*)" for name in STAGE_TIMES}
    | {"failed": f"sum(status != '{OK}')", "broken": f"sum(status NOT IN {COMPLETED})"}
)
_ORDER = ("ransac", "sprt", "sprt-tuned", "lr", "lr-plus")
_LONGEST_LABEL = 40


@dataclass(frozen=True)
class Contender:
    """A method with one set of settings and one run seed."""

    label: str
    series: list[Series]
    trials: pd.DataFrame
    """A row a trial: `seconds`, `group`, `has_truth`, `weight` and, if any is known, `ERRORS`."""
    means: pd.DataFrame
    """A row an instance, by name: `_MEANS`, `success`, `group` and `trials`. NaN is unknown."""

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

    @property
    def prepared(self) -> int:
        """The instances that the dataset has, whether run or not."""
        return sum(entry.problem == self.problem for entry in self.manifest.instances)

    def packaged(self, method: str) -> Contender | None:
        """The method with the packaged settings; of several seeds or versions, the most run."""
        found = [c for c in self.contenders if c.setup.method == method and not c.setup.departures]
        return max(found, key=lambda c: (len(c.means), len(c.trials)), default=None)

    def is_whole(self, contender: Contender) -> bool:
        """Skipping the hard instances, or crashing at once, must not win."""
        return len(contender.series) == len(self.instances) and not contender.means["broken"].any()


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
            _contender(results, label, series, with_truth)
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
    """The paper's methods in its order, each beside its improved form, then the others."""
    method, departures = series.setup.method, describe(series.setup.departures)
    rank = [*_ORDER, method].index(method)
    return rank, method, departures, series.settings_id, series.run_seed


def _contender(
    results: Results, label: str, members: list[Series], with_truth: set[str]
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
    has_truth = np.array([instance.digest in with_truth for instance in instances])

    # Only quantiles need every trial, so only their columns leave the database.
    columns = ["seconds", *(ERRORS[instances[0].problem] if has_truth.any() else ())]
    blocks = [np.array(results.rows(series, columns), float) for series in members]
    trials = pd.DataFrame(np.concatenate(blocks), columns=columns, copy=False)
    trials["group"] = np.repeat(means["group"].to_numpy(), counts)
    trials["has_truth"] = np.repeat(has_truth, counts)
    # Every instance counts alike, however many trials it has had.
    trials["weight"] = np.repeat(1 / counts, counts)
    return Contender(label, members, trials, means)
