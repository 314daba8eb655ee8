"""What the report is made of. The page, the files and the terminal text all follow from these.

    canvas = style.new_figure()
    axes = canvas.subplots()
    axes.plot(rates, times, label=style.plain(method), **style.look(method).line)
    axes.set(xlabel="inlier rate (%)", ylabel="runtime (ms)")
    style.legend(canvas)
    table = Table("Runtime (ms)", ["method"], ["mean"], [([method], [number(2.5)])])
    Section("study-rate", "Inlier rate", "What was measured, and how.",
            tables={"time": table}, figures={"time": render(canvas, "The caption.")})

All text is plain and is escaped for each format. On the page, `backticks` in a section's
conditions and notes mark a command.
"""

from dataclasses import dataclass, field

import matplotlib.figure

from lrbench.pictures.rendering import rendered
from lrbench.report.table import Table


@dataclass(frozen=True)
class Figure:
    caption: str
    files: dict[str, bytes]
    """By file extension. The page shows the PNG."""
    folded_as: str = ""
    """If given, the page shows only these words, until they are clicked."""


@dataclass(frozen=True)
class Section:
    slug: str
    """Its anchor, and the start of its files' names: SLUG-KEY.EXTENSION. No slash."""
    title: str
    conditions: str = ""
    """The opening paragraph."""
    notes: list[str] = field(default_factory=list)
    """Caveats, and what is missing with the command that fills it."""
    tables: dict[str, Table] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    details: dict[str, str] = field(default_factory=dict)
    """Terms and their text, folded away on the page."""
    logs: dict[str, bytes] = field(default_factory=dict)
    """Redwood .log files, by their path in the section's folder."""
    anchor: str = ""
    """In place of the slug, where two sections share that."""
    folded: bool = False
    """The page shows only its title, until it is opened."""
    findings: list[str] = field(default_factory=list)
    """Plain sentences, with which the page and the terminal's summary open."""
    warning: str = ""
    """For the terminal's summary, which has none of its notes."""
    tables_first: bool = False
    remarks: list[str] = field(default_factory=list)
    """What the tables show, a sentence each."""


def render(canvas: matplotlib.figure.Figure, caption: str, folded_as: str = "") -> Figure:
    return Figure(caption, rendered(canvas), folded_as)
