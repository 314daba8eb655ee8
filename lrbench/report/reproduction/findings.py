"""What the paper's methods showed, in plain sentences."""

from collections.abc import Iterator

from lrbench.datasets.sources.redwood.scoring import STANDARD_OVERLAP
from lrbench.messages import counted
from lrbench.report.comparison import GROUPS
from lrbench.report.evidence import AUTHORS, HARDEST, Evidence, nearest, ranked
from lrbench.report.protocol import data_label, has_paper_threshold, is_authors_data
from lrbench.report.published import OLD_HOSPITAL, REDWOOD, TABLES
from lrbench.report.table import times


def paper_findings(evidence: list[Evidence]) -> Iterator[str]:
    """About the paper's own hard case, PnP under 10% inliers; else about the largest dataset."""
    if hard := nearest(evidence, OLD_HOSPITAL, "ransac", HARDEST):
        yield from _leads(hard, HARDEST)
    else:
        yield from _leads(max(evidence, key=lambda each: each.shared_instances("ransac")), None)
    for each in ranked(evidence, REDWOOD, REDWOOD.methods):
        if both := each.lr_and_fgr():
            (recall, precision), theirs = (r.mean_curve[STANDARD_OVERLAP] for r in both)
            yield (
                f"Among {counted(len(each.comparison.instances), 'pair')} of scans in "
                f"{data_label(each.comparison)}, lr finds {recall:.1%} of the true ones, at a "
                f"precision of {precision:.1%}. Fast Global Registration finds {theirs[0]:.1%}, "
                f"at {theirs[1]:.1%}."
            )
            return


def instances_of(evidence: Evidence, rival: str, group: int | None = None) -> str:
    """Those on which lr has met the rival, in words."""
    comparison, count = evidence.comparison, evidence.shared_instances(rival, group)
    rate = "" if group is None else f" with {GROUPS[group]} inliers"
    if is_authors_data(comparison) and has_paper_threshold(comparison):
        return f"{count} of the authors' {comparison.problem} instances{rate}"
    return f"{counted(count, f'{comparison.problem} instance')}{rate} in {data_label(comparison)}"


def _leads(evidence: Evidence, group: int | None) -> Iterator[str]:
    def speed(rival: str) -> str:
        if (lead := evidence.over_lr(rival, "seconds", group)) is None:
            return ""
        if lead.value < 1:
            return f"takes {times(1 / lead.value)} as long as"
        return f"is {times(lead.value)} as fast as"

    def others(rival: str) -> str:
        quoted = ""
        if theirs := evidence.using(AUTHORS).over_lr(rival, "seconds", group):
            quoted += f" The authors' program gives {times(theirs.value)} on the same instances."
        if group is not None and not evidence.comparison.manifest.provenance.synthetic:
            papers = times(TABLES[OLD_HOSPITAL].speed_up(rival, group))
            quoted += f" The paper has {papers} on {OLD_HOSPITAL.title}."
        return quoted

    if not speed("ransac"):
        return
    yield (
        f"On {instances_of(evidence, 'ransac', group)}, Latent RANSAC (lr) {speed('ransac')} "
        f"RANSAC, with {evidence.kernels} kernels.{others('ransac')}"
    )
    if speed("sprt-usac"):
        yield f"There it {speed('sprt-usac')} the SPRT that the paper raced.{others('sprt-usac')}"
    if speed("sprt"):
        yield f"It {speed('sprt')} SPRT as Chum and Matas describe it."
