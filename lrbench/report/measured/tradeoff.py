"""Speed against accuracy: one point a method."""

import math

from matplotlib.patheffects import withStroke

from lrbench.report import style
from lrbench.report.comparison import ERRORS, Comparison
from lrbench.report.measured.intervals import Standing
from lrbench.report.section import Figure, render
from lrbench.report.statistics import Estimate, median_error

_HALO = withStroke(linewidth=2, foreground="white")  # parts markers that nearly coincide


def tradeoff_figure(comparison: Comparison, overall: dict[str, Standing]) -> Figure:
    panels = {"success (%)": {label: each.success_percent for label, each in overall.items()}}
    infinite = []
    for column, heading in ERRORS[comparison.problem].items():
        for contender in comparison.contenders:
            error = median_error(contender.trials, column)
            if error == math.inf:
                infinite.append(contender.label)
            elif error is not None:
                panels.setdefault(heading, {})[contender.label] = Estimate(error)

    canvas, looks = style.new_figure(3.1), style.looks(overall)
    canvas.suptitle(style.plain(comparison.title, 90))
    row = canvas.subplots(1, len(panels), squeeze=False)[0]
    for axes, (heading, points) in zip(row, panels.items(), strict=True):
        for contender in comparison.contenders:
            label = contender.label
            x, y = overall[label].runtime_ms, points.get(label)
            if x is None or y is None:
                continue
            bars = {"color": looks[label].colour, "alpha": 0.4, "linewidth": 1}
            if x.low is not None:
                axes.plot([x.low, x.high], [y.value] * 2, **bars)
            if y.low is not None:
                axes.plot([x.value] * 2, [y.low, y.high], **bars)
            whole = comparison.is_whole(contender)
            marks = looks[label].line | {"fillstyle": "full" if whole else "none", "zorder": 3}
            marks["markersize"] = 10 if looks[label].marker == "*" else 6  # a star looks smaller
            name = style.plain(label) + ("" if whole else " (incomplete)")
            axes.plot(x.value, y.value, linestyle="", path_effects=[_HALO], label=name, **marks)
        axes.set(xlabel="runtime, mean (ms)", ylabel=heading)
        axes.margins(0.1)
        if all(each.runtime_ms and each.runtime_ms.value > 0 for each in overall.values()):
            style.log_axis(axes, "x")
        values = [each.value for each in points.values() if each]
        if axes is row[0]:
            low, high = axes.get_ylim()
            axes.set_ylim(low, min(high, 100 + 0.05 * (100 - low)))
        elif 0 < 20 * min(values) < max(values):
            style.log_axis(axes, "y")
        elif max(values) > 0:
            axes.set_ylim(0, 1.15 * max(values))  # or a trifling difference would fill the panel
    style.legend(canvas)
    caption = "Speed against accuracy. Lines are 95% intervals over the instances."
    if not all(map(comparison.is_whole, comparison.contenders)):
        caption += " An incomplete method lacks instances, or had errors, aborts or timeouts."
    if infinite:
        names = ", ".join(dict.fromkeys(infinite))
        caption += f" No error is drawn where most trials found no model: {names}."
    return render(canvas, caption)
