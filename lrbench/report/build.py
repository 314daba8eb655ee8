"""Putting the report's sections together."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.problems import in_order
from lrbench.report import pictures, published, studies
from lrbench.report.claims.section import claims_section
from lrbench.report.comparison import Comparison, comparisons
from lrbench.report.evidence import Evidence
from lrbench.report.measured.examples import check_names
from lrbench.report.measured.notes import store_notes, unrun_notes
from lrbench.report.measured.rates import rate_section
from lrbench.report.measured.sections import comparison_section, slugs
from lrbench.report.protocol import is_authors_data, paper_dataset
from lrbench.report.races.race import races
from lrbench.report.races.sections import race_sections
from lrbench.report.redwood.registration import registrations
from lrbench.report.reproduction.overview import overview_sections
from lrbench.report.reproduction.same_instances import authors_sections
from lrbench.report.section import Section
from lrbench.report.studies.stopping import stopping_section
from lrbench.studies.store import has_studies
from lrbench.trials.reading import Results

PAPER, RACES, BY_RATE = "The paper", "Accuracy and time", "Other runs, by inlier rate"
PICTURES, STUDIES = "Pictures", "Studies"


@dataclass(frozen=True)
class Report:
    notes: list[str]
    parts: dict[str, list[Section]]
    """By their heading in the table of contents."""

    @property
    def sections(self) -> list[Section]:
        return [section for part in self.parts.values() for section in part]

    @property
    def findings(self) -> list[str]:
        return [finding for section in self.sections for finding in section.findings]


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
    if results and compared:
        parts = _measured_parts(results, compared, results_dir, examples)
        parts[PICTURES] = pictures.sections(results, datasets, photos=photos)
    else:
        notes.append("There is no trial on any dataset to show; run `lrbench run`.")
        parts = {PAPER: [claims_section([], results_dir), stopping_section()]}
    parts[STUDIES] = studies.sections(results_dir)
    notes += unrun_notes(results.series if results else [], datasets)
    return Report(notes, {heading: part for heading, part in parts.items() if part})


def _measured_parts(
    results: Results, compared: list[Comparison], results_dir: Path, examples: Collection[str]
) -> dict[str, list[Section]]:
    """The paper's part comes first if lr has met one of the paper's rivals."""
    evidence = [Evidence(each, registrations(results, each)) for each in compared]
    papers, others = [], []
    for slug, each in zip(slugs(compared), evidence, strict=True):
        if run := each.as_the_paper():
            papers.append((slug, run))
        else:
            others.append(comparison_section(results, slug, each, examples, folded=True))
    problems = in_order({each.problem for each in compared})
    papers.sort(key=lambda entry: (problems.index(entry[1].comparison.problem), *_place(entry[1])))

    experiments, opened = [], set()
    for slug, run in papers:  # of each problem, one is open
        problem = run.comparison.problem
        experiments.append(comparison_section(results, slug, run, examples, problem in opened))
        opened.add(problem)
    rest = [claims_section(evidence, results_dir), rate_section(compared), stopping_section()]
    raced = race_sections(results, races(compared))
    if not papers:
        return {RACES: raced, PAPER: rest, BY_RATE: others}
    runs = [run for _, run in papers]
    opening, *speed_ups = overview_sections(runs)
    paper = [opening, *authors_sections(results, runs), *speed_ups, *experiments, *rest]
    return {PAPER: paper, RACES: raced, BY_RATE: others}


def _place(evidence: Evidence) -> tuple[int, ...]:
    """The paper's own data first, then the largest real dataset. The authors' has its section."""
    comparison = evidence.comparison
    return (
        paper_dataset(comparison) not in published.DATASETS,
        comparison.manifest.provenance.synthetic,
        not evidence.registrations,
        is_authors_data(comparison),
        -len(comparison.instances),
    )
