"""Single instances in detail: the median and standard deviation over their trials."""

import difflib
from collections.abc import Collection

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.report import published
from lrbench.report.comparison import Comparison, accuracy_of, errors_of
from lrbench.report.protocol import paper_dataset
from lrbench.report.table import ABSENT, Cell, Table, short
from lrbench.trials.reading import Results, ScoredInstance, Series
from lrbench.trials.row import OK, error_sql

_WORK = {
    "samples": "samples",
    "fits": "fits",
    "verifications": "verifications",
    "1e3 * seconds": "runtime (ms)",
}


def check_names(stored: list[Series], names: Collection[str]) -> None:
    known = {series.instance.name for series in stored if series.instance.current}
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            remedy = f"did you mean {near[0]!r}?" if near else "`lrbench export` shows the names"
            raise LrbenchError(f"no trial is on an instance named {name!r}; {remedy}")


def example_tables(
    results: Results, comparison: Comparison, names: Collection[str]
) -> dict[str, Table]:
    """Of those that are named; else of the paper's instance; else of the hardest."""
    entries = (e for e in comparison.manifest.instances if e.problem == comparison.problem)
    with_truth = {entry.name: accuracy_of(entry) for entry in entries if entry.has_truth}
    dataset = paper_dataset(comparison)
    papers = published.EXAMPLE_NAMES.get(dataset) if dataset else None
    by_name = {instance.name: instance for instance in comparison.instances}
    if names:
        chosen = {name: "" for name in names if name in by_name}
    elif papers is not None and papers in by_name:
        chosen = {papers: "the paper's example, "}
    else:
        # A pair of fragments that do not overlap is not hard, but has no answer.
        hardest = min(
            comparison.instances,
            key=lambda i: (i.name not in with_truth, not i.best_inliers, inlier_percent(i), i.name),
        )
        chosen = {hardest.name: "the hardest instance, "}
    tables = {}
    for count, (name, why) in enumerate(chosen.items(), 1):
        own = [error.column for error in judge.errors] if (judge := with_truth.get(name)) else []
        errors = {column: text for column, text in errors_of(comparison).items() if column in own}
        rows = _rows(results, comparison, by_name[name], list(errors))
        if dataset and name == papers:
            matches = published.EXAMPLE_MATCHES[dataset]
            for method, measures in published.EXAMPLES[dataset].items():
                rate, *work = (_spread(*each) for each in measures)
                labels = [f"{method} (the paper's, {matches:,} matches)", str(dataset.trials), "-"]
                rows.append((labels, [rate, *[ABSENT] * len(errors), *work]))
        headings = (heading.replace(", median", "") for heading in errors.values())
        tables["example" + f"-{count}" * (count > 1)] = Table(
            f"{comparison.title}: {why}{name}, with {by_name[name].matches:,} matches "
            "(median ± standard deviation)",
            ["method", "trials", "failed"],
            ["inlier rate (%)", *headings, *_WORK.values()],
            rows,
            ("standard deviation",),
        )
    return tables


def inlier_percent(instance: ScoredInstance) -> float:
    return 100 * instance.best_inliers / max(instance.matches, 1)


def _rows(
    results: Results, comparison: Comparison, instance: ScoredInstance, errors: list[str]
) -> list[tuple[list[str], list[Cell]]]:
    rows = []
    for contender in comparison.contenders:
        for series in contender.series:
            if series.instance is instance:
                queries = [f"status != '{OK}'", "inliers", *map(error_sql, errors), *_WORK]
                failed, inliers, *rest = np.array(results.rows(series, queries), float).T
                # A trial without a model is infinitely wrong, not absent.
                wrong = [np.where(np.isnan(each), np.inf, each) for each in rest[: len(errors)]]
                columns = [100 * inliers / max(instance.matches, 1), *wrong, *rest[len(errors) :]]
                labels = [contender.label, f"{series.trials:,}", f"{failed.sum():,.0f}"]
                rows.append((labels, [_cell(column) for column in columns]))
    return rows


def _cell(values: np.ndarray) -> Cell:
    if not len(known := values[~np.isnan(values)]):
        return ABSENT
    finite = known[np.isfinite(known)]
    return _spread(float(np.median(known)), float(finite.std(ddof=1)) if len(finite) > 1 else None)


def _spread(median: float, deviation: float | None) -> Cell:
    if deviation is None or not np.isfinite(median):
        return Cell(short(median), median)
    # Trials that reach the same model differ only in where their refinement stopped.
    shown = 0 if deviation < 1e-5 * median else deviation
    return Cell(f"{short(median)} ± {short(shown)}", median, more=(deviation,))
