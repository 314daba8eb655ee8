"""Where the time goes: the runtime by stage, as a table and a figure."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.container import BarContainer

from lrbench.estimation.result import STAGES
from lrbench.pictures import style
from lrbench.report.comparison import GROUPS, Comparison
from lrbench.report.section import Figure, render
from lrbench.report.table import Table, number, rounded
from lrbench.trials.row import STAGE_TIMES

NAMES = (*(stage.replace("_", " ").replace("setup", "set-up") for stage in STAGES), "other")
# Tol's light palette: safe for colour blindness, and apart from the methods' colours
_COLOURS = ("#EEDD88", "#99DDFF", "#EE8866", "#44BB99", "#77AADD", "#FFAABB", "#DDDDDD")


def stage_table(comparison: Comparison) -> Table:
    rows = []
    for group, name in enumerate((*GROUPS, "all")):
        for contender in comparison.contenders:
            means = contender.means
            if len(means := means if name == "all" else means[means["group"] == group]):
                times = stage_ms(means)
                cells = [number(float(ms)) for ms in (*times, np.nansum(times))]
                rows.append(([name, contender.label], cells))
    title = f"{comparison.title}: mean runtime by stage (ms)"
    return Table(title, ["inlier rate", "method"], [*NAMES, "total"], rows, folded=True)


def stage_figure(comparison: Comparison) -> Figure | None:
    """The shares stand beside the times, in which a fast method's bar is too short to read."""
    times = {contender.label: stage_ms(contender.means) for contender in comparison.contenders}
    timed = {label: ms for label, ms in times.items() if np.nansum(ms[:-1]) > 0}
    if not timed:
        return None
    canvas = style.new_figure(0.95 + 0.24 * len(timed))
    canvas.suptitle(style.plain(comparison.title, 90))
    left, right = canvas.subplots(1, 2, sharey=True)
    _stack(right, np.nan_to_num([100 * ms / np.nansum(ms) for ms in timed.values()]))
    right.set(xlim=(0, 100), xlabel="share of the runtime (%)")
    draw_stages(left, timed)
    style.legend(canvas, 4)
    caption = "Runtime by stage, over all instances."
    if untimed := [label for label in times if label not in timed]:
        caption += f" Without stage times: {', '.join(untimed)}."
    return render(canvas, caption)


def draw_stages(axes: Axes, times: dict[str, np.ndarray]) -> None:
    """A bar for each label's `stage_ms`, with its total."""
    stages = np.nan_to_num(list(times.values()))
    totals = stages.sum(axis=1)
    axes.bar_label(_stack(axes, stages), list(map(rounded, totals)), padding=3)
    axes.set_yticks(range(len(times)), [style.plain(label, 36) for label in times])
    axes.set(xlim=(0, 1.25 * totals.max()), ylim=(len(times) - 0.5, -0.5))
    axes.locator_params(axis="x", nbins=4)
    axes.set_xlabel("runtime, mean (ms)")


def _stack(axes: Axes, widths: np.ndarray) -> BarContainer:
    """Returns the last stage's bars."""
    places, starts = range(len(widths)), widths.cumsum(axis=1) - widths
    for i, (name, colour) in enumerate(zip(NAMES, _COLOURS, strict=True)):
        bars = axes.barh(places, widths[:, i], 0.72, starts[:, i], color=colour, label=name)
    axes.grid(False, axis="y")
    return bars


def stage_ms(means: pd.DataFrame) -> np.ndarray:
    """In the order of NAMES, with NaN for a stage that is never timed."""
    stages = 1e3 * means[list(STAGE_TIMES)].sum(min_count=1).to_numpy() / len(means)
    return np.append(stages, max(0.0, 1e3 * means["seconds"].mean() - np.nansum(stages)))
