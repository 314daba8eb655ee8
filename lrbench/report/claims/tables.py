"""The claims that rest on the paper's homography and PnP tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lrbench.report import published
from lrbench.report.claims.claim import Claim, Evidence, Measurement
from lrbench.report.comparison import GROUPS
from lrbench.report.published import OLD_HOSPITAL, TABLES, ZUBUD, Dataset
from lrbench.report.statistics import mean, ratio
from lrbench.report.table import rounded

TIMES = "\N{MULTIPLICATION SIGN}"
# Another machine and another implementation give other ratios, so a claim gets some room.
LEAST_SHARE_OF_EFFECT = 0.5
MOST_POINTS_LOST = 1.0
_HARDEST = 0


def table_claims(dataset: Dataset) -> Iterator[Claim]:
    if dataset == OLD_HOSPITAL:
        yield _speed_up(dataset, "ransac", None)
    yield _speed_up(dataset, "ransac", _HARDEST)
    if dataset == OLD_HOSPITAL:
        yield _speed_up(dataset, "sprt", _HARDEST)
    yield from (_success(dataset), _no_loss(dataset), _sprt_loses(dataset), _main_stage(dataset))


def column(evidence: Evidence, method: str, name: str, group: int | None = None) -> pd.Series:
    """A value an instance; empty if the method has not run."""
    if (contender := evidence.packaged(method)) is None:
        return pd.Series(dtype=float)
    means = contender.means
    return (means if group is None else means[means["group"] == group])[name].dropna()


def _speed_up(dataset: Dataset, rival: str, group: int | None) -> Claim:
    if group is None:
        text = f"LR is over an order of magnitude faster than {rival.upper()}"
        papers, least = f"over {published.PNP_SPEED_UP}{TIMES}", float(published.PNP_SPEED_UP)
    else:
        times = TABLES[dataset].mean_ms
        theirs = times[rival][group] / times["lr"][group]
        text = f"LR is faster than {rival.upper()} at {GROUPS[group]} inliers"
        papers, least = rounded(theirs) + TIMES, max(1, LEAST_SHARE_OF_EFFECT * theirs)

    def measure(evidence: Evidence) -> Measurement | None:
        lr, slower = (column(evidence, method, "seconds", group) for method in ("lr", rival))
        if (found := ratio(slower, lr)) is None:
            return None
        shown = found.text(rounded, TIMES)
        if tuned := ratio(column(evidence, f"{rival}-tuned", "seconds", group), lr):
            shown += f"; against {rival}-tuned {tuned.text(rounded, TIMES)}"
        return Measurement(shown, found.value > least, len(lr.index.intersection(slower.index)))

    rule = f"The mean runtime of {rival} over that of lr is above {least:.3g}."
    return Claim(dataset, text, papers, rule, (rival, "lr"), measure, is_about_time=True)


def _success(dataset: Dataset) -> Claim:
    table = TABLES[dataset]
    theirs = float(np.average(table.success_percent["lr"], weights=table.instances))
    least = theirs - MOST_POINTS_LOST

    def measure(evidence: Evidence) -> Measurement | None:
        success = 100 * column(evidence, "lr", "success")
        if (found := mean(success)) is None:
            return None
        return Measurement(found.text("{:.1f}".format, "%"), found.value >= least, len(success))

    rule = f"The mean success of lr is at least {least:.1f}%."
    text = "LR finds nearly all the best known inliers"
    return Claim(dataset, text, f"{theirs:.1f}%", rule, ("lr",), measure)


def _lead(evidence: Evidence, rival: str, group: int) -> pd.Series:
    """Of lr's success, in points."""
    lr, other = (column(evidence, method, "success", group) for method in ("lr", rival))
    return 100 * (lr - other).dropna()


def _no_loss(dataset: Dataset) -> Claim:
    success = TABLES[dataset].success_percent
    theirs = np.subtract(success["lr"], success["ransac"]).min()

    def measure(evidence: Evidence) -> Measurement | None:
        leads = [_lead(evidence, "ransac", group) for group in range(len(GROUPS))]
        if (worst := min(filter(None, map(mean, leads)), default=None, key=lambda e: e[0])) is None:
            return None
        shown = worst.text("{:+.1f}".format, " points")
        return Measurement(shown, worst.value >= -MOST_POINTS_LOST, sum(map(len, leads)))

    text = "LR is as successful as RANSAC, in its worst inlier-rate group"
    rule = f"In no group is the success of lr over {MOST_POINTS_LOST:g} point below ransac's."
    return Claim(dataset, text, f"{theirs:+.1f} points", rule, ("ransac", "lr"), measure)


def _sprt_loses(dataset: Dataset) -> Claim:
    success = TABLES[dataset].success_percent
    theirs = success["lr"][_HARDEST] - success["sprt"][_HARDEST]
    least = LEAST_SHARE_OF_EFFECT * theirs

    def measure(evidence: Evidence) -> Measurement | None:
        if (found := mean(lead := _lead(evidence, "sprt", _HARDEST))) is None:
            return None
        shown = found.text("{:+.1f}".format, " points")
        if tuned := mean(_lead(evidence, "sprt-tuned", _HARDEST)):
            shown += f"; against sprt-tuned {tuned.text('{:+.1f}'.format)}"
        return Measurement(shown, found.value >= least, len(lead))

    text = f"LR is more successful than SPRT at {GROUPS[_HARDEST]} inliers"
    rule = f"The success of lr is at least {least:.2f} points above sprt's."
    return Claim(dataset, text, f"{theirs:+.1f} points", rule, ("sprt", "lr"), measure)


def _main_stage(dataset: Dataset) -> Claim:
    stage, least, papers = "fitting", 50, "most"
    if dataset != ZUBUD:
        stage, least = "verification", published.PNP_VERIFICATION_PERCENT
        papers = f"over {least}%"

    def measure(evidence: Evidence) -> Measurement | None:
        part, whole = (column(evidence, "ransac", name) for name in (f"{stage}_seconds", "seconds"))
        if (found := ratio(100 * part, whole)) is None:
            return None
        return Measurement(found.text("{:.1f}".format, "%"), found.value > least, len(part))

    rule = f"{stage.capitalize()} takes over {least}% of the mean runtime of ransac."
    text = f"RANSAC's time goes to {stage}"
    return Claim(dataset, text, papers, rule, ("ransac",), measure, is_about_time=True)
