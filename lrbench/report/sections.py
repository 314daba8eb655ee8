"""One section of the report for each comparison, with all that is shown of it."""

import io
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from lrbench.report.comparison import Comparison, comparisons
from lrbench.report.notes import comparison_notes
from lrbench.report.registration import registrations
from lrbench.report.registration_tables import NOTE, log_files, pipeline_table, recall_table
from lrbench.report.stages import breakdown, stage_figure, stage_table
from lrbench.report.summary import summary_table
from lrbench.report.table import Table
from lrbench.trials.reading import Results, describe

_THRESHOLD_UNITS = {"homography": "px", "pnp": "rad", "rigid3d": "scene units"}


@dataclass(frozen=True)
class Picture:
    description: str
    files: dict[str, bytes]
    """By file extension."""


@dataclass(frozen=True)
class Section:
    slug: str
    """Starts the names of its files."""
    title: str
    conditions: str
    notes: list[str]
    tables: dict[str, Table]
    figures: dict[str, Picture]
    details: dict[str, str]
    logs: dict[str, bytes]
    """Redwood .log files, by their path in the section's folder."""


def sections(results: Results) -> Iterator[Section]:
    environments = results.environments()
    uses: Counter[str] = Counter()
    for comparison in comparisons(results):
        slug = f"{comparison.dataset}-{comparison.problem}"
        uses[slug.lower()] += 1  # some file systems ignore case
        if uses[slug.lower()] > 1:
            slug += f"-{uses[slug.lower()]}"
        title, times = comparison.title, breakdown(comparison)
        threshold = f"{comparison.threshold:.8g} {_THRESHOLD_UNITS[comparison.problem]}"
        notes = list(comparison_notes(comparison))
        tables = {"summary": summary_table(comparison), "stages": stage_table(title, times)}
        if registered := registrations(results, comparison):
            notes.append(NOTE)
            tables["recall"] = recall_table(comparison, registered)
            tables["pipeline"] = pipeline_table(comparison, registered)
        yield Section(
            slug,
            title,
            f"Threshold {threshold}, on {comparison.machine}.",
            notes,
            tables,
            {"stages": _picture(f"{title}: runtime by stage", stage_figure(title, times))},
            _details(comparison, environments),
            dict(log_files(registered)),
        )


def _picture(description: str, figure: Figure) -> Picture:
    files = {}
    for extension in ("png", "pdf"):
        content = io.BytesIO()
        figure.savefig(content, format=extension, dpi=150)
        files[extension] = content.getvalue()
    return Picture(description, files)


def _details(comparison: Comparison, environments: dict[int, dict[str, Any]]) -> dict[str, str]:
    provenance = comparison.manifest.provenance
    runs = sorted({int(run) for c in comparison.contenders for run in c.trials["run"].unique()})
    details = {
        "Source of the data": provenance.source,
        "Prepared with": describe(provenance.settings),
        "Run with": "; ".join(dict.fromkeys(describe(environments[run]) for run in runs)),
    }
    for contender in comparison.contenders:
        series = contender.series[0]
        details[contender.label] = (
            f"{series.setup.version}, seed {series.run_seed}, settings {series.settings_id}: "
            + describe(series.setup.settings)
        )
    return details
