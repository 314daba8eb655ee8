"""How hard each dataset is: the distribution of its inlier rates."""

from collections import defaultdict

import numpy as np

from lrbench.pictures import style
from lrbench.problems import in_order
from lrbench.report.comparison import Comparison
from lrbench.report.section import Section, render
from lrbench.report.table import Cell, Table, number

_TRUE_PAIRS = ", true pairs"


def rate_section(comparisons: list[Comparison]) -> Section:
    curves = _rates_percent(comparisons)
    problems = in_order(curves)
    (canvas, panels), rows = style.new_panels(len(problems), 3, 3.0), []
    for axes, problem in zip(panels, problems, strict=True):
        names = dict.fromkeys(name.removesuffix(_TRUE_PAIRS) for name in curves[problem])
        for name, rates in curves[problem].items():
            turn, place = divmod([*names].index(name.removesuffix(_TRUE_PAIRS)), len(style.PALETTE))
            axes.step(
                [0, *rates, 100],
                [*np.linspace(0, 100, len(rates) + 1), 100],
                where="post",
                color=style.PALETTE[place],
                linestyle="--" if name.endswith(_TRUE_PAIRS) else ":" if turn else "-",
                label=style.plain(name, 48),
            )
            measures = [np.median(rates), 100 * np.mean(rates < 10)]
            cells = [Cell(f"{len(rates):,}", len(rates)), *(number(float(m)) for m in measures)]
            rows.append(([problem, name], cells))
        axes.set(title=problem, xlabel="inlier rate (%)", xlim=(0, 100))
        axes.set_ylabel("instances at or below (%)")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), fontsize=7)
    headers = ["instances", "median inlier rate (%)", "instances under 10% (%)"]
    return Section(
        "rates",
        "Inlier rates",
        "The best known inlier count over the matches, for every prepared instance.",
        tables={
            "summary": Table("Inlier rates", ["problem", "dataset"], headers, rows, folded=True)
        },
        figures={"cdf": render(canvas, "The cumulative distribution of the inlier rate.")},
    )


def _rates_percent(comparisons: list[Comparison]) -> dict[str, dict[str, np.ndarray]]:
    """Sorted, by problem and curve, at the threshold at which each dataset was prepared."""
    best: dict[tuple[str, str, float], int] = defaultdict(int)
    for comparison in comparisons:
        for each in comparison.instances:
            best[each.dataset, each.digest, each.threshold] = each.best_inliers
    curves: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for comparison in comparisons:
        dataset, provenance = comparison.dataset, comparison.manifest.provenance
        entries = [e for e in comparison.manifest.instances if e.problem == comparison.problem]
        counts = [max(e.best_inliers, best[dataset, e.digest, e.best_threshold]) for e in entries]
        rates = 100 * np.array(counts) / [max(entry.matches, 1) for entry in entries]
        caveats = [word for word in provenance.caveats if word != dataset]
        name = dataset + (f" ({', '.join(caveats)})" if caveats else "")
        curves[comparison.problem][name] = np.sort(rates)
        if provenance.scenes and any(true := [entry.has_truth for entry in entries]):
            curves[comparison.problem][name + _TRUE_PAIRS] = np.sort(rates[true])
    return curves
