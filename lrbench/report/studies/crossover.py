"""Which of the two screens reaches the model sooner, by inlier rate and threshold."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lrbench.pictures import style
from lrbench.report.studies.bands import in_bands
from lrbench.report.table import ABSENT, Cell, Table, number, words
from lrbench.studies.store import Study

_MARKS = {"extrapolated": "*", "hashing solves fewer": "†", "neither solves": "†"}


def compared(rows: pd.DataFrame) -> pd.DataFrame:
    """With `ratio`, hashing's time a solved scene over the sequential test's, and `outcome`."""
    found, hashed = rows["found"].fillna(1), rows["hashed_found"].fillna(1)
    ratio = (rows["hashed_seconds"] / hashed) / (rows["seconds"] / found)
    cases = [rows["found"].isna(), hashed < found, hashed == 0, ratio < 1]
    return rows.assign(ratio=ratio, outcome=np.select(cases, [*_MARKS, "hashing"], "sequential"))


def table(title: str, study: Study) -> Table:
    lines = []
    for row in compared(study.rows).to_dict("records"):
        cells = []
        for prefix in ("", "hashed_"):
            share = 100 * row[f"{prefix}found"] / row["trials"]
            cells.append(ABSENT if np.isnan(share) else Cell(f"{share:.0f}", share))
            cells.append(number(1e3 * row[f"{prefix}seconds"]))
        cells += [number(row["tolerance_ratio"]), Cell(str(row["table_bits"]), row["table_bits"])]
        labels = [row["problem"], f"{row['threshold']:g}", f"{100 * row['value']:g}"]
        lines.append((labels, [*cells, number(row["ratio"]), words(row["outcome"])]))
    headers = [f"{a} {b}" for a in ("sequential", "hashing") for b in ("solved (%)", "(ms)")]
    headers += ["tolerance / threshold", "table bits", "time ratio", "outcome"]
    return Table(title, ["problem", "threshold / noise", "inlier rate (%)"], headers, lines)


def figure(study: Study) -> Figure:
    problems = list(compared(study.rows).groupby("problem", sort=False))
    bands = in_bands(problems)
    canvas = style.new_figure(0.5 + 2.2 * len(bands))
    panels = canvas.subplots(len(bands), len(bands[0]), squeeze=False, sharey=True)
    for axes in panels.flat[len(problems) :]:
        axes.set_axis_off()
    for axes, (problem, rows) in zip(panels.flat, problems, strict=False):
        is_unproven = rows["outcome"].isin(list(_MARKS)) & (rows["ratio"] < 1)
        shown = rows.assign(ratio=rows["ratio"].mask(is_unproven))
        ratios = shown.pivot(index="threshold", columns="value", values="ratio")
        shades = np.log2(ratios.clip(1 / 4, 4))
        image = axes.imshow(shades, "RdBu", vmin=-3, vmax=3, aspect="auto", origin="lower")
        for row in rows.to_dict("records"):
            x, y = ratios.columns.get_loc(row["value"]), ratios.index.get_loc(row["threshold"])
            text = f"{row['ratio']:.2f}" if np.isfinite(row["ratio"]) else "-"
            text += _MARKS.get(row["outcome"], "")
            axes.text(x, y, text, ha="center", va="center", size=7)
        axes.set_xticks(range(ratios.shape[1]), [f"{100 * rate:g}" for rate in ratios.columns])
        axes.set_yticks(range(len(ratios)), [f"{levels:g}" for levels in ratios.index])
        axes.set(title=style.plain(str(problem)), xlabel="inlier rate (%)")
        axes.grid(False)
    for axes in panels[:, 0]:
        axes.set_ylabel("threshold / noise")
    bar = canvas.colorbar(image, ax=panels, label="time: hashing / sequential test", pad=0.02)
    bar.set_ticks(range(-2, 3), labels=["≤ 1/4", "1/2", "1", "2", "≥ 4"])
    bar.ax.set_ylim(-2, 2)
    return canvas
