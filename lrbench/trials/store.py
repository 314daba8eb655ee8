"""Writing results. `schema.sql` has the tables, whose keys keep unlike trials apart."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from lrbench.datasets.manifest import Entry, Manifest
from lrbench.methods.contract import Setup
from lrbench.trials.database import FILE_NAME, open_for_writing
from lrbench.trials.row import COMPLETED, Row
from lrbench.trials.task import Outcome, SeriesKey, Task

# Of two runs that make the same trial, the first to finish keeps its row.
_ADD_ROW = (
    f"INSERT INTO trials (run, series, {', '.join(Row._fields)}) "
    f"VALUES (?, ?{', ?' * len(Row._fields)}) ON CONFLICT DO NOTHING"
)


class Scope(NamedTuple):
    """The stored trials that count as done."""

    machines: tuple[str, ...]
    clusters: bool = False
    """Also all that a cluster made, since its workers may change between two runs."""

    def condition(self, series: SeriesKey, below: int) -> tuple[str, tuple[object, ...]]:
        """SQL on the table of trials, and its values."""
        alike = "SELECT id FROM series WHERE instance = ?1 AND setup = ?2 AND run_seed = ?3"
        here = f"series IN ({alike} AND machine IN ({', '.join('?' * len(self.machines))}))"
        if self.clusters:
            runs = "SELECT id FROM runs WHERE json_extract(environment, '$.cluster')"
            here = f"series IN ({alike}) AND ({here} OR run IN ({runs}))"
        return f"trial < ?4 AND {here}", (*series, below, *self.machines)


class ResultStore:
    def __init__(self, path: Path, database: sqlite3.Connection) -> None:
        self.path, self._database = path, database
        self._runs: dict[tuple[str, str], int] = {}

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    def put_dataset(self, name: str, manifest: Manifest) -> None:
        self._database.execute("REPLACE INTO datasets VALUES (?, ?)", (name, manifest.to_json()))

    def instance_id(
        self,
        dataset: str,
        entry: Entry,
        threshold: float,
        threshold_px: float | None,
        best_inliers: int,
    ) -> int:
        key = {
            "dataset": dataset,
            "problem": entry.problem,
            "name": entry.name,
            "digest": entry.digest,
            "threshold": threshold,
        }
        searched = threshold == entry.best_threshold
        rest = {"matches": entry.matches, "best_inliers": best_inliers, "searched": searched}
        instance = self._find_or_add("instances", key, rest)
        self._database.execute(
            "UPDATE instances SET best_inliers = max(best_inliers, ?), "
            "searched = max(searched, ?), threshold_px = coalesce(?, threshold_px) WHERE id = ?",
            (best_inliers, searched, threshold_px, instance),
        )
        return instance

    def setup_id(self, setup: Setup) -> int:
        key = {
            "method": setup.method,
            "problem": setup.problem,
            "version": setup.version,
            "settings": json.dumps(setup.settings, sort_keys=True),
        }
        return self._find_or_add("setups", key, {"departures": json.dumps(setup.departures)})

    def add_outcome(
        self, scope: Scope, task: Task, outcome: Outcome, details: dict[str, Any]
    ) -> None:
        """Under the kind of machine that made it."""
        keys = [entrant.series for entrant in task.entrants]
        rows = list(zip(task.trials, outcome.rows, strict=False))
        origin = outcome.machine, json.dumps(outcome.environment | details)
        with self.transaction():
            run = self._runs.get(origin) or self._add("runs", {"environment": origin[1]})
            series = [
                self._find_or_add("series", key._asdict() | {"machine": outcome.machine}, {})
                for key in keys
            ]
            if scope.clusters:  # another run may have made them on another kind of machine
                below = max(trial.number for trial in task.trials) + 1
                done = [self.trials_done(scope, key, below) for key in keys]
                rows = [(each, row) for each, row in rows if each.number not in done[each.entrant]]
            self._database.executemany(
                _ADD_ROW, [(run, series[trial.entrant], *row) for trial, row in rows]
            )
        self._runs[origin] = run

    def trials_done(self, scope: Scope, series: SeriesKey, below: int) -> set[int]:
        condition, values = scope.condition(series, below)
        query = f"SELECT trial FROM trials WHERE {condition}"
        return {trial for (trial,) in self._database.execute(query, values)}

    def forget_errors(self, scope: Scope, wanted: Iterable[tuple[SeriesKey, int]]) -> None:
        with self.transaction():
            for condition, values in (scope.condition(*each) for each in wanted):
                query = f"DELETE FROM trials WHERE {condition} AND status NOT IN {COMPLETED}"
                self._database.execute(query, values)

    def _find_or_add(self, table: str, key: dict[str, Any], rest: dict[str, Any]) -> int:
        condition = " AND ".join(f"{column} = :{column}" for column in key)
        found = self._database.execute(f"SELECT id FROM {table} WHERE {condition}", key).fetchone()
        return found[0] if found else self._add(table, key | rest)

    def _add(self, table: str, values: dict[str, Any]) -> int:
        marks = ", ".join(f":{column}" for column in values)
        query = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})"
        row_id = self._database.execute(query, values).lastrowid
        assert row_id is not None
        return row_id


@contextmanager
def open_store(folder: Path) -> Iterator[ResultStore]:
    with open_for_writing(folder) as database:
        yield ResultStore(folder / FILE_NAME, database)
