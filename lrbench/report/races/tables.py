"""A race's tables."""

import math
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from lrbench.report.given import with_given
from lrbench.report.races.duel import Duel
from lrbench.report.races.race import Curve, Point, Race
from lrbench.report.statistics import Estimate, geometric_mean, mean, median_error
from lrbench.report.table import ABSENT, Cell, Table, number, rounded

ENDS = ("low", "high")
_LONG = 24  # rows
_SHOWN = ("ms", "accuracy")
percent = "{:.1f}".format


def interval(estimate: Estimate | None, show: Callable[[float], str] = rounded) -> Cell:
    if estimate is None:
        return ABSENT
    return Cell(estimate.text(show), estimate.value, more=estimate[1:])


def accuracy_tables(race: Race) -> dict[str, Table]:
    """Where the whole one is long, it is folded away behind a row for each method."""
    whole = _accuracy_table(race, race.points(), "")
    if len(whole.rows) <= max(_LONG, len(race.curves)):
        return {"accuracy": whole}
    which = " at the largest budgets" + " and best thresholds" * (len(race.comparisons) > 1)
    lasts = [(curve, curve.points[-1]) for curve in race.curves]
    return {
        "largest-budgets": _accuracy_table(race, lasts, which),
        "accuracy": replace(whole, folded=True),
    }


def _accuracy_table(race: Race, entries: list[tuple[Curve, Point]], which: str) -> Table:
    yardstick = race.yardstick
    points = [point for _, point in entries]
    whole = list(map(race.ran_all, points))
    headline = [interval(mean(point.scores["accuracy"]), percent) for point in points]
    columns = {f"{yardstick.headline} (%)": _starred(headline, whole, max, percent)}
    # Crashing at once must not win.
    timed = [ran and not point.is_broken for ran, point in zip(whole, points, strict=True)]
    columns["runtime, mean (ms)"] = _starred([number(p.ms) for p in points], timed, min, rounded)
    for heading in yardstick.measures:
        if heading != yardstick.headline:
            shares = [_share(point.scores[heading]) for point in points]
            columns[heading] = _starred(shares, whole, max, percent)
    errors = {yardstick.error_heading: yardstick.error} if yardstick.error else {}
    errors |= {f"{each.name}, median ({each.unit})": each.column for each in yardstick.beside}
    for heading, error in errors.items():
        medians = [number(median_error(point.contender.trials, error)) for point in points]
        columns[heading] = _starred(medians, whole, min, rounded)
    if yardstick.wrong_from:
        columns["failed (%)"] = [_share(point.scores["failed"]) for point in points]

    rows = []
    for (curve, point), ran, *cells in zip(entries, whole, *columns.values(), strict=True):
        budget = f"{point.budget:,}" if point.budget else "-"
        rows.append(
            ([curve.label, str(curve.threshold), budget + " (incomplete)" * (not ran)], cells)
        )
    title = f"{race.title}: accuracy and runtime{which}, with a 95% interval"
    table = Table(title, ["method", "threshold", "max samples"], list(columns), rows, ENDS)
    return with_given(table, [curve.given for curve, _ in entries])


def speed_up_table(race: Race, duels: list[Duel]) -> Table:
    has_errors = any(duel.error_ratio for duel in duels)
    rows = []
    for duel in duels:
        cells = [Cell(percent(duel.level), duel.level), number(duel.our_ms), number(duel.their_ms)]
        cells += [interval(duel.speed_up), interval(duel.lead, "{:+.1f}".format)]
        cells += [interval(duel.error_ratio, "{:.2f}".format)] * has_errors
        rows.append(([race.name(duel.ours), race.name(duel.theirs), duel.limit or "-"], cells))
    headers = [f"{race.yardstick.headline} compared (%)", "our ms", "its ms", "speed-up"]
    headers += ["lead at best (points)", *["our error over its"] * has_errors]
    title = f"{race.title}: speed-up at equal accuracy, with 95% intervals"
    table = Table(title, ["ours", "against", "at the least budget"], headers, rows, ENDS)
    return replace(with_both_given(table, duels), folded=len(rows) > _LONG // 2)


def with_both_given(table: Table, duels: list[Duel]) -> Table:
    table = with_given(table, [duel.ours.given for duel in duels], "ours given")
    return with_given(table, [duel.theirs.given for duel in duels], "other given")


def rival_tables(race: Race) -> dict[str, Table]:
    """Each of our challengers against whichever peer is the fastest on each instance."""
    rows, summaries, given = [], [], []
    for ours in race.challengers():
        peers = {c.label: c.points[-1].scores for c in race.curves if race.is_rival(ours, c)}
        if not peers:
            continue
        mine, name = race.whole_points(ours)[-1].scores, race.name(ours)
        times = pd.DataFrame(
            {label: each["ms"][each["broken"] == 0] for label, each in peers.items()}
        )
        times = times.dropna(how="all")
        ratios = (times.min(axis=1) / mine["ms"]).where(lambda ratio: ratio > 0).dropna()
        for instance in map(str, ratios.index):
            rival = str(times.loc[instance].idxmin())
            ms, scores = ([each[key][instance] for each in (mine, peers[rival])] for key in _SHOWN)
            cells = [*map(number, (*ms, ratios[instance])), *(Cell(percent(s), s) for s in scores)]
            rows.append(([name, instance, rival], cells))
        if len(ratios):
            ends = number(ratios.min()), number(ratios.max())
            summaries.append(([name], [interval(geometric_mean(ratios)), *ends]))
            given.append(ours.given)
    if not rows:
        return {}
    title = f"{race.title}: speed-up over each instance's fastest peer, at the largest budgets"
    measure = f"{race.yardstick.headline} (%)"
    headers = ["our ms", "its ms", "speed-up", f"our {measure}", f"its {measure}"]
    summary = Table(title, ["ours"], ["geometric mean", "least", "most"], summaries, ENDS)
    return {
        "rivals": with_given(summary, given),
        "rival-instances": Table(
            f"{title}, by instance", ["ours", "instance", "peer"], headers, rows, folded=True
        ),
    }


def _share(percents: pd.Series) -> Cell:
    return Cell(percent(value := float(percents.mean())), value)


def _starred(
    cells: list[Cell],
    competing: list[bool],
    best: Callable[[list[float]], float],
    show: Callable[[float], str],
) -> list[Cell]:
    values = {
        i: float(cell.value)
        for i, cell in enumerate(cells)
        if competing[i] and cell.value is not None and math.isfinite(float(cell.value))
    }
    if sum(competing) < 2 or not values:
        return cells
    winning = show(best(list(values.values())))
    return [
        replace(cell, best=i in values and show(values[i]) == winning)
        for i, cell in enumerate(cells)
    ]
