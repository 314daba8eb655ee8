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
from lrbench.report.measured.notes import store_notes
from lrbench.report.measured.rates import rate_section
from lrbench.report.measured.sections import comparison_section, slugs
from lrbench.report.redwood.registration import registrations
from lrbench.report.section import Section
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
    results: Results,
    datasets: DatasetStore,
    results_dir: Path,
    examples: Collection[str] = (),
    photos: bool = True,
) -> Report:
    check_names(results, examples)
    if not (compared := list(comparisons(results))):
        cause = "every stored trial is on matches that have since changed"
        raise LrbenchError(
            f"{cause if results.series else 'no trial is stored yet'}; run `lrbench run`"
        )
    evidence = [Evidence(each, registrations(results, each)) for each in compared]
    measured = [
        comparison_section(results, slug, *each, examples)
        for slug, each in zip(slugs(compared), evidence, strict=True)
    ]
    parts = {
        "Overview": [claims_section(evidence, results_dir), rate_section(compared)],
        "Datasets": [*measured, *pictures.sections(results, datasets, photos=photos)],
        "Theory and studies": studies.sections(results_dir),
    }
    return Report(list(store_notes(results)), parts)
