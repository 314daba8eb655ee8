"""The shares of each family's scenes that the methods solve, and where a peer leads."""

import re
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lrbench.pictures import style
from lrbench.report.studies.bands import in_bands
from lrbench.report.table import ABSENT, Cell, Table, words
from lrbench.studies.catalogue import CONTENDER, LEAD_POINTS
from lrbench.studies.store import Study

_AXES = ("base", "size", "noise", "rate", "flat", "motion", "scale", "rival", "tracks", "mixed")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def shares(study: Study) -> pd.DataFrame:
    """In percent, with a row for each problem and family and a column a method."""
    rows = study.rows.assign(share=100 * study.rows["found"] / study.rows["trials"])
    percents = rows.pivot_table("share", ["problem", "family"], "method", sort=False)
    problems = list(rows["problem"].unique())
    return percents.loc[sorted(percents.index, key=lambda x: (problems.index(x[0]), _place(x[1])))]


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
    bands, looks = in_bands(list(percents.index.unique("problem"))), style.looks(percents.columns)
    labels = [sorted(percents.loc[list(b)].index.unique("family"), key=_place) for b in bands]
    heights = [0.15 * len(names) for names in labels]
    canvas = style.new_figure(0.7 + 0.8 * len(bands) + sum(heights))
    grid = canvas.add_gridspec(len(bands), 1, height_ratios=heights)
    for row, (problems, names) in enumerate(zip(bands, labels, strict=True)):
        places = grid[row].subgridspec(1, len(problems), wspace=0.12)
        panels = [canvas.add_subplot(places[k]) for k in range(len(problems))]
        for axes, problem in zip(panels, problems, strict=True):
            _draw(axes, percents.loc[problem].dropna(axis="columns", how="all"), names, looks)
            axes.set_title(style.plain(problem), y=1)
        panels[0].set_yticks(range(len(names)), map(style.plain, names), fontsize=7.5)
        panels[0].grid(False, axis="y")
    style.legend(canvas, 4, list(looks))
    canvas.set_layout_engine(None)  # finding room for so many labels takes seconds
    inch, gap = 1 / canvas.get_figheight(), 0.8 * len(bands) / sum(heights)
    canvas.subplots_adjust(left=0.34, right=0.98, bottom=inch, top=0.98 - 0.45 * inch, hspace=gap)
    return canvas


def _draw(axes: Axes, part: pd.DataFrame, names: list[str], looks: dict[str, style.Look]) -> None:
    for name in leaders(part).index:
        y, label = names.index(name), f"peer {LEAD_POINTS}+ points ahead"
        axes.axhspan(y - 0.5, y + 0.5, color=style.YELLOW, alpha=0.45, lw=0, label=label)
    places = [names.index(name) for name in part.index]
    axes.hlines(places, 0, 100, "#E6E6E6", lw=0.6, zorder=1)
    for method in part.columns:
        look: dict[str, Any] = looks[method].line | {"linestyle": "none", "markeredgewidth": 0.7}
        look |= {"zorder": 3} if method == CONTENDER else {"markerfacecolor": "none"}
        axes.plot(part[method], places, label=style.plain(method), **look)
    axes.set(xlim=(-6, 106), ylim=(len(names) - 0.5, -0.5), yticks=[], xlabel="solved (%)")


def _place(family: str) -> tuple[list[bool], str, list[float]]:
    """By axis, then by the name's words, then by its numbers."""
    name = family.replace(",", "")
    axis = [not name.startswith(axis) for axis in _AXES]
    return axis, _NUMBER.sub("", name), [*map(float, _NUMBER.findall(name))]
