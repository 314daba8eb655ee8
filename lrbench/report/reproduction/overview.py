"""The paper's main figures beside ours, on whatever data is nearest to its experiments."""

from collections.abc import Callable, Iterator
from functools import partial

from lrbench.pictures import style
from lrbench.report import published
from lrbench.report.comparison import GROUPS, WORK
from lrbench.report.evidence import AUTHORS, HARDEST, RIVALS, Evidence, nearest
from lrbench.report.measured.stages import draw_stages, stage_ms
from lrbench.report.protocol import data_label
from lrbench.report.published import OLD_HOSPITAL, TABLES
from lrbench.report.reproduction.findings import instances_of, paper_findings
from lrbench.report.section import Figure, Section, render
from lrbench.report.statistics import Estimate, mean
from lrbench.report.table import ABSENT, Cell, Table, times

_MAKERS = {"scalar": "scalar kernels", "vector": "vector kernels", AUTHORS: "authors' program"}
_CONDITIONS = (
    "The paper races Latent RANSAC (lr) against RANSAC and against the sequential test of USAC "
    "(sprt-usac). sprt is the same test as Chum and Matas describe it. Scalar kernels use no "
    "vector instructions, like the authors' program; sprt-usac gains least from them, since it "
    "decides after every match. The paper's figures are over its whole datasets, and "
    "only figures from the same instances can agree or disagree."
)

Row = tuple[list[str], list[Cell]]


def overview_sections(evidence: list[Evidence]) -> list[Section]:
    """The paper's headline figures, and then lr's speed-ups on every dataset."""
    headline = Table(
        "The paper, its authors' program and lrbench",
        ["measured here on", "measure"],
        ["the paper, whole dataset", "authors' program", "ours, scalar", "ours, vector"],
        [*_lead_rows(evidence), *_success_rows(evidence)],
    )
    speed_ups = Table(
        "The speed-up of lr in time (in hypotheses, in match tests)",
        ["data", "instances", "run with"],
        [f"over {rival}" for rival in RIVALS],
        [row for each in evidence for row in _speed_up_rows(each)],
        tuple(WORK.values()),
    )
    stages = _stage_figure(evidence)
    opening = Section(
        "reproduction",
        "LR against RANSAC and SPRT",
        _CONDITIONS,
        tables={"headline": headline} if headline.rows else {},
        figures={"stages": stages} if stages else {},
        findings=list(paper_findings(evidence)),
        tables_first=True,
    )
    everywhere = Section(
        "reproduction",
        "Speed-ups on each dataset",
        "Each is the rival's mean over that of lr, so above 1 lr takes less. It needs two good "
        "samples and so makes more hypotheses than RANSAC, but tests fewer matches. That pays "
        "where inliers are rare and matches are many.",
        tables={"speed-ups": speed_ups},
        anchor="speed-ups",
    )
    return [opening, everywhere] if speed_ups.rows else [opening]


def _lead_rows(evidence: list[Evidence]) -> Iterator[Row]:
    paper = TABLES[OLD_HOSPITAL]
    for rival in RIVALS:
        if (found := nearest(evidence, OLD_HOSPITAL, rival, HARDEST)) is None:
            continue
        for column, measure in (("seconds", "time"), ("match_tests", "match tests")):
            is_printed = column == "seconds" and rival in paper.mean_ms
            papers = Estimate(paper.speed_up(rival, HARDEST)) if is_printed else None
            lead = partial(Evidence.over_lr, rival=rival, name=column, group=HARDEST)
            labels = [instances_of(found, rival, HARDEST), f"{rival} over lr, in {measure}"]
            yield labels, _cells(papers, found, lead, times)


def _success_rows(evidence: list[Evidence]) -> Iterator[Row]:
    def success(each: Evidence) -> Estimate | None:
        return mean(100 * each.column("lr", "paper_success"))

    for dataset, paper in TABLES.items():
        if found := nearest(evidence, dataset, "ransac"):
            papers = Estimate(paper.mean_success_percent("lr"))
            labels = [instances_of(found, "ransac"), f"success of lr, {dataset.problem}"]
            yield labels, _cells(papers, found, success, "{:.1f}%".format)


def _cells(
    papers: Estimate | None,
    evidence: Evidence,
    measure: Callable[[Evidence], Estimate | None],
    show: Callable[[float], str],
) -> list[Cell]:
    measured = (measure(evidence.using(maker)) for maker in (AUTHORS, "scalar", "vector"))
    return [Cell(show(each.value), each.value) if each else ABSENT for each in (papers, *measured)]


def _speed_up_rows(evidence: Evidence) -> Iterator[Row]:
    """Over all the instances, and over the hardest where there are others."""
    comparison = evidence.comparison
    data = f"{comparison.problem}: {data_label(comparison)}"
    everything, hardest = (
        max(evidence.shared_instances(rival, group) for rival in RIVALS)
        for group in (None, HARDEST)
    )
    groups: dict[int | None, str] = {None: f"{everything:,}"}
    if 0 < hardest < everything:
        groups[HARDEST] = f"{hardest:,} at {GROUPS[HARDEST]}"
    for group, instances in groups.items():
        for maker in (evidence.kernels, AUTHORS):
            cells = [_speed_up(evidence.using(maker), rival, group) for rival in RIVALS]
            if any(cell is not ABSENT for cell in cells):
                yield [data, instances, _MAKERS[maker]], cells


def _speed_up(evidence: Evidence, rival: str, group: int | None) -> Cell:
    in_time, *in_work = (evidence.over_lr(rival, name, group) for name in ("seconds", *WORK))
    if in_time is None:
        return ABSENT
    shown = ", ".join(times(each.value) if each else "-" for each in in_work)
    more = tuple(each.value if each else None for each in in_work)
    return Cell(f"{times(in_time.value)} ({shown})", in_time.value, more=more)


def _stage_figure(evidence: list[Evidence]) -> Figure | None:
    chosen = [each for d in published.DATASETS if (each := nearest(evidence, d, "ransac"))]
    if not chosen:
        return None
    canvas, panels = style.new_panels(len(chosen), len(chosen), 2.1)
    for axes, each in zip(panels, chosen, strict=True):
        methods = filter(each.has_run, (*RIVALS, "lr"))
        draw_stages(axes, {method: stage_ms(each.means(method)) for method in methods})
        data = style.plain(data_label(each.comparison), 36)
        axes.set_title(f"{each.comparison.problem}, {_MAKERS[each.kernels]}\n{data}", fontsize=8)
    style.legend(canvas, 7)
    return render(canvas, "Where the time goes: the mean runtime by stage, over all instances.")
