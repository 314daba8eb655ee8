"""Where the time goes: the runtime by stage, as a table and a figure."""

from matplotlib.figure import Figure

from lrbench.estimation.result import STAGES
from lrbench.report.comparison import GROUPS, Comparison
from lrbench.report.statistics import mean
from lrbench.report.table import Cell, Table, rounded
from lrbench.trials.row import STAGE_TIMES

NAMES = (*(stage.replace("_", " ").replace("setup", "set-up") for stage in STAGES), "other")
# Okabe and Ito's palette, whose colours stay distinct under each kind of colour blindness
_COLOURS = ("#F0E442", "#56B4E9", "#E69F00", "#009E73", "#0072B2", "#CC79A7", "#999999")

Breakdown = dict[str, dict[str, list[float]]]
"""Mean milliseconds in the order of NAMES, by inlier-rate group and then by contender."""


def breakdown(comparison: Comparison) -> Breakdown:
    """The last part is what the whole call took beyond the stages that the method timed."""
    times: Breakdown = {}
    for group, name in enumerate(GROUPS):
        for contender in comparison.contenders:
            trials = contender.trials[contender.trials["group"] == group]
            if len(trials):
                stages = [1e3 * mean(trials, trials[column].fillna(0)) for column in STAGE_TIMES]
                other = max(0.0, 1e3 * mean(trials, trials["seconds"]) - sum(stages))
                times.setdefault(name, {})[contender.label] = [*stages, other]
    return times


def stage_table(title: str, times: Breakdown) -> Table:
    rows = [
        ([group, label], [Cell(rounded(ms), ms) for ms in (*stages, sum(stages))])
        for group, contenders in times.items()
        for label, stages in contenders.items()
    ]
    title = f"{title}: mean runtime by stage (ms)"
    return Table(title, ["inlier rate", "method"], [*NAMES, "total"], rows)


def stage_figure(title: str, times: Breakdown) -> Figure:
    """A panel a group, each with its own scale, since their times differ a thousandfold."""
    heights = [0.26 * len(contenders) for contenders in times.values()]
    figure = Figure(figsize=(8, 1 + sum(heights) + 0.75 * len(times)), layout="constrained")
    panels = figure.subplots(len(times), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (group, contenders) in zip(panels, times.items(), strict=True):
        places, ends = range(len(contenders)), [0.0] * len(contenders)
        for stage, (name, colour) in enumerate(zip(NAMES, _COLOURS, strict=True)):
            widths = [stages[stage] for stages in contenders.values()]
            bars = axes.barh(places, widths, 0.75, ends, color=colour, label=name)
            ends = [end + width for end, width in zip(ends, widths, strict=True)]
        axes.bar_label(bars, [f"{rounded(end)} ms" for end in ends], padding=3, fontsize=9)
        axes.set_yticks(places, list(contenders), parse_math=False)
        axes.set(xlim=(0, 1.14 * max(ends)), ylim=(len(contenders) - 0.5, -0.5))
        axes.set_xlabel("mean runtime (ms)", fontsize=9)
        axes.set_title(f"inlier rate {group}", loc="left", fontsize=10, fontweight="bold")
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"{title}: runtime by stage", parse_math=False, wrap=True)
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=len(NAMES),
        frameon=False,
        fontsize=9,
        handlelength=1,
        columnspacing=1.2,
    )
    return figure
