"""The claims that rest on the paper's homography and PnP tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lrbench.report import published
from lrbench.report.claims.claim import Claim, Measurement
from lrbench.report.comparison import GROUPS, WORK
from lrbench.report.evidence import HARDEST, Evidence
from lrbench.report.published import OLD_HOSPITAL, TABLES, ZUBUD, Dataset
from lrbench.report.statistics import mean, ratio
from lrbench.report.table import TIMES, rounded, times

# Another machine and another implementation give other ratios, so a claim gets some room.
LEAST_SHARE_OF_EFFECT = 0.5
MOST_POINTS_LOST = 1.0
_PAPERS_NAMES = {"ransac": "RANSAC", "sprt-usac": "SPRT"}


def table_claims(dataset: Dataset) -> Iterator[Claim]:
    if dataset == OLD_HOSPITAL:
        yield _speed_up(dataset, "ransac", None)
    yield _speed_up(dataset, "ransac", HARDEST)
    if dataset == OLD_HOSPITAL:
        yield _speed_up(dataset, "sprt-usac", HARDEST)
    yield from (_success(dataset), _no_loss(dataset), _sprt_loses(dataset), _main_stage(dataset))


def _speed_up(dataset: Dataset, rival: str, group: int | None) -> Claim:
    name = _PAPERS_NAMES[rival]
    if group is None:
        text = f"LR is over an order of magnitude faster than {name}"
        papers, least = f"over {published.PNP_SPEED_UP}{TIMES}", float(published.PNP_SPEED_UP)
    else:
        theirs = TABLES[dataset].speed_up(rival, group)
        text = f"LR is faster than {name} at {GROUPS[group]} inliers"
        papers, least = times(theirs), max(1, LEAST_SHARE_OF_EFFECT * theirs)

    def measure(evidence: Evidence) -> Measurement | None:
        if (found := evidence.over_lr(rival, "seconds", group)) is None:
            return None
        shown = found.text(rounded, TIMES)
        for column, work in WORK.items():
            if saved := evidence.over_lr(rival, column, group):
                shown += f", {times(saved.value)} in {work}"
        if rival == "sprt-usac" and (pooled := evidence.over_lr("sprt", "seconds", group)):
            shown += f"; against sprt {times(pooled.value)}"
        return Measurement(shown, found.value > least, evidence.shared_instances(rival, group))

    rule = f"The mean runtime of {rival} over that of lr is above {least:.3g}."
    return Claim(dataset, text, papers, rule, (rival, "lr"), measure, is_about_time=True)


def _success(dataset: Dataset) -> Claim:
    theirs = TABLES[dataset].mean_success_percent("lr")
    least = theirs - MOST_POINTS_LOST

    def measure(evidence: Evidence) -> Measurement | None:
        success = 100 * evidence.column("lr", "paper_success")
        if (found := mean(success)) is None:
            return None
        return Measurement(found.text("{:.1f}".format, "%"), found.value >= least, len(success))

    rule = f"The mean success of lr is at least {least:.1f}%."
    text = "LR finds nearly all the best known inliers"
    return Claim(dataset, text, f"{theirs:.1f}%", rule, ("ransac", "lr"), measure)


def _lead(evidence: Evidence, rival: str, group: int) -> pd.Series:
    """Of lr's success, in points."""
    lr, other = (evidence.column(method, "paper_success", group) for method in ("lr", rival))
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
    theirs = success["lr"][HARDEST] - success["sprt-usac"][HARDEST]
    least = LEAST_SHARE_OF_EFFECT * theirs

    def measure(evidence: Evidence) -> Measurement | None:
        if (found := mean(lead := _lead(evidence, "sprt-usac", HARDEST))) is None:
            return None
        shown = found.text("{:+.1f}".format, " points")
        if pooled := mean(_lead(evidence, "sprt", HARDEST)):
            shown += f"; against sprt {pooled.text('{:+.1f}'.format)}"
        return Measurement(shown, found.value >= least, len(lead))

    text = f"LR is more successful than SPRT at {GROUPS[HARDEST]} inliers"
    rule = f"The success of lr is at least {least:.2f} points above sprt-usac's."
    methods = "ransac", "sprt-usac", "lr"
    return Claim(dataset, text, f"{theirs:+.1f} points", rule, methods, measure)


def _main_stage(dataset: Dataset) -> Claim:
    stage, least, papers = "fitting", 50, "most"
    if dataset != ZUBUD:
        stage, least = "verification", published.PNP_VERIFICATION_PERCENT
        papers = f"over {least}%"

    def measure(evidence: Evidence) -> Measurement | None:
        part, whole = (evidence.column("ransac", name) for name in (f"{stage}_seconds", "seconds"))
        if (found := ratio(100 * part, whole)) is None:
            return None
        return Measurement(found.text("{:.1f}".format, "%"), found.value > least, len(part))

    rule = f"{stage.capitalize()} takes over {least}% of the mean runtime of ransac."
    text = f"RANSAC's time goes to {stage}"
    return Claim(dataset, text, papers, rule, ("ransac",), measure, is_about_time=True)
