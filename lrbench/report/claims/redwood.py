"""The claims about Redwood: recall, precision and runtime."""

from collections.abc import Iterator

from lrbench.datasets.sources.redwood.scoring import STANDARD_OVERLAP, STRICT_OVERLAP
from lrbench.report import published
from lrbench.report.claims.claim import Claim, Measurement
from lrbench.report.claims.tables import LEAST_SHARE_OF_EFFECT
from lrbench.report.evidence import Evidence
from lrbench.report.protocol import paper_dataset
from lrbench.report.table import times

_RIVAL = published.REDWOOD_BEST_RIVAL
_RIVALS_POINT = published.REDWOOD_POINTS[_RIVAL]
_TIME_RATIO = published.REDWOOD_PAIR_MS["lr"] / published.REDWOOD_PAIR_MS["fgr"]
_MOST_TIME_RATIO = _TIME_RATIO / LEAST_SHARE_OF_EFFECT


def redwood_claims() -> Iterator[Claim]:
    dataset, (recall, precision) = published.REDWOOD, _RIVALS_POINT
    yield Claim(
        dataset,
        "LR has the highest recall",
        f"above FGR, and {_RIVAL}'s published {recall}%",
        f"The mean recall of lr is above {recall}%, and above that of fgr as run here.",
        dataset.methods,
        lambda evidence: _leads(evidence, STANDARD_OVERLAP, 1),
    )
    yield Claim(
        dataset,
        "LR strict leads in both recall and precision",
        f"above FGR, and {_RIVAL}'s published {recall}% / {precision}%",
        f"At an overlap of {STRICT_OVERLAP:.0%}, the recall and precision of lr are above "
        f"{recall}% and {precision}%, and above those of fgr at {STANDARD_OVERLAP:.0%}.",
        dataset.methods,
        lambda evidence: _leads(evidence, STRICT_OVERLAP, 2),
    )
    yield Claim(
        dataset,
        "LR's time a pair is close to FGR's",
        times(_TIME_RATIO),
        f"With matching and overlap, lr takes at most {_MOST_TIME_RATIO:.3g} times as long as fgr.",
        dataset.methods,
        _time,
        is_about_time=True,
    )


def _leads(evidence: Evidence, min_overlap: float, measures: int) -> Measurement | None:
    """In recall, or with two measures in precision too."""
    if not (both := evidence.lr_and_fgr()):
        return None
    lr = [100 * share for share in both[0].mean_curve[min_overlap][:measures]]
    fgr = [100 * share for share in both[1].mean_curve[STANDARD_OVERLAP][:measures]]
    # The published point is no rival on other scenes.
    others = _RIVALS_POINT if paper_dataset(evidence.comparison) == published.REDWOOD else (0, 0)
    holds = all(ours > max(rivals) for ours, *rivals in zip(lr, fgr, others, strict=False))
    shown = (" / ".join(f"{percent:.1f}%" for percent in each) for each in (lr, fgr))
    return Measurement("{}; fgr {}".format(*shown), holds, len(both[0].contender.series))


def _time(evidence: Evidence) -> Measurement | None:
    if not (both := evidence.lr_and_fgr()):
        return None
    lr, fgr = (sum(each.pair_seconds) for each in both)
    holds = lr <= _MOST_TIME_RATIO * fgr
    return Measurement(times(lr / fgr), holds, len(both[0].contender.series))
