"""The shares of each family's scenes that the methods solve, and where a peer leads."""

import re

import pandas as pd
from matplotlib.figure import Figure

from lrbench.pictures import style
from lrbench.report.table import ABSENT, Cell, Table, words
from lrbench.studies.catalogue import CONTENDER, LEAD_POINTS
from lrbench.studies.store import Study

_AXES = ("base", "size", "noise", "rate", "flat", "scale", "rival", "mixed")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def shares(study: Study) -> pd.DataFrame:
    """In percent, with a row for each problem and family and a column a method."""
    rows = study.rows.assign(share=100 * study.rows["found"] / study.rows["trials"])
    percents = rows.pivot_table("share", ["problem", "family"], "method", sort=False)
    return percents.loc[sorted(percents.index, key=lambda labels: (labels[0], _place(labels[1])))]


def leaders(percents: pd.DataFrame) -> pd.Series:
    """The best peer of each row in which it leads."""
    lead = (percents.max(axis=1) - percents[CONTENDER]).round(9)
    return percents.idxmax(axis=1)[lead >= LEAD_POINTS]


def table(title: str, study: Study) -> Table:
    percents = shares(study)
    ahead, lines = leaders(percents), []
    for labels, row in zip(percents.index, percents.to_numpy(), strict=True):
        cells = [ABSENT if pd.isna(share) else Cell(f"{share:.0f}", share) for share in row]
        lines.append(([*labels], [*cells, words(ahead[labels]) if labels in ahead else ABSENT]))
    headers = [*(f"{method} (%)" for method in percents), "peer ahead"]
    return Table(title, ["problem", "family"], headers, lines)


def figure(study: Study) -> Figure:
    percents = shares(study)
    names = sorted(percents.index.unique("family"), key=_place)
    canvas, looks = style.new_figure(1.5 + 0.15 * len(names)), style.looks(percents.columns)
    problems = percents.index.unique("problem")
    panels = canvas.subplots(1, len(problems), squeeze=False)[0]
    for axes, problem in zip(panels, problems, strict=True):
        part = percents.loc[problem].dropna(axis="columns", how="all")
        for name in leaders(part).index:
            y, label = names.index(name), f"peer {LEAD_POINTS}+ points ahead"
            axes.axhspan(y - 0.5, y + 0.5, color=style.YELLOW, alpha=0.45, lw=0, label=label)
        places = [names.index(name) for name in part.index]
        axes.hlines(places, 0, 100, "#E6E6E6", lw=0.6, zorder=1)
        for method in part:
            look = looks[method].line | {"linestyle": "none", "markeredgewidth": 0.7}
            look |= {"zorder": 3} if method == CONTENDER else {"markerfacecolor": "none"}
            axes.plot(part[method], places, label=style.plain(method), **look)
        axes.set(xlim=(-6, 106), ylim=(len(names) - 0.5, -0.5), yticks=[], xlabel="solved (%)")
        axes.set_title(style.plain(problem), y=1)
    panels[0].set_yticks(range(len(names)), map(style.plain, names), fontsize=7.5)
    panels[0].grid(False, axis="y")
    style.legend(canvas, 4, list(looks))
    canvas.set_layout_engine(None)  # finding room for so many labels takes seconds
    inch = 1 / canvas.get_figheight()
    canvas.subplots_adjust(left=0.34, right=0.98, bottom=inch, top=1 - 0.6 * inch, wspace=0.12)
    return canvas


def _place(family: str) -> tuple[list[bool], str, list[float]]:
    """By axis, then by the name's words, then by its numbers."""
    name = family.replace(",", "")
    axis = [not name.startswith(axis) for axis in _AXES]
    return axis, _NUMBER.sub("", name), [*map(float, _NUMBER.findall(name))]
