"""Where the time goes: the runtime by stage, as a table and a figure."""

import numpy as np
import pandas as pd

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
                times = _stage_ms(means)
                cells = [number(float(ms)) for ms in (*times, np.nansum(times))]
                rows.append(([name, contender.label], cells))
    title = f"{comparison.title}: mean runtime by stage (ms)"
    return Table(title, ["inlier rate", "method"], [*NAMES, "total"], rows, folded=True)


def stage_figure(comparison: Comparison) -> Figure | None:
    """The shares stand beside the times, in which a fast method's bar is too short to read."""
    times = {contender.label: _stage_ms(contender.means) for contender in comparison.contenders}
    timed = {label: ms for label, ms in times.items() if np.nansum(ms[:-1]) > 0}
    if not timed:
        return None
    stages = np.nan_to_num(list(timed.values()))
    totals, places = stages.sum(axis=1), range(len(timed))
    canvas = style.new_figure(0.95 + 0.24 * len(timed))
    canvas.suptitle(style.plain(comparison.title, 90))
    left, right = canvas.subplots(1, 2, sharey=True)
    for axes, widths in ((right, 100 * stages / totals[:, None]), (left, stages)):
        starts = widths.cumsum(axis=1) - widths
        for i, (name, colour) in enumerate(zip(NAMES, _COLOURS, strict=True)):
            bars = axes.barh(places, widths[:, i], 0.72, starts[:, i], color=colour, label=name)
        axes.grid(False, axis="y")
    left.bar_label(bars, [rounded(total) for total in totals], padding=3)
    left.set_yticks(places, [style.plain(label, 36) for label in timed])
    left.set(xlim=(0, 1.2 * totals.max()), ylim=(len(timed) - 0.5, -0.5))
    left.locator_params(axis="x", nbins=5)
    left.set_xlabel("runtime, mean (ms)")
    right.set(xlim=(0, 100), xlabel="share of the runtime (%)")
    style.legend(canvas, 4)
    caption = "Runtime by stage, over all instances."
    if untimed := [label for label in times if label not in timed]:
        caption += f" Without stage times: {', '.join(untimed)}."
    return render(canvas, caption)


def _stage_ms(means: pd.DataFrame) -> np.ndarray:
    """In the order of NAMES, with NaN for a stage that is never timed."""
    stages = 1e3 * means[list(STAGE_TIMES)].sum(min_count=1).to_numpy() / len(means)
    return np.append(stages, max(0.0, 1e3 * means["seconds"].mean() - np.nansum(stages)))
