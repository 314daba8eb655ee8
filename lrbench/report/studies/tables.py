"""A study's rows as a table."""

import math
from typing import Any

from lrbench.report.studies.shares import percent_interval
from lrbench.report.studies.wording import AT_RULE, IN_PERCENT, VARIED
from lrbench.report.table import ABSENT, Cell, Table, rounded
from lrbench.studies.store import Study

_SHARES = {"found": "success (%)", "found_at_rule": f"success {AT_RULE} (%)"}
_NUMBERS = {
    "rule_samples": ("rule's count", 1),
    "seconds": ("runtime (ms)", 1e3),
    "samples": ("samples", 1),
    "verifications": ("verifications", 1),
    "hypothesis_seconds": ("time a hypothesis (ns)", 1e9),
}
_ENDS = ("low", "high")
_SETTINGS = {"grids": VARIED["grids"], "cell_ratio": VARIED["cell-size"]}


def search_table(title: str, study: Study) -> Table:
    name, rows = study.conditions.name, study.rows.dropna(axis="columns", how="all")
    shares = {column: header for column, header in _SHARES.items() if column in rows}
    numbers = {column: spec for column, spec in _NUMBERS.items() if column in rows}
    lines = []
    for row in rows.to_dict("records"):
        value = row["value"] * (100 if name in IN_PERCENT else 1)
        cells = [_share(row[column], row["trials"]) for column in shares]
        cells += [
            _number(row[column] * scale, scale == 1) for column, (_, scale) in numbers.items()
        ]
        lines.append(([row["problem"], f"{value:,.10g}", row["method"]], cells))
    headers = [*shares.values(), *(header for header, _ in numbers.values())]
    return Table(title, ["problem", VARIED[name], "method"], headers, lines, _ENDS)


def pair_table(title: str, study: Study) -> Table:
    points: dict[tuple[str, ...], dict[str, Any]] = {}
    for row in study.rows.to_dict("records"):
        labels = row["problem"], _SETTINGS.get(row["varied"], row["varied"]), f"{row['value']:g}"
        points.setdefault(labels, {}).update(
            {row["spacing"]: _share(row["detected"], row["pairs"])},
            printed=_number(100 * row["printed_bound"]),
            latent=_number(100 * row["latent_bound"]),
        )
    headers = {
        "uniform": "uniform pairs (%)",
        "worst": "worst pairs (%)",
        "latent": "bound, latent dimension (%)",
        "printed": "bound as printed (%)",
    }
    lines = [([*key], [cells.get(h, ABSENT) for h in headers]) for key, cells in points.items()]
    return Table(title, ["problem", "varied", "value"], [*headers.values()], lines, _ENDS)


def _share(hits: float, trials: int) -> Cell:
    if math.isnan(hits):
        return ABSENT
    share, low, high = map(float, percent_interval(hits, trials))
    return Cell(f"{share:.1f} [{low:.1f}, {high:.1f}]", share, more=(low, high))


def _number(value: float, is_count: bool = False) -> Cell:
    if math.isnan(value):
        return ABSENT
    return Cell(f"{value:,.0f}" if is_count else rounded(value), value)
