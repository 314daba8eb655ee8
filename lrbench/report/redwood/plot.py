"""Precision against recall, with the points that others published."""

from typing import Any

from matplotlib.axes import Axes

from lrbench.datasets.sources.redwood.scoring import STANDARD_OVERLAP, STRICT_OVERLAP
from lrbench.pictures import style
from lrbench.report import published
from lrbench.report.evidence import Evidence
from lrbench.report.protocol import data_label, paper_dataset
from lrbench.report.redwood.registration import OVERLAPS, Registration
from lrbench.report.section import Figure, render

_MOST_CURVES = 5
# Where a name stands, in points from its dot, so that it clears its neighbours
_OFFSETS = {"Super4PCS": (4, 5), "4PCS": (4, -4), "FPFH": (-4, -2), "Spin images": (-4, 4)}


def precision_recall_figure(evidence: Evidence) -> Figure:
    """The published points share a panel with ours only if ours are on all the same scenes."""
    comparison = evidence.comparison
    same_scenes = (
        paper_dataset(comparison) == published.REDWOOD
        and not comparison.manifest.provenance.partial
    )
    canvas = style.new_figure(3.4)
    panels = canvas.subplots(1, 1 if same_scenes else 2, squeeze=False)[0]
    _draw_ours(panels[0], _named(evidence))
    _draw_published(panels[-1])
    panels[0].set_title(f"Measured on\n{style.plain(data_label(comparison), 48)}")
    if not same_scenes:
        panels[1].set_title("Published for Redwood's four real scenes\nnot comparable with ours")
    for axes in panels:
        axes.set(xlabel="recall (%)", ylabel="precision (%)")
        right, top = (min(103, 1.25 * most + 1) for most in axes.dataLim.max)
        axes.set(xlim=(-0.02 * right, right), ylim=(-0.02 * top, top))
    style.legend(canvas)
    return render(
        canvas,
        f"A filled marker reports the pairs that overlap by {STANDARD_OVERLAP:.0%}, a hollow one "
        f"(strict) by {STRICT_OVERLAP:.0%}; a line runs from {OVERLAPS[0]:.0%} to "
        f"{OVERLAPS[-1]:.0%}. Grey points are the logs that Choi et al. and Zeng et al. "
        "published for the real Redwood scenes.",
    )


def _named(evidence: Evidence) -> dict[str, Registration]:
    """A packaged method is drawn once, though it ran with both kinds of kernel."""
    named = {}
    for each in evidence.registrations:
        contender, method = each.contender, each.contender.setup.method
        if contender is evidence.packaged(method):
            named[method] = each
        elif contender.kernels == evidence.kernels or not evidence.packaged(method):
            named[contender.label] = each
    return named


def _draw_ours(axes: Axes, registrations: dict[str, Registration]) -> None:
    looks = style.looks(registrations)
    for label, each in registrations.items():
        look = looks[label]
        points = {least: (100 * r, 100 * p) for least, (r, p) in each.mean_curve.items()}
        marks: dict[str, Any] = look.line | {"linestyle": "", "markersize": 7, "zorder": 3}
        axes.plot(*points[STANDARD_OVERLAP], label=style.plain(label, 36), **marks)
        is_lr = each.contender.setup.method == "lr"
        if is_lr or len(registrations) <= _MOST_CURVES:
            name = f"{style.plain(label, 36)} strict"
            axes.plot(*points[STRICT_OVERLAP], label=name, markerfacecolor="none", **marks)
            # Where nothing correct is reported, precision says nothing.
            if curve := [point for point in points.values() if point[0] > 0]:
                axes.plot(*zip(*curve, strict=True), color=look.colour, linewidth=1, alpha=0.5)


def _draw_published(axes: Axes) -> None:
    points = published.REDWOOD_POINTS
    axes.plot(*zip(*points.values(), strict=True), ".", color=style.GREY, label="published")
    for name, point in points.items():
        offset = _OFFSETS.get(name, (4, 0))
        text = axes.annotate(name, point, offset, textcoords="offset points", color="#555555")
        text.set(ha="left" if offset[0] > 0 else "right", va="center", fontsize=7.5)
