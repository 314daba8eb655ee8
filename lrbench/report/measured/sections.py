"""A section for each comparison, with the tables that the paper has."""

from collections.abc import Collection
from dataclasses import replace

from lrbench.messages import counted
from lrbench.report import published
from lrbench.report.comparison import Comparison
from lrbench.report.evidence import Evidence
from lrbench.report.given import given_notes
from lrbench.report.measured.examples import example_tables
from lrbench.report.measured.intervals import group_interval_table, interval_table, standings
from lrbench.report.measured.notes import data_notes, success_notes
from lrbench.report.measured.stages import stage_figure, stage_table
from lrbench.report.measured.summary import beside_paper, papers_table, summary_table
from lrbench.report.protocol import data_label, paper_dataset
from lrbench.report.redwood.plot import precision_recall_figure
from lrbench.report.redwood.tables import NOTE, log_files, pipeline_table, recall_table
from lrbench.report.section import Figure, Section
from lrbench.trials.reading import Results, describe

PROVENANCE = "Source of the data", "Prepared with", "Run with"
"""The terms of `details` that are about no one method."""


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
    results: Results, slug: str, evidence: Evidence, examples: Collection[str], folded: bool
) -> Section:
    """What the paper has for this kind of experiment is shown, and the rest is folded away."""
    comparison, registered, _ = evidence
    notes = [*data_notes(comparison), *success_notes(comparison)]
    notes += given_notes((each.label, each.given) for each in comparison.contenders)
    summary, figures = summary_table(comparison), dict[str, Figure]()
    tables, more = example_tables(results, comparison, examples), {"summary": summary}
    if registered:
        notes.append(NOTE)
        steps = pipeline_table(comparison, registered)
        tables = {"recall": recall_table(comparison, registered), "pipeline": steps} | tables
        figures["precision-recall"] = precision_recall_figure(evidence)
    elif (dataset := paper_dataset(comparison)) and dataset in published.TABLES:
        tables = {"paper": beside_paper(evidence, summary, published.TABLES[dataset])} | tables
    elif evidence.as_the_paper():
        tables = {"by-rate": papers_table(evidence, summary)} | tables
    more["intervals"] = interval_table(comparison, standings(comparison))
    more |= {"group-intervals": group_interval_table(comparison), "stages": stage_table(comparison)}
    if stages := stage_figure(comparison):
        figures["stages"] = replace(stages, folded_as="Show the runtime by stage")
    return Section(
        slug,
        f"{comparison.problem}: {data_label(comparison)}",
        f"{counted(len(comparison.instances), 'instance')} at a threshold of "
        f"{comparison.threshold}, on {comparison.machine}.",
        notes,
        tables | {name: replace(table, folded=True) for name, table in more.items()},
        figures,
        logs=dict(log_files(registered)),
        anchor=f"paper-{slug}",
        folded=folded,
        tables_first=not registered,
    )


def details(results: Results, comparison: Comparison) -> dict[str, str]:
    provenance = comparison.manifest.provenance
    series = [each for contender in comparison.contenders for each in contender.series]
    environments = "; ".join(dict.fromkeys(map(describe, results.environments(series))))
    texts = provenance.source, describe(provenance.settings), environments
    terms = dict(zip(PROVENANCE, texts, strict=True))
    for contender in comparison.contenders:
        first = contender.series[0]
        terms[contender.label] = (
            f"{first.setup.version}, seed {first.run_seed}, settings {first.settings_id}: "
            + describe(first.setup.settings)
        )
    return terms
