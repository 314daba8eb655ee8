"""Curves of accuracy against time."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from lrbench.messages import counted
from lrbench.pictures import style
from lrbench.report.races.race import Race
from lrbench.report.section import Figure, render
from lrbench.report.statistics import mean

_COLUMNS = 3
_CAPTION = "Up and to the left is better. A line joins one method's budgets of samples."


def race_figure(race: Race) -> Figure:
    """The whole curves, and beside them their tops, where methods differ by a point or two."""
    canvas, looks = style.new_figure(3.3), style.looks(map(race.name, race.curves))
    canvas.suptitle(style.plain(race.title, 90))
    bests = sorted(max(point.accuracy for point in curve.points) for curve in race.curves)
    reach = max(2.0, 2.5 * (bests[-1] - bests[len(bests) // 2]))
    has_detail = bests[-1] - min(point.accuracy for _, point in race.points()) > 2.5 * reach
    panels = canvas.subplots(1, 1 + has_detail, squeeze=False)[0]
    for axes in panels:
        _draw(axes, race, looks, intervals=axes is panels[0])
    caption = f"{_CAPTION} Bars are 95% intervals over the instances, at the largest budget."
    if has_detail:
        panels[1].set_ylim(bests[-1] - reach, bests[-1] + 0.1 * reach)
        caption += " The right panel enlarges the top of the left."
    style.legend(canvas)
    return render(canvas, caption + _hollow([race]))


def overview_figure(races: Sequence[Race], titles: Sequence[str]) -> Figure:
    columns = 2 if len(races) == 4 else min(len(races), _COLUMNS)
    rows = -(-len(races) // columns)
    canvas = style.new_figure((2.1 if columns == _COLUMNS else 2.8) * rows, 8.0)
    looks = style.looks(race.name(curve) for race in races for curve in race.curves)
    panels = canvas.subplots(rows, columns, squeeze=False).ravel()
    for axes, race, title in zip(panels, races, titles, strict=False):
        _draw(axes, race, looks, intervals=False)
        name, _, caveats = title.partition(" (")
        about = ", ".join(
            filter(None, [counted(race.instances, "instance"), caveats.replace(" data)", "")])
        )
        axes.set_title(f"{style.plain(name, 40)}\n{style.plain(about, 44)}", fontsize=8)
    for axes in panels[len(races) :]:
        axes.remove()
    style.legend(canvas, 6, order=list(map(style.plain, style.in_order(looks))))
    return render(canvas, f"Accuracy against time on each dataset. {_CAPTION}{_hollow(races)}")


def _hollow(races: Sequence[Race]) -> str:
    faults = (p.is_broken or not race.ran_all(p) for race in races for _, p in race.points())
    return " A hollow marker lacks instances, or had errors, aborts or timeouts." * any(faults)


def _draw(axes: Axes, race: Race, looks: dict[str, style.Look], intervals: bool) -> None:
    for curve in race.curves:
        name, last = race.name(curve), curve.points[-1]
        look = looks[name]
        size = 9 if look.marker == "*" else 4.5  # a star looks smaller
        marks: dict[str, Any] = look.line | {
            "markersize": size,
            "linewidth": 1,
            "zorder": 3 + curve.is_ours,
        }
        whole = [point for point in race.whole_points(curve) if not point.is_broken]
        places = [point.ms for point in whole], [point.accuracy for point in whole]
        axes.plot(*places, label=style.plain(name), linestyle=look.dashes, **marks)
        for point in curve.points:
            if point not in whole:
                axes.plot(point.ms, point.accuracy, fillstyle="none", **marks)
        if intervals and (bar := mean(last.scores["accuracy"])) and bar.high:
            axes.vlines(last.ms, bar.low or 0, bar.high, look.colour, alpha=0.25, linewidth=1)
    axes.set(xlabel="runtime, mean (ms)", ylabel=f"{race.yardstick.headline} (%)")
    axes.margins(0.08)
    if all(point.ms > 0 for _, point in race.points()):
        style.log_axis(axes, "x")
    low, high = axes.get_ylim()
    low = min(low, high - 2)  # or a trifling difference would fill the panel
    spare = 0.03 * (high - low)
    axes.set_ylim(max(low, -spare), min(high, 100 + spare))
