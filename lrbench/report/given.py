"""What each method was given beyond the matches, and how the report says so."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from lrbench.datasets.manifest import Entry
from lrbench.methods.contract import Setup
from lrbench.methods.fgr import FastGlobalRegistration
from lrbench.methods.given import is_seen_from_origin
from lrbench.methods.peers import PEERS, open3d
from lrbench.report.table import Table

Given = tuple[str, ...]


def offered_by(entries: Iterable[Entry]) -> set[str]:
    """What any of these instances has."""
    offered: set[str] = set()
    for entry in entries:
        if entry.has_scores:
            offered.add("scores")
        if "pair" in entry.metadata:
            offered |= {"features", "clouds"}
            if is_seen_from_origin(entry.metadata):
                offered.add("viewpoints")
    return offered


def taken_by(setup: Setup) -> Given:
    """Wherever an instance has it."""
    if any(peer.name == setup.method and peer.ranked for peer in PEERS):
        return ("scores",)
    if any(peer.name == setup.method for peer in open3d.VARIANTS):
        return ("features", "clouds") if setup.settings.get("mutual_filter") else ("clouds",)
    if setup.method == FastGlobalRegistration.name:
        return "features", "clouds"
    return tuple(setup.settings.get("given", ()))


def with_given(table: Table, given: Sequence[Given | None], heading: str = "given") -> Table:
    """With a label more on each row, unless all had the matches alone. None is "not known"."""
    if not any(given):
        return table
    rows = [
        ([*labels, "" if each is None else _wording(each)], cells)
        for (labels, cells), each in zip(table.rows, given, strict=True)
    ]
    return replace(table, label_headers=[*table.label_headers, heading], rows=rows)


def given_notes(methods: Iterable[tuple[str, Given]]) -> Iterator[str]:
    """For the figures, and the tables that have no such label."""
    groups: dict[Given, dict[str, None]] = defaultdict(dict)
    for label, given in methods:
        groups[given][label] = None
    if any(groups):
        parts = (f"{', '.join(names)}: {_wording(given)}" for given, names in groups.items())
        yield f"What each method was given, the matches aside. {'; '.join(parts)}."


def _wording(given: Given) -> str:
    return ", ".join(given) or "matches alone"
