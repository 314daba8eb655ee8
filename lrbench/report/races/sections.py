"""An overview of the races, and a section for each race."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lrbench.messages import counted
from lrbench.report.given import given_notes, with_given
from lrbench.report.measured.notes import data_notes, trial_notes
from lrbench.report.measured.sections import details, slugs
from lrbench.report.races.duel import MARGIN_POINTS, Duel, duels
from lrbench.report.races.figures import overview_figure, race_figures
from lrbench.report.races.findings import race_findings
from lrbench.report.races.race import Race
from lrbench.report.races.scans import scan_notes, scan_tables
from lrbench.report.races.tables import (
    ENDS,
    accuracy_tables,
    interval,
    percent,
    rival_tables,
    speed_up_table,
    with_both_given,
)
from lrbench.report.section import Section
from lrbench.report.table import Cell, Table, number
from lrbench.trials.reading import Results

_LIMITS = {"both": "least budgets", "ours": "at least", "its": "at most", "": ""}


def race_sections(results: Results, races: Sequence[Race]) -> list[Section]:
    """The overview, and each race's own. Beside races with curves, the others are folded."""
    met = [list(duels(race)) if _has_curves(race) else [] for race in races]
    names, titles = slugs([race.comparisons[0] for race in races]), _titles(races)
    nearest = [
        (race, title, duel)
        for race, title, each in zip(races, titles, met, strict=True)
        for duel in _nearest_peers(race, each)
    ]
    tables = {"speed-up": _nearest_peer_table(nearest)} if nearest else {}
    tables = {"best": _best_table(races, titles)} | tables
    drawn = [i for i, race in enumerate(races) if _has_curves(race)] or list(range(len(races)))
    overview = Section(
        "overview",
        "The best on each dataset",
        "Accuracy is against the ground truth. Where a dataset has none, the measure is success: "
        "the inliers over the best known count. The fastest, with each method at its largest "
        "budget, need not be accurate. A lead smaller than its interval, in the dataset's own "
        "section, is no finding.",
        tables=tables,
        figures={"curves": overview_figure([races[i] for i in drawn], [titles[i] for i in drawn])},
        findings=list(race_findings(races, [duel for *_, duel in nearest])),
    )
    sections = [_section(results, *each) for each in zip(names, titles, races, met, strict=True)]
    folded = [replace(each, folded=True) for i, each in enumerate(sections) if i not in drawn]
    return [overview, *(sections[i] for i in drawn), *folded]


def _has_curves(race: Race) -> bool:
    return any(len(curve.points) > 1 for curve in race.all_curves)


def _titles(races: Sequence[Race]) -> list[str]:
    """Numbered where a dataset has run on several machines, or without truth at two thresholds."""
    plain = [race.title for race in races]
    return [
        title + f" #{plain[: i + 1].count(title)}" * (plain.count(title) > 1)
        for i, title in enumerate(plain)
    ]


def _short(title: str) -> str:
    return title.replace(" data)", ")")


def _best_table(races: Sequence[Race], titles: Sequence[str]) -> Table:
    rows, given = [], []
    for race, title in zip(races, titles, strict=True):
        whole = [entry for entry in race.points() if race.ran_all(entry[1])]
        sound = [(c, point) for c, point in whole if point is c.points[-1] and not point.is_broken]
        winners = {
            "most accurate" if race.yardstick.measures else "most inliers": min(
                whole, key=lambda entry: (-round(entry[1].accuracy, 1), entry[1].ms), default=None
            ),
            "fastest": min(sound, key=lambda entry: entry[1].ms, default=None),
        }
        for why, winner in winners.items():
            if winner:
                point = winner[1]
                score = Cell(f"{race.yardstick.headline} {percent(point.accuracy)}", point.accuracy)
                rows.append(([_short(title), why, race.name(*winner)], [score, number(point.ms)]))
                given.append(winner[0].given)
    headers = ["accuracy (%)", "mean ms"]
    table = Table("The most accurate and the fastest", ["data", "best", "method"], headers, rows)
    return with_given(table, given)


def _nearest_peers(race: Race, met: list[Duel]) -> Iterator[Duel]:
    """For each of our methods, the peer over which its speed-up is least."""
    fair = [duel for duel in met if duel.ours.is_ours and race.is_rival(duel.ours, duel.theirs)]
    for label in dict.fromkeys(duel.ours.label for duel in fair):
        own = (duel for duel in fair if duel.ours.label == label)
        yield min(own, key=lambda duel: duel.their_ms / duel.our_ms)


def _nearest_peer_table(nearest: Sequence[tuple[Race, str, Duel]]) -> Table:
    rows = []
    for race, title, duel in nearest:
        labels = [_short(title), race.name(duel.ours), race.name(duel.theirs), _LIMITS[duel.limit]]
        lead = duel.lead.value if duel.lead else 0.0
        rows.append((labels, [interval(duel.speed_up), Cell(f"{lead:+.1f}", lead)]))
    title = "Against the nearest peer: speed-up at equal accuracy (95% interval), lead in points"
    table = Table(title, ["data", "ours", "peer", "caveat"], ["speed-up", "lead"], rows, ENDS)
    return with_both_given(table, [duel for *_, duel in nearest])


def _section(results: Results, slug: str, title: str, race: Race, met: list[Duel]) -> Section:
    conditions = (
        f"{counted(race.instances, 'instance')}, on {race.comparisons[0].machine}. "
        f"{race.yardstick.definition}"
    )
    if race.has_sweeps:
        conditions += " Each method is compared at the threshold where it did best on this data."
    tables = accuracy_tables(race)
    if met:
        tables["speed-up"] = speed_up_table(race, met)
        conditions += (
            f" Two methods are compared {MARGIN_POINTS:g} point below the lower of their best "
            "scores, at the times where their curves get there. Where a method's least budget is "
            "already there, a smaller one might make it faster."
        )
    tables |= scan_tables(race) | rival_tables(race)
    notes = list(dict.fromkeys(_notes(results, race)))
    about = {k: v for each in race.comparisons for k, v in details(results, each).items()}
    figures = race_figures(race)
    return Section(
        slug, title, conditions, notes, tables, figures, about, warning=_warning(race, title)
    )


def _warning(race: Race, title: str) -> str:
    faulty = [
        contender.setup.method
        for comparison in race.comparisons
        for contender in comparison.contenders
        if len(contender.series) < comparison.prepared or contender.means["broken"].any()
    ]
    names = ", ".join(dict.fromkeys(faulty))
    return f"{title}: some trials are missing or broke off: {names}." if faulty else ""


def _notes(results: Results, race: Race) -> Iterator[str]:
    first = race.comparisons[0]
    yield from data_notes(first)
    for comparison in race.comparisons:
        yield from trial_notes(results, comparison)
    entries = [entry for entry in first.manifest.instances if entry.problem == first.problem]
    if race.yardstick.measures and (blind := sum(not entry.has_truth for entry in entries)):
        yield f"Left out of these figures: {counted(blind, 'instance')} without ground truth."
    yield from given_notes((curve.label, curve.given) for curve in race.curves)
    peers = [curve for curve in race.curves if not curve.is_ours]
    has_ranked_peer = any("scores" in peer.given for peer in peers)
    if peers and not has_ranked_peer and all(entry.has_scores for entry in entries):
        yield (
            "These matches have scores, which no peer here used. Peers that can use them may do "
            "better; `lrbench list` names their ranked variants."
        )
    yield from scan_notes(race)
    if len(race.curves) > 1 and not _has_curves(race):
        yield (
            "For curves and the speed-up at equal accuracy, run several budgets, as in "
            "`--max-samples 100 --max-samples 10000`."
        )
