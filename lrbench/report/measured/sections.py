"""A section for each comparison, with the tables that the paper has."""

from collections.abc import Collection

from lrbench.report import published
from lrbench.report.comparison import Comparison
from lrbench.report.given import given_notes
from lrbench.report.measured.examples import example_tables
from lrbench.report.measured.intervals import group_interval_table, interval_table, standings
from lrbench.report.measured.notes import data_notes, success_notes
from lrbench.report.measured.stages import stage_figure, stage_table
from lrbench.report.measured.summary import beside_paper, summary_table
from lrbench.report.protocol import paper_dataset
from lrbench.report.redwood.plot import precision_recall_figure
from lrbench.report.redwood.registration import Registration
from lrbench.report.redwood.tables import NOTE, log_files, pipeline_table, recall_table
from lrbench.report.section import Figure, Section
from lrbench.trials.reading import Results, describe


def slugs(comparisons: list[Comparison]) -> list[str]:
    taken: dict[str, str] = {}
    for comparison in comparisons:
        slug = first = f"{comparison.dataset}-{comparison.problem}"
        uses = 1
        while slug.lower() in taken:  # some file systems ignore case
            uses += 1
            slug = f"{first}-{uses}"
        taken[slug.lower()] = slug
    return list(taken.values())


def comparison_section(
    results: Results,
    slug: str,
    comparison: Comparison,
    registered: list[Registration],
    examples: Collection[str],
) -> Section:
    notes = [*data_notes(comparison), *success_notes(comparison)]
    notes += given_notes((each.label, each.given) for each in comparison.contenders)
    tables = {"intervals": interval_table(comparison, standings(comparison))}
    tables["summary"] = summary_table(comparison)
    figures: dict[str, Figure] = {}
    if (dataset := paper_dataset(comparison)) and dataset in published.TABLES:
        tables["paper"] = beside_paper(comparison, tables["summary"], published.TABLES[dataset])
    if registered:
        notes.append(NOTE)
        tables["recall"] = recall_table(comparison, registered)
        tables["pipeline"] = pipeline_table(comparison, registered)
        figures["precision-recall"] = precision_recall_figure(comparison, registered)
    tables |= example_tables(results, comparison, examples)
    tables["group-intervals"] = group_interval_table(comparison)
    tables["stages"] = stage_table(comparison)
    if stages := stage_figure(comparison):
        figures["stages"] = stages
    return Section(
        slug,
        f"{comparison.title}, at {comparison.threshold}",
        f"Threshold {comparison.threshold}, on {comparison.machine}.",
        notes,
        tables,
        figures,
        logs=dict(log_files(registered)),
        anchor=f"paper-{slug}",
        folded=not (dataset or registered or comparison.packaged("ransac")),
    )


def details(results: Results, comparison: Comparison) -> dict[str, str]:
    provenance = comparison.manifest.provenance
    series = [each for contender in comparison.contenders for each in contender.series]
    terms = {
        "Source of the data": provenance.source,
        "Prepared with": describe(provenance.settings),
        "Run with": "; ".join(dict.fromkeys(map(describe, results.environments(series)))),
    }
    for contender in comparison.contenders:
        first = contender.series[0]
        terms[contender.label] = (
            f"{first.setup.version}, seed {first.run_seed}, settings {first.settings_id}: "
            + describe(first.setup.settings)
        )
    return terms
