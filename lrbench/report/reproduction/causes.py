"""Why our figures differ from those of the authors' program: a measured cause for each."""

import math
from collections.abc import Iterator

from lrbench.report.comparison import GROUPS
from lrbench.report.evidence import AUTHORS, HARDEST, Evidence, nearest
from lrbench.report.published import OLD_HOSPITAL, REDWOOD, ZUBUD
from lrbench.report.statistics import ratio
from lrbench.report.table import rounded, times


def causes(evidence: list[Evidence]) -> Iterator[str]:
    """From trials on the authors' instances. Those that counted no match tests explain nothing."""
    for dataset, group, explain in (
        (OLD_HOSPITAL, HARDEST, _of_poses),
        (ZUBUD, None, _of_homographies),
        (REDWOOD, None, _of_scans),
    ):
        ours = nearest(evidence, dataset, "ransac", group)
        if ours and ours.over_lr("ransac", "match_tests", group):
            yield from explain(ours, ours.using(AUTHORS))


def _per(runs: Evidence, method: str, above: str, below: str, group: int | None = None) -> float:
    found = ratio(runs.column(method, above, group), runs.column(method, below, group))
    return found.value if found else math.nan


def _lead(runs: Evidence, rival: str, column: str = "seconds", group: int | None = None) -> float:
    found = runs.over_lr(rival, column, group)
    return found.value if found else math.nan


def _of_poses(ours: Evidence, theirs: Evidence) -> Iterator[str]:
    def lead(runs: Evidence, rival: str, column: str = "seconds") -> str:
        return times(_lead(runs, rival, column, HARDEST))

    def poses(runs: Evidence) -> str:
        return f"{_per(runs, 'ransac', 'hypotheses', 'samples', HARDEST):.1f}"

    def test_ns(runs: Evidence) -> str:
        return rounded(1e9 * _per(runs, "ransac", "seconds", "match_tests", HARDEST))

    yield (
        f"On PnP with {GROUPS[HARDEST]} inliers, lr's speed-up over RANSAC is "
        f"{lead(ours, 'ransac')} here and {lead(theirs, 'ransac')} there, because their P3P gives "
        f"{poses(theirs)} poses a sample to verify and ours {poses(ours)}: in match tests it is "
        f"{lead(ours, 'ransac', 'match_tests')} and {lead(theirs, 'ransac', 'match_tests')}."
    )
    if ours.has_run("sprt-usac", "sprt"):
        usac, pooled = (_lead(ours, rival, "samples", HARDEST) for rival in ("sprt-usac", "sprt"))
        yield (
            f"Its speed-up is {lead(ours, 'sprt-usac')} over sprt-usac and {lead(ours, 'sprt')} "
            "over sprt, because USAC takes a bad model's inlier rate, delta, from the last "
            f"rejected hypothesis alone, and so draws {times(usac / pooled)} the samples."
        )
    if ours.kernels == "scalar" and (vector := ours.using("vector")).has_run("ransac", "lr"):
        yield (
            f"With vector kernels its speed-up over RANSAC is {lead(vector, 'ransac')}, because a "
            f"match test then takes {test_ns(vector)} ns, against {test_ns(ours)} ns with scalar "
            f"ones and {test_ns(theirs)} ns in their program, while hashing gains less."
        )


def _of_homographies(ours: Evidence, theirs: Evidence) -> Iterator[str]:
    # Their RANSAC and SPRT make the same hypotheses, so the tests alone set their times apart.
    seconds, tests = (
        [theirs.column(method, name).mean() for method in ("ransac", "sprt-usac")]
        for name in ("seconds", "match_tests")
    )
    their_share = (seconds[0] - seconds[1]) / (tests[0] - tests[1]) * tests[0] / seconds[0]
    yield (
        f"On homographies its speed-up over RANSAC is {times(_lead(ours, 'ransac'))} here and "
        f"{times(_lead(theirs, 'ransac'))} there, because match tests take "
        f"{_per(ours, 'ransac', 'verification_seconds', 'seconds'):.0%} of our RANSAC's time and "
        f"about {their_share:.0%} of theirs."
    )


def _of_scans(ours: Evidence, theirs: Evidence) -> Iterator[str]:
    verified = _per(ours, "lr", "verifications", "hypotheses")
    # RANSAC's tests a hypothesis are the matches.
    matches = theirs.column("ransac", "match_tests") / theirs.column("ransac", "hypotheses")
    their_share = (theirs.column("lr", "match_tests") / matches).sum()
    yield (
        f"On scans our lr verifies {verified:.0%} of its hypotheses and theirs "
        f"{their_share / theirs.column('lr', 'hypotheses').sum():.0%}, because we hash the "
        "translation between the scans' centres, where like motions lie closer than at the origin."
    )
