"""What the report shows of the Redwood protocol: recall and precision, times, and .log files."""

import re
from collections.abc import Iterator
from statistics import fmean

from lrbench.datasets.redwood.scoring import STANDARD_OVERLAP, STRICT_OVERLAP, mean_score, reported
from lrbench.formats.redwood_log import Records, format_records
from lrbench.report.comparison import Comparison
from lrbench.report.registration import Registration
from lrbench.report.statistics import mean
from lrbench.report.table import Cell, Table, rounded

MIN_OVERLAPS = {"": STANDARD_OVERLAP, " strict": STRICT_OVERLAP}
"""By what follows the method's label."""

NOTE = (
    "Recall is over all of a scene's true pairs, so one that was not prepared or not run is a "
    "miss. Features and matching were timed when the dataset was first prepared."
)


def recall_table(comparison: Comparison, registrations: list[Registration]) -> Table:
    scored = []
    for registration in registrations:
        curves = registration.scene_curves(list(MIN_OVERLAPS.values()))
        for level, suffix in enumerate(MIN_OVERLAPS):
            scores = [curve[level] for curve in curves.values()]
            scored.append((registration, suffix, [*scores, mean_score(scores)]))

    rows = []
    for measure, heading in enumerate(("recall (%)", "precision (%)")):
        percents = [[100 * score[measure] for score in scores] for *_, scores in scored]
        competing = [_is_complete(comparison, registration) for registration, *_ in scored]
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
    return Table(title, ["measure", "method", "trials"], [*registrations[0].truths, "mean"], rows)


def pipeline_table(comparison: Comparison, registrations: list[Registration]) -> Table:
    manifest = comparison.manifest
    features = fmean(
        sum(stages.values())
        for scene in manifest.provenance.scenes.values()
        for stages in scene["feature_seconds"]
    )
    searches = {entry.name: entry.metadata["matching_seconds"] for entry in manifest.instances}
    rows = []
    for registration in registrations:
        contender = registration.contender
        matching = fmean(searches[series.instance.name] for series in contender.series)
        stages = [
            matching,
            mean(contender.trials, contender.trials["seconds"]),
            registration.overlap_seconds,
        ]
        times = [features, *stages, sum(stages)]
        cells = [Cell(rounded(1e3 * time), 1e3 * time) for time in times]
        rows.append(([contender.label], cells))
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


def _is_complete(comparison: Comparison, registration: Registration) -> bool:
    contender = registration.contender
    return len(contender.series) == len(comparison.instances) and not contender.trials.broken.any()
