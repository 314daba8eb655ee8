"""Precision against recall, with the points that others published."""

from matplotlib.axes import Axes

from lrbench.datasets.redwood.scoring import STANDARD_OVERLAP, STRICT_OVERLAP
from lrbench.report import published, style
from lrbench.report.comparison import Comparison
from lrbench.report.protocol import paper_dataset
from lrbench.report.redwood.registration import OVERLAPS, Registration
from lrbench.report.section import Figure, render

_MOST_CURVES = 5
_PUBLISHED_MARKERS = ("1", "2", "3", "4", "x", "+", "|", "_")


def precision_recall_figure(comparison: Comparison, registrations: list[Registration]) -> Figure:
    """The published points share a panel with ours only if ours are on all the same scenes."""
    same_scenes = (
        paper_dataset(comparison) == published.REDWOOD
        and not comparison.manifest.provenance.partial
    )
    canvas = style.new_figure(3.4)
    panels = canvas.subplots(1, 1 if same_scenes else 2, squeeze=False)[0]
    _draw_ours(panels[0], registrations)
    for (name, point), marker in zip(
        published.REDWOOD_POINTS.items(), _PUBLISHED_MARKERS, strict=True
    ):
        marks = {"marker": marker, "markersize": 8, "markeredgewidth": 1.3, "color": "#555555"}
        panels[-1].plot(*point, linestyle="", label=f"{name} (published)", **marks)
    caveats = ", ".join(comparison.manifest.provenance.caveats)
    panels[0].set_title(f"Measured on {style.plain(comparison.dataset, 28)}\n{caveats}".strip())
    if not same_scenes:
        panels[1].set_title("Published for Redwood's four real scenes\nnot comparable with ours")
    for axes in panels:
        axes.set(xlabel="recall (%)", ylabel="precision (%)", xlim=(-2, 102))
        axes.set_ylim(-2, min(103, 1.1 * axes.get_ylim()[1] + 1))
    style.legend(canvas, 4)
    return render(
        canvas,
        f"A filled marker reports the pairs that overlap by {STANDARD_OVERLAP:.0%}, a hollow one "
        f"(strict) by {STRICT_OVERLAP:.0%}; a line runs from {OVERLAPS[0]:.0%} to "
        f"{OVERLAPS[-1]:.0%}. Grey points are the logs that Choi et al. and Zeng et al. "
        "published for the real Redwood scenes.",
    )


def _draw_ours(axes: Axes, registrations: list[Registration]) -> None:
    looks = style.looks(each.contender.label for each in registrations)
    for each in registrations:
        label, look = each.contender.label, looks[each.contender.label]
        points = {least: (100 * r, 100 * p) for least, (r, p) in each.mean_curve.items()}
        marks = look.line | {"linestyle": "", "markersize": 7, "zorder": 3}
        axes.plot(*points[STANDARD_OVERLAP], label=style.plain(label, 36), **marks)
        is_lr = each.contender.setup.method == "lr"
        if is_lr or len(registrations) <= _MOST_CURVES:
            name = f"{style.plain(label, 36)} strict"
            axes.plot(*points[STRICT_OVERLAP], label=name, markerfacecolor="white", **marks)
            # Where nothing correct is reported, precision says nothing.
            if curve := [point for point in points.values() if point[0] > 0]:
                axes.plot(*zip(*curve, strict=True), color=look.colour, linewidth=1, alpha=0.5)
