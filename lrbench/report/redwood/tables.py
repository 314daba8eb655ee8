"""What the report shows of the Redwood protocol: recall and precision, times, and .log files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from lrbench.datasets.sources.redwood.scoring import (
    STANDARD_OVERLAP,
    STRICT_OVERLAP,
    mean_score,
    reported,
)
from lrbench.formats.redwood_log import Records, format_records
from lrbench.report import published
from lrbench.report.comparison import Comparison
from lrbench.report.given import with_given
from lrbench.report.protocol import paper_dataset
from lrbench.report.redwood.registration import Registration
from lrbench.report.table import Cell, Table, number

MIN_OVERLAPS = {"": STANDARD_OVERLAP, " strict": STRICT_OVERLAP}
"""By what follows the method's label."""

_MEASURES = ("recall (%)", "precision (%)")
_MOST_SCENES_ABREAST = 4  # on the page

NOTE = (
    "Recall is over all of a scene's true pairs, so one that was not prepared or not run is a "
    "miss. Features and matching were timed when the dataset was first prepared."
)


def recall_table(comparison: Comparison, registrations: list[Registration]) -> Table:
    scored = []
    for registration in registrations:
        for suffix, least in MIN_OVERLAPS.items():
            scores = [curve[least] for curve in registration.scene_curves.values()]
            scored.append((registration, suffix, [*scores, mean_score(scores)]))

    rows = []
    for measure, heading in enumerate(_MEASURES):
        percents = [[100 * score[measure] for score in scores] for *_, scores in scored]
        competing = [comparison.is_whole(each.contender) for each, *_ in scored]
        rivals = [row for row, competes in zip(percents, competing, strict=True) if competes]
        best = [f"{max(column):.1f}" for column in zip(*rivals, strict=True)]
        for (registration, suffix, _), row, competes in zip(
            scored, percents, competing, strict=True
        ):
            cells = [
                Cell(f"{value:.1f}", value, competes and f"{value:.1f}" == best[column])
                for column, value in enumerate(row)
            ]
            labels = [heading, registration.contender.label + suffix, str(len(registration.passes))]
            rows.append((labels, cells))
    title = (
        f"{comparison.title}: recall and precision of the pairs that overlap by "
        f"{STANDARD_OVERLAP:.0%}, or {STRICT_OVERLAP:.0%} if strict"
    )
    table = Table(title, ["measure", "method", "trials"], [*registrations[0].truths, "mean"], rows)
    narrow = _by_scene(table) if len(registrations[0].truths) > _MOST_SCENES_ABREAST else None
    table = with_given(table, 2 * [each.contender.given for each, *_ in scored])
    return replace(table, narrow=narrow)


def _by_scene(table: Table) -> Table:
    """A block of rows a scene, the mean's first."""
    half, scenes = len(table.rows) // 2, table.value_headers
    rows = [
        ([scenes[column], *labels[1:]], [recalls[column], precisions[column]])
        for column in range(-1, len(scenes) - 1)
        for (labels, recalls), (_, precisions) in zip(table.rows, table.rows[half:], strict=False)
    ]
    return Table(table.title, ["scene", *table.label_headers[1:]], list(_MEASURES), rows)


def pipeline_table(comparison: Comparison, registrations: list[Registration]) -> Table:
    manifest = comparison.manifest
    features = fmean(
        sum(stages.values())
        for scene in manifest.provenance.scenes.values()
        for stages in scene["feature_seconds"]
    )
    times: dict[str, list[float | None]] = {}
    for registration in registrations:
        steps = [1e3 * seconds for seconds in registration.pair_seconds]
        times[registration.contender.label] = [1e3 * features, *steps, sum(steps)]
    if paper_dataset(comparison) == published.REDWOOD:
        for method, total in published.REDWOOD_PAIR_MS.items():
            split = published.REDWOOD_LR_STEPS_MS if method == "lr" else (None, None, None)
            times[f"{method} (the paper's)"] = [published.REDWOOD_FEATURES_MS, *split, total]
    rows = [([label], list(map(number, row))) for label, row in times.items()]
    headers = ["features, a fragment", "matching", "estimation", "overlap", "total, a pair"]
    return Table(f"{comparison.title}: mean time of each step (ms)", ["method"], headers, rows)


def log_files(registrations: list[Registration]) -> Iterator[tuple[str, bytes]]:
    """METHOD/overlap-P/trial-T/SCENE.log, each with its content."""
    taken: set[str] = set()
    for registration in registrations:
        folder = re.sub(r"[^\w.+-]+", "_", registration.contender.label).strip("_")
        while folder.lower() in taken:  # some file systems ignore case
            folder += "_"
        taken.add(folder.lower())
        for least in MIN_OVERLAPS.values():
            for trial, scenes in enumerate(registration.passes):
                for scene, alignments in scenes.items():
                    log = Records(registration.truths[scene].fragments, reported(alignments, least))
                    name = f"{folder}/overlap-{100 * least:.0f}/trial-{trial}/{scene}.log"
                    yield name, format_records(log).encode()
