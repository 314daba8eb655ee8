"""The sections on the stored synthetic studies."""

from pathlib import Path

from lrbench.errors import LrbenchError
from lrbench.report.section import Section, render
from lrbench.report.studies import crossover, families, figures, tables, wording
from lrbench.studies.catalogue import STUDIES
from lrbench.studies.store import Study, load
from lrbench.trials.reading import describe

_FIGURES = {
    "collisions": figures.collisions,
    "confidence": figures.confidence,
    "crossover": crossover.figure,
    "families": families.figure,
}
_TABLES = {
    "collisions": tables.pair_table,
    "crossover": crossover.table,
    "families": families.table,
}


def sections(results_dir: Path) -> list[Section]:
    shown, absent, notes = [], [], []
    for name in STUDIES:
        try:
            study = load(results_dir, name)
        except LrbenchError as error:  # one bad file should not cost the whole report
            notes.append(f"The study {name} is left out: {error}.")
            continue
        if study is None:
            absent.append(name)
        else:
            shown.append(_section(study))
    if absent:
        command = " ".join(["lrbench study", *(absent if len(absent) < len(STUDIES) else ())])
        notes.append(f"Not run: {', '.join(absent)}. Run `{command}`.")
    if notes:
        shown.append(Section("studies-missing", "Synthetic studies that are missing", notes=notes))
    return shown


def _section(study: Study) -> Section:
    conditions, name = study.conditions, study.conditions.name
    label = "synthetic data" + ", quick run" * conditions.quick
    title = f"{STUDIES[name].summary.capitalize()} ({label})"
    canvas = _FIGURES.get(name, figures.sweep)(study)
    canvas.suptitle(title)
    table = _TABLES.get(name, tables.search_table)
    settings = dict(conditions.settings)
    estimators = settings.pop("estimators", {})
    return Section(
        f"study-{name}",
        title,
        wording.conditions(study),
        list(wording.notes(study)),
        {"table": table(title, study)},
        {"figure": render(canvas, f"{title}. {wording.caption(name)}")},
        {
            "Machine": conditions.machine,
            "Run with": describe(study.environment),
            "Study": describe(settings),
            **{method: describe(by_problem) for method, by_problem in estimators.items()},
        },
    )
