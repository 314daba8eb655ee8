"""The methods on one dataset and problem, each as a curve of accuracy against time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lrbench.problems.record import Accuracy
from lrbench.report.comparison import (
    Comparison,
    Contender,
    accuracy_of,
    budget_of,
    labeller,
    without_budget,
)
from lrbench.report.given import Given
from lrbench.report.races.measures import Yardstick, yardstick_of
from lrbench.trials.reading import describe
from lrbench.trials.threshold import Threshold

_REFERENCES = ("lr-plus", "lr-plus-matches", "lr")


@dataclass(frozen=True, eq=False)
class Point:
    """A method at one threshold and one budget."""

    contender: Contender
    scores: pd.DataFrame
    """A row an instance: `ms`, `broken`, each measure and `accuracy` in percent, and `error`."""

    @property
    def budget(self) -> int | None:
        return budget_of(self.contender.setup)

    @cached_property
    def accuracy(self) -> float:
        return float(self.scores["accuracy"].mean())

    @cached_property
    def ms(self) -> float:
        return float(self.scores["ms"].mean())

    @property
    def is_broken(self) -> bool:
        return bool(self.scores["broken"].any())


@dataclass(frozen=True, eq=False)
class Curve:
    label: str
    threshold: Threshold
    points: list[Point]
    """From the least budget to the largest."""

    @property
    def method(self) -> str:
        return self.points[0].contender.setup.method

    @property
    def given(self) -> Given:
        return self.points[0].contender.given

    @property
    def is_ours(self) -> bool:
        return self.points[0].contender.engine is not None


@dataclass(frozen=True, eq=False)
class Race:
    """On one kind of machine. With ground truth, it spans the thresholds."""

    comparisons: list[Comparison]
    yardstick: Yardstick
    all_curves: list[Curve]
    part: str = ""
    """The judged error's name, where the dataset's truths are of two kinds and this is one."""

    @cached_property
    def sweeps(self) -> dict[str, list[Curve]]:
        """Each method's curves, by rising threshold."""
        sweeps = defaultdict(list)
        for curve in self.all_curves:
            sweeps[curve.label].append(curve)
        return {label: sorted(each, key=lambda c: c.threshold) for label, each in sweeps.items()}

    @cached_property
    def curves(self) -> list[Curve]:
        """Each method at the threshold where it is most accurate. These are what is compared."""
        return [max(sweep, key=self.best_accuracy) for sweep in self.sweeps.values()]

    @property
    def has_sweeps(self) -> bool:
        """Whether some method ran at several thresholds."""
        return len(self.curves) < len(self.all_curves)

    @property
    def title(self) -> str:
        return self.comparisons[0].title + f", by {self.part}" * bool(self.part)

    @cached_property
    def instances(self) -> int:
        return len({name for _, point in self.points() for name in point.scores.index})

    def points(self) -> list[tuple[Curve, Point]]:
        return [(curve, point) for curve in self.all_curves for point in curve.points]

    def ran_all(self, point: Point) -> bool:
        """Skipping the hard instances must not win."""
        return len(point.scores) == self.instances

    def whole_points(self, curve: Curve) -> list[Point]:
        return list(filter(self.ran_all, curve.points))

    def best_accuracy(self, curve: Curve) -> float:
        return max((point.accuracy for point in self.whole_points(curve)), default=-math.inf)

    def name(self, curve: Curve, point: Point | None = None) -> str:
        """With the threshold and the budget, where the race has several."""
        marks = [str(curve.threshold)] if len(self.comparisons) > 1 else []
        if point and point.budget and len(curve.points) > 1:
            marks.append(f"{point.budget:,} samples")
        return curve.label + (f" ({', '.join(marks)})" if marks else "")

    @cached_property
    def reference(self) -> Curve | None:
        """What the others are measured against: our default, as last run, if it is there."""

        def preference(curve: Curve) -> tuple[int, bool, bool, int]:
            contender = curve.points[-1].contender
            rank = [*_REFERENCES, curve.method].index(curve.method)
            latest_run = max(map(int, contender.series[0].runs.split(",")))
            departs = bool(without_budget(contender.setup.departures))
            return rank, not curve.is_ours, departs, -latest_run

        return min(filter(self.whole_points, self.curves), key=preference, default=None)

    def challengers(self) -> list[Curve]:
        """Ours that meet the peers: the reference, any with scores, and lr-plus without them."""
        return [
            curve
            for curve in self.curves
            if curve.is_ours and self.whole_points(curve)
            if curve is self.reference
            or "scores" in curve.given
            or curve.method == "lr-plus-matches"
        ]

    def is_rival(self, ours: Curve, other: Curve) -> bool:
        """Any peer, but one with scores only for the reference or a method that has them too."""
        meets_all = "scores" in ours.given or ours is self.reference
        return not other.is_ours and (meets_all or "scores" not in other.given)


def races(comparisons: Sequence[Comparison]) -> list[Race]:
    groups: dict[tuple[object, ...], list[Comparison]] = defaultdict(list)
    for each in comparisons:
        # Success at one threshold says nothing about another.
        has_truth = any(contender.means["has_truth"].any() for contender in each.contenders)
        groups[each.dataset, each.problem, each.machine, has_truth or each.threshold].append(each)
    return [race for group in groups.values() for race in _by_kind_of_truth(group)]


def _by_kind_of_truth(comparisons: list[Comparison]) -> list[Race]:
    """Degrees and pixels cannot be averaged, so each has its race: the larger comes first."""
    first, ran = comparisons[0], {i.name for each in comparisons for i in each.instances}
    kinds: dict[str, tuple[Accuracy, set[str]]] = {}
    for entry in first.manifest.instances:
        if entry.problem == first.problem and entry.name in ran and (judge := accuracy_of(entry)):
            kinds.setdefault(judge.judged.name, (judge, set()))[1].add(entry.name)
    return [
        _race(comparisons, *kinds[name], name * (len(kinds) > 1))
        for name in sorted(kinds, key=lambda name: -len(kinds[name][1]))
    ] or [_race(comparisons, None, ran, "")]


def _race(
    comparisons: list[Comparison], accuracy: Accuracy | None, names: set[str], part: str
) -> Race:
    yardstick = yardstick_of(comparisons, accuracy)
    label = labeller([c.series[0] for each in comparisons for c in each.contenders])
    curves: dict[tuple[object, ...], Curve] = {}
    for comparison in comparisons:
        for contender in comparison.contenders:
            if part:
                contender = _judged_on(contender, names)
            if len(scores := _scores(contender, yardstick)):
                first, setup = contender.series[0], contender.setup
                settings = describe(without_budget(setup.settings))
                key = comparison.threshold, setup.method, setup.version, settings, first.run_seed
                if key not in curves:
                    name = label(first, without_budget(setup.departures))
                    if any((c.label, c.threshold) == (name, key[0]) for c in curves.values()):
                        name += f" [settings {first.settings_id}]"
                    curves[key] = Curve(name, comparison.threshold, [])
                curves[key].points.append(Point(contender, scores))
    return Race(comparisons, yardstick, list(curves.values()), part)


def _judged_on(contender: Contender, names: set[str]) -> Contender:
    """As if only these instances had a truth."""
    chosen = contender.means.index.isin(names)
    trials = contender.trials.assign(has_truth=np.repeat(chosen, contender.means["trials"]))
    return replace(contender, means=contender.means.assign(has_truth=chosen), trials=trials)


def _scores(contender: Contender, yardstick: Yardstick) -> pd.DataFrame:
    """Where there is any truth, of the instances that have it."""
    means, trials = contender.means, contender.trials
    scores = pd.DataFrame({"ms": 1e3 * means["seconds"], "broken": means["broken"]})
    if not yardstick.measures:
        scores[yardstick.headline] = scores["accuracy"] = 100 * means["success"]
        return scores
    if not means["has_truth"].any():
        return scores[:0]
    instance = np.repeat(np.arange(len(means)), means["trials"])
    for heading, measure in yardstick.measures.items():
        scores[heading] = 100 * measure(trials).groupby(instance).mean().to_numpy()
    scores["accuracy"] = scores[yardstick.headline]
    errors = trials[yardstick.error].fillna(math.inf)
    if limit := yardstick.wrong_from:
        scores["failed"] = 100 * (errors >= limit).groupby(instance).mean().to_numpy()
        scores["error"] = errors.clip(upper=limit).groupby(instance).median().to_numpy()
    return scores[means["has_truth"]]
