"""Curves of accuracy against time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import mode
from typing import Any

from matplotlib.axes import Axes

from lrbench.messages import counted
from lrbench.pictures import style
from lrbench.report.races.race import Curve, Race
from lrbench.report.section import Figure, render
from lrbench.report.statistics import mean

_COLUMNS = 3
_CAPTION = "Up and to the left is better. A line joins one method's budgets of samples."
_ONLY_THE_BEST = " Each library is shown by its most accurate variant."


def race_figures(race: Race) -> dict[str, Figure]:
    shown = _best_variants(race)
    figures = {"tradeoff": _tradeoff_figure(race, shown)}
    if race.has_sweeps:
        figures["thresholds"] = _threshold_figure(race, shown)
    if len(shown) < len(race.curves):
        figures["variants"] = _variant_figure(race)
    return figures


def _libraries(curves: Iterable[Curve]) -> dict[str, list[Curve]]:
    libraries = defaultdict(list)
    for curve in curves:
        libraries[style.library_of(curve.method)].append(curve)
    return libraries


def _best_variants(race: Race) -> list[Curve]:
    """Of equals, the faster."""
    return [
        max(variants, key=lambda c: (round(race.best_accuracy(c), 1), -c.points[-1].ms))
        for variants in _libraries(race.curves).values()
    ]


def _names(race: Race, curves: Sequence[Curve]) -> dict[Curve, str]:
    has_one_threshold = len({curve.threshold for curve in curves}) == 1
    return {curve: curve.label if has_one_threshold else race.name(curve) for curve in curves}


def _tradeoff_figure(race: Race, curves: list[Curve]) -> Figure:
    """The whole curves, and beside them their tops, where methods differ by a point or two."""
    canvas, names = style.new_figure(3.3), _names(race, curves)
    looks = style.looks(names.values())
    canvas.suptitle(style.plain(race.title, 90))
    bests = sorted(max(point.accuracy for point in curve.points) for curve in curves)
    reach = max(2.0, 2.5 * (bests[-1] - bests[len(bests) // 2]))
    has_detail = bests[-1] - min(p.accuracy for c in curves for p in c.points) > 2.5 * reach
    panels = canvas.subplots(1, 1 + has_detail, squeeze=False)[0]
    for axes in panels:
        _draw(axes, race, names, looks, intervals=axes is panels[0])
    caption = f"{_CAPTION} Bars are 95% intervals over the instances, at the largest budget."
    caption += _ONLY_THE_BEST * (len(curves) < len(race.curves))
    if has_detail:
        panels[1].set_ylim(bests[-1] - reach, bests[-1] + 0.1 * reach)
        caption += " The right panel enlarges the top of the left."
    style.legend(canvas)
    return render(canvas, caption + _hollow([race]))


def _threshold_figure(race: Race, shown: list[Curve]) -> Figure:
    canvas, looks = style.new_figure(3.0), style.looks(curve.label for curve in shown)
    canvas.suptitle(style.plain(race.title, 90))
    axes, ticks = canvas.subplots(), set()
    unit = mode(curve.threshold.unit for curve in race.all_curves)  # poses have pixels or radians
    for label in (curve.label for curve in shown):
        sweep = [c for c in race.sweeps[label] if c.threshold.unit == unit and race.whole_points(c)]
        if not sweep:
            continue
        largest = max(curve.points[-1].budget or 0 for curve in sweep)
        # A smaller budget's loss would look like the threshold's.
        sweep = [curve for curve in sweep if (curve.points[-1].budget or 0) == largest]
        places = [c.threshold.value for c in sweep], list(map(race.best_accuracy, sweep))
        axes.plot(*places, label=style.plain(label), **looks[label].line)
        ticks.update(places[0])
    axes.set(xscale="log", xlabel=f"threshold ({unit})", ylabel=f"{race.yardstick.headline} (%)")
    axes.set_xticks(sorted(ticks), [f"{tick:.3g}" for tick in sorted(ticks)])
    axes.minorticks_off()
    style.legend(canvas)
    caption = (
        "Accuracy against the threshold, each at its best budget. A flat line needs no tuning."
    )
    return render(canvas, caption + _ONLY_THE_BEST * (len(shown) < len(race.curves)))


def _variant_figure(race: Race) -> Figure:
    """A panel for each library that has a curve which the main figure leaves out."""
    shown = _best_variants(race)
    groups = {
        library: curves
        for library, curves in _libraries(race.curves).items()
        if any(curve not in shown for curve in curves)
    }
    canvas, panels = style.new_panels(len(groups), _COLUMNS, 2.2, shared=True)
    canvas.suptitle(style.plain(race.title, 90))
    for axes, (library, curves) in zip(panels, groups.items(), strict=True):
        names = _names(race, curves)
        colours = zip(names.values(), len(names) * style.PALETTE, strict=False)
        looks = {name: style.look(name)._replace(colour=colour) for name, colour in colours}
        _draw(axes, race, names, looks, intervals=False, scaled=axes is panels[-1])
        axes.set_title(style.plain(library, 30))
        axes.tick_params(labelbottom=True)
        axes.legend(fontsize=6.5, handlelength=1.5)
    caption = f"Each library's variants, on the same axes. {_CAPTION}{_hollow([race])}"
    return render(canvas, caption, folded_as="Show the other variants")


def overview_figure(races: Sequence[Race], titles: Sequence[str]) -> Figure:
    columns = 2 if len(races) == 4 else _COLUMNS
    canvas, panels = style.new_panels(len(races), columns, 2.1 if len(races) > 2 else 2.8)
    shown = [{c: style.library_of(c.method) for c in _best_variants(race)} for race in races]
    looks = style.looks(name for names in shown for name in names.values())
    for axes, race, names, title in zip(panels, races, shown, titles, strict=True):
        _draw(axes, race, names, looks, intervals=False)
        name, _, caveats = title.partition(" (")
        about = ", ".join(
            filter(None, [counted(race.instances, "instance"), caveats.replace(" data)", "")])
        )
        axes.set_title(f"{style.plain(name, 40)}\n{style.plain(about, 44)}", fontsize=8)
    style.legend(canvas, 6, order=list(map(style.plain, style.in_order(looks))))
    caption = f"Accuracy against time on each dataset. {_CAPTION}{_ONLY_THE_BEST}"
    return render(canvas, f"{caption} The dataset's own section has the others.{_hollow(races)}")


def _hollow(races: Sequence[Race]) -> str:
    faults = (p.is_broken or not race.ran_all(p) for race in races for _, p in race.points())
    return " A hollow marker lacks instances, or had errors, aborts or timeouts." * any(faults)


def _draw(
    axes: Axes,
    race: Race,
    names: dict[Curve, str],
    looks: dict[str, style.Look],
    intervals: bool,
    scaled: bool = True,
) -> None:
    """Panels that share their axes are `scaled` once, with the last of them."""
    for curve, name in names.items():
        look, last = looks[name], curve.points[-1]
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
    if scaled:
        _scale(axes, race)


def _scale(axes: Axes, race: Race) -> None:
    if all(point.ms > 0 for _, point in race.points()):
        style.log_axis(axes, "x")
    low, high = axes.get_ylim()
    if high - low < 2:  # a trifling difference would fill the panel
        low, high = high - 1.9, high + 0.1
    spare = 0.03 * (high - low)
    axes.set_ylim(max(low, -spare), min(high, 100 + spare))
