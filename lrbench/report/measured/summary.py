"""The paper's table: runtime and success by inlier rate."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from lrbench.report import published
from lrbench.report.comparison import GROUPS, Comparison, errors_of, group_of
from lrbench.report.evidence import Evidence
from lrbench.report.protocol import data_label, paper_success_of
from lrbench.report.statistics import median_error, quantile
from lrbench.report.table import ABSENT, Cell, Table, rounded

MEAN, PERCENTILE, SUCCESS = "runtime, mean (ms)", "runtime, 95th percentile (ms)", "success (%)"
PAPER_SUCCESS = "success by the paper's count (%)"


class _Part(NamedTuple):
    """A contender's results in one group."""

    trials: pd.DataFrame
    means: pd.DataFrame


class _Measure(NamedTuple):
    label: str
    compute: Callable[[_Part], float | None]
    best: Callable[[list[float]], float] | None = min
    show: Callable[[float], str] = rounded


def _error(column: str, label: str) -> _Measure:
    return _Measure(label, lambda part: median_error(part.trials, column))


def _percent(means: pd.DataFrame) -> float | None:
    known = means["paper_success"].dropna()
    return 100 * known.mean() if len(known) else None


_MEASURES = (
    _Measure(MEAN, lambda p: 1e3 * p.means["seconds"].mean()),
    _Measure(PERCENTILE, lambda p: 1e3 * quantile(p.trials, p.trials["seconds"], 0.95)),
    _Measure(SUCCESS, lambda p: 100 * p.means["success"].mean(), max, "{:.2f}".format),
)
_PAPER_SUCCESS = _Measure(PAPER_SUCCESS, lambda p: _percent(p.means), None, "{:.2f}".format)
_COUNTS = (
    _Measure("failed trials", lambda p: int(p.means["failed"].sum()), None, "{:,}".format),
    _Measure("trials", lambda p: len(p.trials), None, "{:,}".format),
)


def summary_table(comparison: Comparison) -> Table:
    sizes, contenders = Counter(map(group_of, comparison.instances)), comparison.contenders
    counts = [*(sizes[group] for group in range(len(GROUPS))), sizes.total()]
    wholes = [
        _Part(c.trials, c.means.assign(paper_success=paper_success_of(comparison, c)))
        for c in contenders
    ]
    columns = [[_part(whole, group) for whole in wholes] for group in (*range(len(GROUPS)), None)]
    has_truth = any(contender.trials["has_truth"].any() for contender in contenders)
    errors = [_error(*each) for each in errors_of(comparison).items()]

    # The most inliers may belong to a wrong model, so where the truth is known they win no star.
    measures = [m._replace(best=None) if has_truth and m.label == SUCCESS else m for m in _MEASURES]
    if any(whole.means["paper_success"].notna().any() for whole in wholes):
        measures.append(_PAPER_SUCCESS)

    rows = []
    for measure in (*measures, *errors, *_COUNTS):
        block = [_cells(measure, *each) for each in zip(columns, counts, strict=True)]
        for i, contender in enumerate(contenders):
            rows.append(([measure.label, contender.label], [column[i] for column in block]))
    rows.append((["instances", ""], [Cell(f"{count:,}", count) for count in counts]))
    title = f"{comparison.title}: runtime and success by inlier rate"
    return Table(title, ["measure", "method"], [*GROUPS, "all"], rows)


def papers_table(evidence: Evidence, summary: Table) -> Table:
    """The paper's methods and measures alone, with one kind of kernel, and any errors."""
    contenders = filter(None, map(evidence.packaged, published.ZUBUD.methods))
    methods = {"": ""} | {contender.label: contender.setup.method for contender in contenders}
    left_out = {SUCCESS, *(measure.label for measure in _COUNTS)}
    rows = [
        ([measure, methods[label]], [replace(cell, best=False) for cell in cells])
        for (measure, label), cells in summary.rows
        if label in methods and measure not in left_out
    ]
    title = f"{data_label(evidence.comparison)}: the paper's table, with {evidence.kernels} kernels"
    return replace(summary, title=title, rows=rows)


def beside_paper(evidence: Evidence, summary: Table, paper: published.ByGroup) -> Table:
    ours = {tuple(labels): cells for labels, cells in papers_table(evidence, summary).rows}
    blocks = {MEAN: paper.mean_ms, PERCENTILE: paper.percentile_95_ms}
    blocks |= {SUCCESS: paper.success_percent, "instances": {"": paper.instances}}
    rows = []
    for measure, theirs in blocks.items():
        show = ("{:.2f}" if measure == SUCCESS else "{:,.0f}").format
        for method in theirs if "" in theirs else published.ZUBUD.methods:
            mine = ours.get((PAPER_SUCCESS if measure == SUCCESS else measure, method))
            values = theirs["sprt-usac" if method == "sprt" else method]
            pairs = zip(mine or [ABSENT] * len(GROUPS), values, strict=False)
            rows.append(([measure, method], [c for m, v in pairs for c in (m, Cell(show(v), v))]))
    headers = [f"{group} {whose}" for group in GROUPS for whose in ("ours", "paper's")]
    title = (
        f"{evidence.comparison.title}: ours, with {evidence.kernels} kernels, beside the paper's "
        "figures, which are from another machine. Its SPRT is sprt-usac; success is by its count"
    )
    return Table(title, ["measure", "method"], headers, rows)


def _part(frames: _Part, group: int | None) -> _Part:
    return _Part(*(each if group is None else each[each["group"] == group] for each in frames))


def _cells(measure: _Measure, column: list[_Part], instances: int) -> list[Cell]:
    values = [measure.compute(part) if len(part.means) else None for part in column]
    # Skipping the hard instances, or crashing at once, must not win.
    rivals = {
        i: value
        for i, (value, part) in enumerate(zip(values, column, strict=True))
        if value is not None and len(part.means) == instances and not part.means["broken"].any()
    }
    best = measure.best(list(rivals.values())) if measure.best and len(rivals) > 1 else math.nan
    winning = measure.show(best) if math.isfinite(best) else None
    return [
        ABSENT
        if value is None
        else Cell(measure.show(value), value, i in rivals and measure.show(value) == winning)
        for i, value in enumerate(values)
    ]
