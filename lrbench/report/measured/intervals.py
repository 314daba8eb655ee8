"""Mean runtime, speed-up and success, each with its bootstrap interval over the instances."""

from collections.abc import Callable
from typing import NamedTuple

from lrbench.report.comparison import GROUPS, Comparison
from lrbench.report.statistics import Estimate, mean, ratio
from lrbench.report.table import ABSENT, Cell, Table, rounded

_HEADERS = ["runtime, mean (ms)", "speed-up over ransac", "success (%)"]
_ENDS = ("low", "high")


class Standing(NamedTuple):
    runtime_ms: Estimate | None
    speed_up: Estimate | None
    success_percent: Estimate | None


def standings(comparison: Comparison, group: int | None = None) -> dict[str, Standing]:
    """By label, of the contenders that have run in the group."""
    found = {}
    for contender in comparison.contenders:
        ransac = comparison.packaged("ransac", contender.kernels)
        means = contender.means
        means = means if group is None else means[means["group"] == group]
        if len(means):
            seconds, speed_up = means["seconds"], None
            if ransac is not None and contender is not ransac:
                speed_up = ratio(ransac.means["seconds"], seconds)
            success = mean(100 * means["success"])
            found[contender.label] = Standing(mean(1e3 * seconds), speed_up, success)
    return found


def interval_table(comparison: Comparison, overall: dict[str, Standing]) -> Table:
    rows = [([label], _cells(standing)) for label, standing in overall.items()]
    title = f"{comparison.title}: all instances, with 95% intervals"
    return Table(title, ["method"], _HEADERS, rows, _ENDS)


def group_interval_table(comparison: Comparison) -> Table:
    rows = [
        ([name, label], _cells(standing))
        for group, name in enumerate(GROUPS)
        for label, standing in standings(comparison, group).items()
    ]
    title = f"{comparison.title}: 95% intervals by inlier rate"
    return Table(title, ["inlier rate", "method"], _HEADERS, rows, _ENDS, folded=True)


def _cells(standing: Standing) -> list[Cell]:
    shows: list[Callable[[float], str]] = [rounded, rounded, "{:.2f}".format]
    return [
        ABSENT if each is None else Cell(each.text(show), each.value, more=each[1:])
        for each, show in zip(standing, shows, strict=True)
    ]
