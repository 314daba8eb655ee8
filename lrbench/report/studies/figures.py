"""A study's rows as a figure, with a column of panels for each problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lrbench.pictures import style
from lrbench.report.studies.bands import in_bands
from lrbench.report.studies.shares import percent_interval
from lrbench.report.studies.wording import AT_RULE, FREE, IN_PERCENT, VARIED
from lrbench.studies.catalogue import FULL_SUM
from lrbench.studies.store import Study

_FOUND = "true model found (%)"
_SHARE_LIMITS = (-4, 104)


def sweep(study: Study) -> Figure:
    name = study.conditions.name
    measures = {"seconds": ("median runtime (ms)", 1e3)}
    if name == "matches":
        measures["hypothesis_seconds"] = ("time a hypothesis (ns)", 1e9)
    canvas, columns = _panels(study, [_FOUND, *(label for label, _ in measures.values())], True)
    for (top, *others), rows in columns:
        methods, span = list(_methods(rows)), rows["value"].max() / rows["value"].min()
        for index, (method, part, line) in enumerate(methods):
            x = part["value"] * (100 if name in IN_PERCENT else 1)
            aside = x * span ** (0.025 * (index - (len(methods) - 1) / 2))  # shares often tie
            has_rule = part["found_at_rule"].notna().any()
            label = f"{method}, {FREE}" if has_rule else method
            _shares(top, aside, part["found"], part["trials"], label=label, **line)
            if has_rule:
                hollow = line | {"linestyle": "--", "markerfacecolor": "white"}
                label = f"{method}, {AT_RULE}"
                _shares(top, aside, part["found_at_rule"], part["trials"], label=label, **hollow)
            for axes, (column, (_, scale)) in zip(others, measures.items(), strict=True):
                axes.plot(x, part[column] * scale, **line)
        for axes in others:
            if name in ("inlier-rate", "matches"):
                style.log_axis(axes, "y")
                axes.set_yticks([], minor=True)
            else:
                axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        _log_ticks(others[-1], x, VARIED[name])
    return _finish(canvas)


def confidence(study: Study) -> Figure:
    canvas, columns = _panels(study, [f"{_FOUND}\n{FREE}", f"{_FOUND}\n{AT_RULE}"], True)
    for panels, rows in columns:
        # Evenly spaced, as the values crowd towards 100%; side by side, as they often tie.
        values, methods = np.sort(rows["value"].unique()), list(_methods(rows))
        for axes, column in zip(panels, ("found", "found_at_rule"), strict=True):
            edges = np.arange(len(values) + 1) - 0.5
            axes.stairs(100 * values, edges, baseline=None, color=style.GREY, label="requested")
            for index, (method, part, line) in enumerate(methods):
                x = (
                    np.searchsorted(values, part["value"])
                    + 0.8 * (index + 0.5) / len(methods)
                    - 0.4
                )
                line = line | {"linestyle": "none", "markersize": 3.5}
                _shares(axes, x, part[column], part["trials"], label=method, **line)
            lowest = np.nanmin(percent_interval(study.rows[column], study.rows["trials"])[1])
            axes.set_ylim(min(lowest, 100 * values[0]) - 4, 103)
            axes.grid(False, axis="x")
        panels[-1].set_xticks(range(len(values)), [f"{100 * value:g}" for value in values])
        panels[-1].set_xlabel(VARIED["confidence"])
    return _finish(canvas)


def collisions(study: Study) -> Figure:
    canvas, columns = _panels(study, ["pairs that collide (%)"] * 2, False)
    for panels, rows in columns:
        labels = {"grids": VARIED["grids"], "cell_ratio": VARIED["cell-size"]}
        for axes, (varied, label) in zip(panels, labels.items(), strict=True):
            for spacing, colour, marker in (("uniform", style.ORANGE, "D"), ("worst", "k", "o")):
                part = rows[(rows["varied"] == varied) & (rows["spacing"] == spacing)]
                part = part.sort_values("value")
                line = {"color": colour, "marker": marker, "markersize": 3.5, "linestyle": "none"}
                x = part["value"]
                _shares(axes, x, part["detected"], part["pairs"], label=f"{spacing} pairs", **line)
            for column, dashes, colour, name in (
                ("printed_bound", "--", style.PURPLE, "bound as printed"),
                ("latent_bound", "-", style.GREY, "bound, latent dimension"),
            ):
                axes.plot(x, 100 * part[column], dashes, color=colour, label=name, zorder=1.5)
            _log_ticks(axes, x, label)
    return _finish(canvas)


def _panels(
    study: Study, labels: list[str], share_x: bool
) -> tuple[Figure, list[tuple[list[Axes], pd.DataFrame]]]:
    problems = list(study.rows.groupby("problem", sort=False))
    bands, across = len(in_bands(problems)), len(in_bands(problems)[0])
    canvas, columns = style.new_figure(bands * (0.9 + 1.65 * len(labels))), []
    places = canvas.add_gridspec(bands, across, hspace=0.5 / len(labels), wspace=0.36)
    for k, (problem, rows) in enumerate(problems):
        column = places[k].subgridspec(len(labels), 1, hspace=0.15 if share_x else 0.42)
        panels = list(np.ravel(np.array(column.subplots(sharex=share_x))))
        panels[0].set_title(style.plain(str(problem)), y=1)
        for axes, label in zip(panels, labels if k % across == 0 else (), strict=False):
            axes.set_ylabel(label)
            axes.yaxis.set_label_coords(-0.25 if "\n" in label else -0.33, 0.5)
        columns.append((panels, rows))
    return canvas, columns


def _finish(canvas: Figure) -> Figure:
    """Margins in inches. The labels are all ours, and finding room for them takes seconds."""
    style.legend(canvas, 6)
    canvas.set_layout_engine(None)
    height = canvas.get_figheight()
    legend = canvas.legends[0].get_window_extent().height / canvas.dpi
    bottom, top = (legend + 0.55) / height, 0.98 - 0.42 / height
    canvas.subplots_adjust(left=0.11, right=0.975, bottom=bottom, top=top)
    return canvas


def _methods(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    looks = style.looks(rows["method"].unique())
    for method, look in looks.items():
        line = look.line | {"markersize": 4}
        if method == FULL_SUM:
            line |= style.look("lr").line | {"markerfacecolor": "white"}
        yield style.plain(method), rows[rows["method"] == method].sort_values("value"), line


def _shares(axes: Axes, x: Any, hits: pd.Series, trials: pd.Series, **line: Any) -> None:
    share, low, high = percent_interval(hits, trials)
    if not np.isnan(share).all():
        axes.errorbar(x, share, [share - low, high - share], elinewidth=0.7, **line)
    axes.set_ylim(*_SHARE_LIMITS)


def _log_ticks(axes: Axes, values: pd.Series, label: str) -> None:
    """At the measured values, but for those whose labels would touch."""
    axes.set(xscale="log", xlabel=label)
    ticks, span = [values.min()], np.log(values.max() / values.min())
    for value in sorted(values)[1:]:
        characters = len(f"{ticks[-1]:,.10g}{value:,.10g}") + 2
        if np.log(value / ticks[-1]) > span * characters / 50:
            ticks.append(value)
    axes.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    axes.set_xticks([], minor=True)
