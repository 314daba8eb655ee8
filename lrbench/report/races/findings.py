"""What the races showed, in plain sentences."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from lrbench.messages import counted
from lrbench.report.races.duel import MARGIN_POINTS, Duel
from lrbench.report.races.race import Race
from lrbench.report.table import times


def race_findings(races: Sequence[Race], nearest_duels: Sequence[Duel]) -> Iterator[str]:
    """Of the reference against the other libraries, wherever the truth is known."""
    leads: dict[str, list[tuple[float, Race]]] = defaultdict(list)
    for race in (race for race in races if race.yardstick.measures):
        peers = [c for c in race.curves if not c.is_ours and race.whole_points(c)]
        if peers and (ours := race.reference) and ours.is_ours:
            lead = race.best_accuracy(ours) - max(map(race.best_accuracy, peers))
            leads[ours.label].append((lead, race))
    if not leads:
        return
    label = max(leads, key=lambda each: len(leads[each]))
    ahead = sum(lead > MARGIN_POINTS for lead, _ in leads[label])
    behind = [
        f"{race.title}, by {-lead:.1f} points"
        for lead, race in leads[label]
        if lead < -MARGIN_POINTS
    ]
    raced = len(leads[label])
    kind = " on synthetic data" * all(
        race.comparisons[0].manifest.provenance.synthetic for _, race in leads[label]
    )
    yield (
        f"In {counted(raced, 'race')}{kind} against other libraries, {label} is more accurate than "
        f"the best of them in {ahead}, within {MARGIN_POINTS:g} point in "
        f"{raced - ahead - len(behind)}, and less accurate in {len(behind)}"
        + (f": {'; '.join(behind)}." if behind else ".")
    )
    if ratios := [d.their_ms / d.our_ms for d in nearest_duels if d.ours.label == label]:
        span = " to ".join(dict.fromkeys(map(times, (min(ratios), max(ratios)))))
        yield f"At an accuracy that both reach, it is {span} as fast as its nearest peer."
