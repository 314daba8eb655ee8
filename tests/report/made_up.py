"""Stores of made-up trials, whose statistics can be worked out on paper."""

import csv
import json
from pathlib import Path

from lrbench.config import load_config
from lrbench.datasets.manifest import Entry, Manifest, Provenance
from lrbench.trials.database import open_for_writing

OURS = ("lr", "ransac", "sprt")
TABLES = Path("results/report/tables")


def trial(ms, inliers, status="ok", **more):
    return {"status": status, "inliers": inliers, "seconds": ms / 1e3, **more}


def store_trials(
    trials,
    best,
    dataset="made",
    preparer="test",
    problem="homography",
    threshold=None,
    departures=None,
    metadata=None,
    seed=0,
    truth=True,
    scores=False,
    given=None,
    **provenance,
):
    """`trials[method, instance]` lists each trial's fields. Every instance has 1000 matches.

    A method may have a budget, as in `lr@100`, or kernels, as in `lr/scalar`.
    """
    threshold = threshold or load_config(None).threshold(problem)
    entries = [
        Entry(
            name,
            problem,
            1000,
            f"{i:032x}",
            truth,
            n,
            threshold,
            [],
            (metadata or {}).get(name, {}),
            scores,
        )
        for i, (name, n) in enumerate(best.items())
    ]
    manifest = Manifest(
        preparer, "0", {problem: threshold}, Provenance("test", **provenance), entries
    )
    with open_for_writing(Path("results")) as database:

        def add(table, **values):
            query = f"INSERT INTO {table} ({', '.join(values)}) VALUES (:{', :'.join(values)})"
            return database.execute(query, values).lastrowid

        database.execute("BEGIN")
        add("datasets", name=dataset, manifest=manifest.to_json())
        run, instances, setups = add("runs", environment="{}"), {}, {}
        for e in entries:
            key = {"dataset": dataset, "problem": problem, "name": e.name, "digest": e.digest}
            counts = {"matches": 1000, "best_inliers": e.best_inliers, "searched": True}
            instances[e.name] = add("instances", threshold=threshold, **key, **counts)
        for (method, name), rows in trials.items():
            if method not in setups:
                base, _, budget = method.partition("@")
                base, _, kernels = base.partition("/")
                changed = (departures or {}) | ({"max_samples": int(budget)} if budget else {})
                changed |= {"kernels": kernels} if kernels else {}
                texts = dict.fromkeys(("settings", "departures"), json.dumps(changed))
                if base in (given or {}):
                    texts["settings"] = json.dumps(changed | {"given": given[base]})
                version = f"lrbench {dataset}" if base.startswith(OURS) else dataset
                setups[method] = add(
                    "setups", method=base, problem=problem, version=version, **texts
                )
            ids = {"instance": instances[name], "setup": setups[method]}
            series = add("series", machine="a machine", run_seed=seed, **ids)
            for i, row in enumerate(rows):
                add("trials", series=series, trial=i, run=run, seed=i, **row)
        database.execute("COMMIT")


def add_threshold(threshold, trial_of):
    """Every stored series once more, with the one trial that `trial_of(method)` gives."""
    with open_for_writing(Path("results")) as database:
        database.execute("BEGIN")
        same = "dataset, problem, name, digest, matches, best_inliers, searched"
        (count,) = database.execute("SELECT count(*) FROM instances").fetchone()
        query = (
            f"INSERT INTO instances (id, threshold, {same}) SELECT id + ?, ?, {same} FROM instances"
        )
        database.execute(query, (count, threshold))
        query = "SELECT instance, setup, method FROM series JOIN setups ON setups.id = setup"
        for instance, setup, method in database.execute(query).fetchall():
            query = "INSERT INTO series VALUES (NULL, ?, ?, 'a machine', 0)"
            series = database.execute(query, (instance + count, setup)).lastrowid
            row = trial_of(method) | {"series": series, "trial": 0, "run": 1, "seed": 0}
            database.execute(
                f"INSERT INTO trials ({', '.join(row)}) VALUES (:{', :'.join(row)})", row
            )
        database.execute("COMMIT")


def read_table(name):
    with (TABLES / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
