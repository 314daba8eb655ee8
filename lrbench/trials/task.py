"""A piece of work for one worker: some trials on one instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lrbench.datasets.instance import Instance
from lrbench.methods.contract import Method
from lrbench.trials.row import Row


class SeriesKey(NamedTuple):
    """A series but for its kind of machine, which is known only once a worker has run it."""

    instance: int
    setup: int
    run_seed: int


class Entrant(NamedTuple):
    method: Method
    version: str
    """The one that its rows are stored under, and so the one that a worker must have."""
    series: SeriesKey


class Trial(NamedTuple):
    entrant: int
    number: int
    seed: int


@dataclass(frozen=True)
class Task:
    """It carries its own data, so a worker needs neither the store nor the datasets' disk."""

    instance: Instance
    threshold: float
    entrants: Sequence[Entrant]
    trials: Sequence[Trial]
    timeout_s: float | None = None
    scores_candidates: bool = False


class Outcome(NamedTuple):
    rows: list[Row]
    """For the first trials of a task: at least one, and all of them if they are quick."""
    machine: str
    environment: dict[str, Any]
