"""Putting the report's sections together."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.report import pictures, studies
from lrbench.report.claims.claim import Evidence
from lrbench.report.claims.section import claims_section
from lrbench.report.comparison import comparisons
from lrbench.report.measured.examples import check_names
from lrbench.report.measured.notes import store_notes, unrun_notes
from lrbench.report.measured.rates import rate_section
from lrbench.report.measured.sections import comparison_section, slugs
from lrbench.report.races.race import races
from lrbench.report.races.sections import race_sections
from lrbench.report.redwood.registration import registrations
from lrbench.report.section import Section
from lrbench.studies.store import has_studies
from lrbench.trials.reading import Results


@dataclass(frozen=True)
class Report:
    notes: list[str]
    parts: dict[str, list[Section]]
    """By their heading in the table of contents."""

    @property
    def sections(self) -> list[Section]:
        return [section for part in self.parts.values() for section in part]


def build_report(
    results: Results | None,
    datasets: DatasetStore,
    results_dir: Path,
    examples: Collection[str] = (),
    photos: bool = True,
) -> Report:
    """With studies but no trials, the report has the studies and says what the claims lack."""
    check_names(results.series if results else [], examples)
    compared = list(comparisons(results)) if results else []
    if not compared and not has_studies(results_dir):
        cause = f"no trial is stored in {results_dir}"
        if results and results.series:
            cause = "every stored trial is on matches that have since changed"
            if any(series.instance.current for series in results.series):
                cause += ", or on a problem that is not installed"
        raise LrbenchError(f"{cause}; run `lrbench run`, or `lrbench study`")
    notes = list(store_notes(results)) if results else []
    parts: dict[str, list[Section]] = {}
    evidence, papers, drawn = list[Evidence](), [], []
    if results and compared:
        overview, raced = race_sections(results, races(compared))
        parts = {"Overview": [overview], "Accuracy and time": raced}
        evidence = [Evidence(each, registrations(results, each)) for each in compared]
        for slug, each in zip(slugs(compared), evidence, strict=True):
            papers.append(
                comparison_section(results, slug, each.comparison, each.registrations, examples)
            )
        drawn = [rate_section(compared), *pictures.sections(results, datasets, photos=photos)]
    else:
        notes.append("There is no trial on any dataset to show; run `lrbench run`.")
    parts |= {
        "The paper's claims and tables": [claims_section(evidence, results_dir), *papers],
        "The data": drawn,
        "Theory and studies": studies.sections(results_dir),
    }
    notes += unrun_notes(results.series if results else [], datasets)
    return Report(notes, {heading: part for heading, part in parts.items() if part})
