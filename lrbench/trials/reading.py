"""Reading results, each series with what is now known about its instance."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lrbench.datasets.manifest import Manifest, parse_manifest
from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.messages import say
from lrbench.methods.contract import Setup
from lrbench.problems.record import ERROR_COLUMN
from lrbench.trials.database import open_for_reading
from lrbench.trials.threshold import Threshold


@dataclass
class ScoredInstance:
    dataset: str
    problem: str
    name: str
    digest: str
    threshold: float
    matches: int
    prepared_best: int
    searched: bool
    """Whether `prepared_best` comes from a long search at this threshold."""
    threshold_px: float | None = None
    """The length that `threshold`, an angle, was asked for as."""
    trial_best: int = 0
    current: bool = False
    """Whether the dataset still has these very matches."""

    @property
    def best_inliers(self) -> int:
        return max(self.prepared_best, self.trial_best)

    @property
    def asked(self) -> Threshold:
        """The threshold as its user gave it, which a run's instances have in common."""
        return Threshold.of(self.problem, self.threshold, self.threshold_px)


@dataclass(frozen=True)
class Series:
    id: int
    instance: ScoredInstance
    setup: Setup
    settings_id: str
    machine: str
    run_seed: int
    trials: int
    runs: str
    """The ids of the runs that made them, with commas between."""


class Results:
    def __init__(self, database: sqlite3.Connection, datasets: DatasetStore) -> None:
        self._database = database
        self.manifests = {
            name: _latest_manifest(datasets, name, stored)
            for name, stored in database.execute("SELECT name, manifest FROM datasets")
        }
        self.series = self._read_series()
        """Those with trials, in an order that does not depend on the order of execution."""

    def rows(self, series: Series, columns: Sequence[str]) -> list[tuple[Any, ...]]:
        """`columns` are the caller's own SQL, never a user's text."""
        query = f"SELECT {', '.join(columns)} FROM trials WHERE series = ? ORDER BY trial"
        return self._database.execute(query, (series.id,)).fetchall()

    def own_errors(self) -> list[str]:
        """The errors that trials keep in `extra`. They tell, so no problem need be installed."""
        query = (
            "SELECT DISTINCT key FROM trials, json_each(extra, '$.errors') "
            """WHERE instr(extra, '"errors"')"""
        )
        keys = (str(key) for (key,) in self._database.execute(query))
        return sorted(filter(ERROR_COLUMN.fullmatch, keys))

    def environments(self, members: Iterable[Series]) -> list[dict[str, Any]]:
        """Of the runs that made their trials, oldest first."""
        runs = {int(run) for ids in {series.runs for series in members} for run in ids.split(",")}
        rows = self._database.execute("SELECT id, environment FROM runs ORDER BY id")
        return [json.loads(environment) for run, environment in rows if run in runs]

    def _read_series(self) -> list[Series]:
        instances, setups = self._read_instances(), self._read_setups()
        series = []
        for key, instance_id, setup_id, best, *rest in self._database.execute(
            "SELECT id, instance, setup, max(inliers), machine, run_seed, count(*), "
            "group_concat(DISTINCT run) FROM series JOIN trials ON trials.series = id GROUP BY id"
        ):
            instance = instances[instance_id]
            instance.trial_best = max(instance.trial_best, best)
            series.append(Series(key, instance, *setups[setup_id], *rest))
        return sorted(
            series, key=lambda s: (s.instance.dataset, s.instance.problem, s.instance.name, s.id)
        )

    def _read_instances(self) -> dict[int, ScoredInstance]:
        entries = {
            (dataset, entry.problem, entry.name, entry.digest): entry
            for dataset, manifest in self.manifests.items()
            for entry in manifest.instances
        }
        instances = {}
        for key, *values in self._database.execute(
            "SELECT id, dataset, problem, name, digest, threshold, matches, best_inliers, "
            "searched, threshold_px FROM instances"
        ):
            instance = instances[key] = ScoredInstance(*values)
            entry = entries.get(tuple(values[:4]))
            instance.current = entry is not None
            if entry and entry.best_threshold == instance.threshold:  # perhaps prepared again
                instance.prepared_best = max(instance.prepared_best, entry.best_inliers)
                instance.searched = True
        return instances

    def _read_setups(self) -> dict[int, tuple[Setup, str]]:
        return {
            key: (
                Setup(method, problem, version, json.loads(settings), json.loads(departures)),
                # The letter keeps a spreadsheet from reading 12e45678 as a number.
                "s" + hashlib.sha256(f"{version} {settings}".encode()).hexdigest()[:8],
            )
            for key, method, problem, version, settings, departures in self._database.execute(
                "SELECT id, method, problem, version, settings, departures FROM setups"
            )
        }


@contextmanager
def open_results(folder: Path, datasets: DatasetStore) -> Iterator[Results]:
    with open_for_reading(folder) as database:
        yield Results(database, datasets)


def describe(settings: dict[str, Any]) -> str:
    return ", ".join(f"{key}={json.dumps(value)}" for key, value in settings.items())


def _latest_manifest(datasets: DatasetStore, name: str, stored: str) -> Manifest:
    if name in datasets.names():
        try:
            return datasets.open(name).manifest
        except LrbenchError as error:
            say(f"Taking {name} as it was at its last run, since {error}.")
    return parse_manifest(stored, f"the results' record of {name}")
