"""The paper's table: runtime and success by inlier rate."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from lrbench.report.comparison import GROUPS, Comparison, group_of
from lrbench.report.statistics import mean, quantile
from lrbench.report.table import ABSENT, Cell, Table, rounded


@dataclass(frozen=True)
class _Measure:
    label: str
    compute: Callable[[pd.DataFrame], float | None]
    best: Callable[[list[float]], float] = min
    show: Callable[[float], str] = rounded


def _median_error(label: str, column: str) -> _Measure:
    def compute(trials: pd.DataFrame) -> float | None:
        known = trials.loc[trials["has_truth"], [column, "weight"]]
        # A trial without a model is infinitely wrong, not absent.
        return quantile(known, known[column].fillna(math.inf), 0.5) if len(known) else None

    return _Measure(label, compute)


_MEASURES = (
    _Measure("runtime, mean (ms)", lambda t: 1e3 * mean(t, t["seconds"])),
    _Measure("runtime, 95th percentile (ms)", lambda t: 1e3 * quantile(t, t["seconds"], 0.95)),
    _Measure("success (%)", lambda t: 100 * mean(t, t["success"]), max, "{:.2f}".format),
)
_ROTATION_ERROR = _median_error("rotation error, median (deg)", "rotation_error_deg")
_POSITION_ERROR = _median_error("position error, median (scene units)", "position_error")
_ERRORS = {
    "homography": (_median_error("corner error, median (px)", "corner_error_px"),),
    "pnp": (_ROTATION_ERROR, _POSITION_ERROR),
    "rigid3d": (_ROTATION_ERROR, _POSITION_ERROR),
}


def summary_table(comparison: Comparison) -> Table:
    sizes = Counter(map(group_of, comparison.instances))
    instance_counts = [*(sizes[group] for group in range(len(GROUPS))), sizes.total()]
    labels = [contender.label for contender in comparison.contenders]
    frames = [contender.trials for contender in comparison.contenders]
    columns = [[t[t["group"] == group] for t in frames] for group in range(len(GROUPS))] + [frames]

    blocks: dict[str, list[list[Cell]]] = {}
    has_truth = any(trials["has_truth"].any() for trials in frames)
    for measure in _MEASURES + (_ERRORS[comparison.problem] if has_truth else ()):
        blocks[measure.label] = [
            _cells(measure, column, instances)
            for column, instances in zip(columns, instance_counts, strict=True)
        ]
    blocks["failed trials"] = [[_count(t, t["failed"].sum()) for t in c] for c in columns]
    blocks["trials"] = [[_count(t, len(t)) for t in column] for column in columns]

    rows = [
        ([name, label], [column[i] for column in block])
        for name, block in blocks.items()
        for i, label in enumerate(labels)
    ]
    rows.append((["instances", ""], [Cell(f"{count:,}", count) for count in instance_counts]))
    title = f"{comparison.title}: runtime and success by inlier rate"
    return Table(title, ["measure", "method"], [*GROUPS, "all"], rows)


def _cells(measure: _Measure, column: list[pd.DataFrame], instances: int) -> list[Cell]:
    values = [measure.compute(trials) if len(trials) else None for trials in column]
    # Skipping the hard instances, or crashing at once, must not win.
    rivals = {
        i: value
        for i, (value, trials) in enumerate(zip(values, column, strict=True))
        if value is not None
        and trials["series"].nunique() == instances
        and not trials["broken"].any()
    }
    best = measure.best(list(rivals.values())) if len(rivals) > 1 else math.nan
    winning = measure.show(best) if math.isfinite(best) else None
    return [
        ABSENT
        if value is None
        else Cell(measure.show(value), value, i in rivals and measure.show(value) == winning)
        for i, value in enumerate(values)
    ]


def _count(trials: pd.DataFrame, count: float) -> Cell:
    return Cell(f"{int(count):,}", int(count)) if len(trials) else ABSENT
