"""The paper's figure of the ratio of the two stopping criteria. It is computed, not measured."""

import numpy as np

from lrbench.pictures import style
from lrbench.report.section import Section, render
from lrbench.report.table import Cell, Table
from lrbench.studies.stopping_ratio import (
    CLAIMED_BELOW,
    CONFIDENCES,
    SAMPLE_SIZES,
    greatest_ratio,
    stopping_ratio,
)

_TITLE = "Ratio of the stopping criteria"
_COLOURS = (style.ORANGE, style.BLACK, style.PURPLE)


def stopping_section() -> Section:
    canvas = style.new_figure(2.8, 5.5)
    axes, rates = canvas.subplots(), np.linspace(0.001, 0.999, 500)
    for confidence, colour in zip(CONFIDENCES, _COLOURS, strict=True):
        for size, dashes in zip(SAMPLE_SIZES, ("--", "-"), strict=True):
            label = f"confidence {confidence:g}, sample of {size}"
            ratios = stopping_ratio(rates, confidence, size)
            axes.plot(100 * rates, ratios, dashes, color=colour, label=label)
    axes.axvline(100 * CLAIMED_BELOW, color=style.GREY, linestyle=":", linewidth=1)
    axes.set(xlim=(0, 100), ylim=(1, 3), xlabel="inlier rate (%)")
    axes.set(ylabel="samples of lr / samples of ransac")
    style.legend(canvas, 3)
    caption = f"{_TITLE}. The dotted line marks {CLAIMED_BELOW:.0%} inliers."
    return Section(
        "stopping-ratio",
        _TITLE,
        "Latent RANSAC needs two samples of inliers and RANSAC one. This is the ratio of the "
        "sample counts that give each the requested confidence, computed from the paper's "
        "equations 4 and 5 without rounding to whole samples.",
        ["The paper runs at a confidence of 0.99. Its text does not name the three of its figure."],
        {"table": _table()},
        {"figure": render(canvas, caption)},
    )


def _table() -> Table:
    rows = []
    for confidence in CONFIDENCES:
        ratios = float(stopping_ratio(0.01, confidence, 3)), greatest_ratio(confidence)
        rows.append(([f"{confidence:g}"], [Cell(f"{ratio:.2f}", ratio) for ratio in ratios]))
    headers = ["at 1% inliers", f"greatest below {CLAIMED_BELOW:.0%} inliers"]
    return Table(f"{_TITLE} (computed)", ["confidence"], headers, rows)
