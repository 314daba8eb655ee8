"""Writing results. `schema.sql` has the tables, whose keys keep unlike trials apart."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lrbench.datasets.manifest import Entry, Manifest
from lrbench.methods.contract import Setup
from lrbench.trials.database import FILE_NAME, open_for_writing
from lrbench.trials.row import COMPLETED, Row

# Of two runs that make the same trial, the first to finish keeps its row.
_ADD_ROW = (
    f"INSERT INTO trials (run, {', '.join(Row._fields)}) VALUES (?{', ?' * len(Row._fields)}) "
    "ON CONFLICT DO NOTHING"
)


class ResultStore:
    def __init__(self, path: Path, database: sqlite3.Connection) -> None:
        self.path, self._database = path, database

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    def put_dataset(self, name: str, manifest: Manifest) -> None:
        self._database.execute("REPLACE INTO datasets VALUES (?, ?)", (name, manifest.to_json()))

    def instance_id(self, dataset: str, entry: Entry, threshold: float, best_inliers: int) -> int:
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
            "UPDATE instances SET best_inliers = max(best_inliers, ?), searched = max(searched, ?) "
            "WHERE id = ?",
            (best_inliers, searched, instance),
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

    def series_id(self, instance: int, setup: int, machine: str, run_seed: int) -> int:
        key = {"instance": instance, "setup": setup, "machine": machine, "run_seed": run_seed}
        return self._find_or_add("series", key, {})

    def add_run(self, environment: dict[str, Any]) -> int:
        return self._add("runs", {"environment": json.dumps(environment)})

    def add_rows(self, run: int, rows: Iterable[Row]) -> None:
        with self.transaction():
            self._database.executemany(_ADD_ROW, ((run, *row) for row in rows))

    def trials_done(self, series: int, below: int) -> set[int]:
        query = "SELECT trial FROM trials WHERE series = ? AND trial < ?"
        return {trial for (trial,) in self._database.execute(query, (series, below))}

    def forget_errors(self, series_and_trials: Iterable[tuple[int, int]]) -> None:
        with self.transaction():
            self._database.executemany(
                f"DELETE FROM trials WHERE series = ? AND trial < ? AND status NOT IN {COMPLETED}",
                series_and_trials,
            )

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
