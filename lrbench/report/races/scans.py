"""Registration recall by scene and beside the published figures, and our methods' refusals."""

from collections.abc import Iterator

import pandas as pd

from lrbench.report import published
from lrbench.report.given import with_given
from lrbench.report.races.race import Point, Race
from lrbench.report.races.tables import percent
from lrbench.report.table import ABSENT, Cell, Table, number


def scan_tables(race: Race) -> dict[str, Table]:
    if race.yardstick.headline != "recall":
        return {}
    manifest = race.comparisons[0].manifest
    scenes = pd.Series({entry.name: entry.metadata["scene"] for entry in manifest.instances})
    tables = {"scenes": _scene_table(race, scenes)} if scenes.nunique() > 1 else {}
    if (acceptance := _acceptance_table(race)).rows:
        tables = {"acceptance": acceptance} | tables
    if benchmark := _benchmark(race):
        tables = {"published": _published_table(race, benchmark)} | tables
    return tables


def scan_notes(race: Race) -> Iterator[str]:
    if race.yardstick.headline != "recall":
        return
    yield "No runtime includes matching."
    if any(_has_verdicts(point) for _, point in race.points()):
        yield "Recall counts our methods' best pose even where they refused it, as no peer refuses."
    if benchmark := _benchmark(race):
        provenance, (pairs, _) = (
            race.comparisons[0].manifest.provenance,
            published.RECALLS[benchmark],
        )
        if race.instances != pairs:
            yield (
                f"The published recalls are on all {pairs:,} pairs of {benchmark} and ours on "
                f"{race.instances:,}, so they cannot be compared."
            )
        if changed := provenance.settings.get("departures"):
            yield f"Our recalls depart from the published protocol in {', '.join(changed)}."
        if provenance.stand_in:
            yield (
                "These scans are not known to be the published files. If they were thinned "
                "beforehand, the matches are not quite those behind the published recalls."
            )


def _benchmark(race: Race) -> str | None:
    name = race.comparisons[0].manifest.provenance.settings.get("benchmark")
    return name if isinstance(name, str) and name in published.RECALLS else None


def _published_table(race: Race, benchmark: str) -> Table:
    rows = []
    for curve in race.curves:
        point = curve.points[-1]
        cells = [Cell(percent(point.accuracy), point.accuracy), number(point.ms)]
        rows.append((["measured here", race.name(curve, point), f"{len(point.scores):,}"], cells))
    pairs, recalls = published.RECALLS[benchmark]
    for method, recall in recalls.items():
        labels = [published.RECALL_SOURCE, method, f"{pairs:,}"]
        rows.append((labels, [Cell(f"{recall:.2f}", recall), ABSENT]))
    title = f"{race.title}: recall beside the published figures for {benchmark} with FPFH"
    table = Table(title, ["source", "method", "pairs"], ["recall (%)", "runtime, mean (ms)"], rows)
    return with_given(table, [*(curve.given for curve in race.curves), *[None] * len(recalls)])


def _has_verdicts(point: Point) -> bool:
    trials = point.contender.trials
    return "accepted" in trials and bool(trials["accepted"].notna().any())


def _acceptance_table(race: Race) -> Table:
    rows, curves = [], [curve for curve in race.curves if _has_verdicts(curve.points[-1])]
    for curve in curves:
        trials = curve.points[-1].contender.trials.dropna(subset="accepted")
        right, accepted = race.yardstick.measures["recall"](trials), trials["accepted"] == 1
        weight = trials["weight"]
        shares = (accepted, weight), (right, weight[accepted]), (accepted, weight[right])
        rows.append(([race.name(curve, curve.points[-1])], [_share(*each) for each in shares]))
    headers = ["accepted (%)", "right, of the accepted (%)", "accepted, of the right (%)"]
    table = Table(f"{race.title}: the poses that our methods accept", ["method"], headers, rows)
    return with_given(table, [curve.given for curve in curves])


def _share(holds: pd.Series, weights: pd.Series) -> Cell:
    """Among the trials that `weights` has."""
    if weights.empty:
        return ABSENT
    value = float(100 * (holds * weights).sum() / weights.sum())
    return Cell(percent(value), value)


def _scene_table(race: Race, scenes: pd.Series) -> Table:
    columns = {
        race.name(curve, curve.points[-1]): curve.points[-1].scores["recall"].groupby(scenes).mean()
        for curve in race.curves
    }
    rows = [
        ([str(scene)], [ABSENT if pd.isna(each) else Cell(percent(each), each) for each in recalls])
        for scene, recalls in pd.DataFrame(columns).iterrows()
    ]
    return Table(f"{race.title}: recall by scene (%)", ["scene"], [*columns], rows, folded=True)
