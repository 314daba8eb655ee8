"""The report as text: a summary of about a screen, or any of its tables."""

import textwrap
from collections.abc import Sequence

from lrbench.errors import LrbenchError, suggest
from lrbench.messages import counted
from lrbench.report.build import RACES, Report
from lrbench.report.table_formats import as_text

_WIDTH = 100
_STARS = "* marks the best value of its column and measure.\n"


def summary_text(report: Report) -> str:
    parts = ["".join(map(_wrapped, report.findings))]
    parts += [_wrapped(f"Note: {note}") for note in report.notes]
    for section in report.parts.get(RACES, ())[:1]:  # the overview
        parts.extend(map(as_text, section.tables.values()))
    tables = counted(sum(len(section.tables) for section in report.sections), "table")
    lines = [section.warning for section in report.sections if section.warning]
    lines.append(f"--all prints the {tables} with their notes; try also --table accuracy.")
    return "\n".join([*parts, "".join(map(_wrapped, lines))])


def whole_text(report: Report) -> str:
    parts = [f"{finding}\n" for finding in report.findings]
    parts += [f"Note: {note}\n" for note in report.notes]
    for section in report.sections:
        if section.tables or section.notes:
            notes = "".join(f"Note: {note}\n" for note in section.notes)
            text = "\n".join([section.conditions, *section.remarks])
            parts.append(f"== {section.title} ==\n{text}\n{notes}")
            parts.extend(map(as_text, section.tables.values()))
    return "\n".join([*parts, _STARS])


def tables_text(report: Report, names: Sequence[str]) -> str:
    """A name is that of a file in tables/, or its end: `accuracy` is every dataset's."""
    tables = {
        f"{section.slug}-{key}": table
        for section in report.sections
        for key, table in section.tables.items()
    }
    chosen: dict[str, None] = {}
    for name in names:
        if not (found := [each for each in tables if f"-{each}".endswith(f"-{name}")]):
            raise LrbenchError(f"the report has no table {name!r}; {suggest(name, tables)}")
        chosen |= dict.fromkeys(found)
    return "\n".join(as_text(tables[name]) for name in chosen)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False) + "\n"
