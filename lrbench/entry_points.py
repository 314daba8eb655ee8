"""What installed distributions offer to lrbench."""

from collections.abc import Iterator
from importlib import metadata
from typing import NamedTuple

from lrbench.messages import say


class Offer(NamedTuple):
    point: metadata.EntryPoint
    distribution: str
    version: str


def offers_in(group: str) -> Iterator[Offer]:
    """None is imported. Each distribution is read alone, so a damaged one hides no other."""
    seen = set()
    for distribution in metadata.distributions():
        try:
            if group not in (distribution.read_text("entry_points.txt") or ""):
                continue
            owner, version = distribution.name, distribution.version
            points = distribution.entry_points.select(group=group)
        except (OSError, ValueError, TypeError, KeyError) as error:
            folder = distribution.locate_file("")
            say(f"Ignored a package in {folder} with unreadable entry points ({error}).")
            continue
        if owner not in seen:  # Python imports the first on the path
            seen.add(owner)
            yield from (Offer(point, owner, version) for point in points)
