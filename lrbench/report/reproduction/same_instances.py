"""Our methods beside the authors' program, instance by instance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lrbench.messages import counted
from lrbench.report import authors
from lrbench.report.comparison import Contender
from lrbench.report.evidence import AUTHORS, Evidence
from lrbench.report.reproduction.causes import causes
from lrbench.report.section import Section
from lrbench.report.table import ABSENT, Cell, Table, number, short
from lrbench.trials.reading import Results

ALIKE = 2
"""Counts of samples within this factor agree: a fifth more inliers would about halve them."""
_MEDIANS = {"inliers": "inliers", "samples": "samples", "match_tests": "match tests"}


def authors_sections(results: Results, evidence: list[Evidence]) -> list[Section]:
    """None, unless the paper's methods have run on its authors' instances."""
    shared = [each for each in evidence if each.using(AUTHORS).has_run("lr")]
    rows = [row for each in shared for row in _rows(results, each)]
    if not rows:
        return []
    headers = [f"{name}, {whose}" for name in _MEDIANS.values() for whose in ("ours", "theirs")]
    headers += ["no model, ours", "no model, theirs", "samples, ours over theirs"]
    title = "Medians over the seeds, of lrbench and of the authors' program"
    return [
        Section(
            "authors",
            "Beside the authors' program",
            "The authors published their program with 12 instances. Its figures here are from "
            f"{authors.SOURCE}: 20 seeds, or 1 to 15 on the three hard PnP instances. Ours are on "
            "the same matches, at the same thresholds.",
            tables={"instances": Table(title, ["instance", "method"], headers, rows)},
            findings=[_agreement(rows)],
            remarks=list(causes(shared)),
        )
    ]


def _rows(results: Results, evidence: Evidence) -> Iterator[tuple[list[str], list[Cell]]]:
    contenders = {m: contender for m in authors.METHODS if (contender := evidence.packaged(m))}
    ours = {method: _medians(results, contender) for method, contender in contenders.items()}
    theirs = {method: evidence.using(AUTHORS).means(method) for method in ours}
    for instance in theirs["lr"].index:
        for method in (method for method in ours if instance in ours[method].index):
            our, their = ours[method].loc[instance], theirs[method].loc[instance]
            values = [value for name in _MEDIANS for value in (our[name], their[f"median_{name}"])]
            cells = [ABSENT if np.isnan(v) else Cell(short(v), float(v)) for v in values]
            cells += [
                Cell(f"{each['failed']:.0f} of {each['runs']:.0f}", float(each["failed"]))
                for each in (our, their)
            ]
            yield (
                [instance, method],
                [*cells, number(float(our["samples"] / their["median_samples"]))],
            )


def _medians(results: Results, contender: Contender) -> pd.DataFrame:
    medians = [
        np.median(np.array(results.rows(series, [*_MEDIANS]), float), axis=0)
        for series in contender.series
    ]
    means = contender.means
    frame = pd.DataFrame(medians, means.index, [*_MEDIANS])
    return frame.assign(failed=means["failed"], runs=means["trials"])


def _agreement(rows: list[tuple[list[str], list[Cell]]]) -> str:
    ratios = {(name, method): float(cells[-1].value or 0) for (name, method), cells in rows}
    apart = [f"{m} on {name}" for (name, m), r in ratios.items() if not 1 / ALIKE <= r <= ALIKE]
    instances = counted(len({name for name, _ in ratios}), "instance")
    return (
        f"On {instances} that the authors published, the paper's methods draw as many samples here "
        f"as in their program, within a factor of {ALIKE}, in {len(ratios) - len(apart)} of "
        f"{len(ratios)} cases" + (f"; not so {', '.join(apart)}." if apart else ".")
    )
