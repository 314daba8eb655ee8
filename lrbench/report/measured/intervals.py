"""Mean runtime, speed-up and success, each with its bootstrap interval over the instances."""

from collections.abc import Callable
from typing import NamedTuple

from lrbench.report.comparison import GROUPS, WORK, Comparison
from lrbench.report.statistics import Estimate, mean, ratio
from lrbench.report.table import ABSENT, Cell, Table, rounded

_HEADERS = ["runtime, mean (ms)", "speed-up over ransac", "success (%)"]
_HEADERS += [f"speed-up in {work}" for work in WORK.values()]
_ENDS = ("low", "high")


class Standing(NamedTuple):
    runtime_ms: Estimate | None
    speed_up: Estimate | None
    success_percent: Estimate | None
    speed_up_in_hypotheses: Estimate | None
    speed_up_in_match_tests: Estimate | None


def standings(comparison: Comparison, group: int | None = None) -> dict[str, Standing]:
    """By label, of the contenders that have run in the group."""
    found = {}
    for contender in comparison.contenders:
        ransac = comparison.packaged("ransac", contender.kernels)
        means = contender.means
        means = means if group is None else means[means["group"] == group]
        if len(means):
            in_time, *in_work = (
                ratio(ransac.means[name], means[name])
                if ransac and ransac is not contender
                else None
                for name in ("seconds", *WORK)
            )
            runtime, success = mean(1e3 * means["seconds"]), mean(100 * means["success"])
            found[contender.label] = Standing(runtime, in_time, success, *in_work)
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
    shows: list[Callable[[float], str]] = [rounded, rounded, "{:.2f}".format, rounded, rounded]
    return [
        ABSENT if each is None else Cell(each.text(show), each.value, more=each[1:])
        for each, show in zip(standing, shows, strict=True)
    ]
