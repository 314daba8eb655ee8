"""Rehearse `lrbench report` on made-up trials, ten times as many as the paper's; print Markdown."""

import sqlite3
import tempfile
from itertools import combinations
from pathlib import Path

import click
import numpy as np

from lrbench.datasets.manifest import Entry, Manifest, Provenance
from lrbench.datasets.sources.redwood.truth import SceneTruth, is_scored
from lrbench.methods.registry import PAPER_METHODS
from lrbench.trials.database import open_for_writing
from lrbench.trials.machine import machine_kind
from lrbench.trials.row import COUNTS, STAGE_TIMES, TRUTH_ERRORS
from scripts.rehearsal import measure

TIME_LIMIT_S, MEMORY_LIMIT_BYTES = 120, 4e9
SIZES = {"homography": (18_780, 100), "pnp": (1_820, 10), "rigid3d": (50_000, 2)}
"""Instances, and trials of each method on each."""
MATCHES, FRAGMENTS, TRUE_PAIR_EVERY = 1000, 52, 7

_NOISE = "((series.id * 7919 + number * 104729) % 1000 + 1) / 1000.0"
_COLUMNS = {
    "series": "series.id",
    "trial": "number",
    "run": "1",
    "seed": "number",
    "status": "'ok'",
    "inliers": f"CAST(best_inliers * (1 - 0.1 * {_NOISE}) AS INTEGER)",
    "seconds": f"7 * {_NOISE} / best_inliers",
    **dict.fromkeys(COUNTS, "1000000 / best_inliers + number"),
    **dict.fromkeys(STAGE_TIMES, f"{_NOISE} / best_inliers"),
    **dict.fromkeys(TRUTH_ERRORS, _NOISE),
    "model": ":model",
    "extra": f"iif(problem = 'rigid3d', json_object('overlap', 0.6 * {_NOISE}), NULL)",
}
_FILL = f"""
    WITH RECURSIVE numbers(number) AS
        (SELECT 0 UNION ALL SELECT number + 1 FROM numbers WHERE number + 1 < :trials)
    INSERT INTO trials ({", ".join(_COLUMNS)}) SELECT {", ".join(_COLUMNS.values())}
    FROM series CROSS JOIN instances ON instance = instances.id CROSS JOIN numbers
    WHERE problem = :problem"""


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--scale", type=click.FloatRange(0.001), default=1.0, help="1 is 6 million rows.")
def main(scale: float) -> None:
    with tempfile.TemporaryDirectory(prefix="rehearse-report-") as scratch:
        results = Path(scratch, "results")
        rows = fill_store(results, scale)
        folders = "--data-dir", Path(scratch, "datasets"), "--results-dir", results
        seconds, peak_bytes = measure(*folders, "report")
    print(f"Rehearsal on made-up trials, without pictures or studies, on {machine_kind()}.\n")
    print("| Command | Trial rows | Wall time (s) | Peak memory (GB) |\n|---|--:|--:|--:|")
    print(f"| `report` | {rows:,} | {seconds:.0f} | {peak_bytes / 1e9:.2f} |")
    if seconds >= TIME_LIMIT_S or peak_bytes >= MEMORY_LIMIT_BYTES:
        raise click.ClickException(f"that is over {TIME_LIMIT_S} s or {MEMORY_LIMIT_BYTES:g} bytes")


def fill_store(folder: Path, scale: float) -> int:
    """Returns the number of trial rows."""
    with open_for_writing(folder) as database:
        database.execute("BEGIN")
        database.execute("INSERT INTO runs (environment) VALUES ('{}')")
        for problem, (instances, trials) in SIZES.items():
            _add_series(database, problem, _manifest(problem, max(1, round(scale * instances))))
            model = np.eye(3 if problem == "homography" else 4, dtype="<f8").tobytes()
            database.execute(_FILL, {"problem": problem, "trials": trials, "model": model})
        database.execute("COMMIT")
        return database.execute("SELECT count(*) FROM trials").fetchone()[0]


def _add_series(database: sqlite3.Connection, problem: str, manifest: Manifest) -> None:
    name = f"made-up-{problem}"
    database.execute("INSERT INTO datasets VALUES (?, ?)", (name, manifest.to_json()))
    database.executemany(
        "INSERT INTO instances VALUES (NULL, ?, ?, ?, ?, 1.0, ?, ?, 1, NULL)",
        [(name, problem, e.name, e.digest, e.matches, e.best_inliers) for e in manifest.instances],
    )
    database.executemany(
        "INSERT INTO setups VALUES (NULL, ?, ?, 'made up', ?, '{}')",
        [(method, problem, "{}") for method in PAPER_METHODS],
    )
    database.execute(
        "INSERT INTO series SELECT NULL, instances.id, setups.id, 'no machine', 0 "
        "FROM instances JOIN setups USING (problem) WHERE problem = ?",
        (problem,),
    )


def _manifest(problem: str, count: int) -> Manifest:
    """As for Redwood, the rigid instances are pairs of fragments, of which few are true."""
    pairs = [pair for pair in combinations(range(FRAGMENTS), 2) if is_scored(pair)]
    true = pairs[::TRUE_PAIR_EVERY]
    truth = SceneTruth(FRAGMENTS, dict.fromkeys(true, np.eye(4)), dict.fromkeys(true, np.eye(6)))
    record = truth.to_json() | {"feature_seconds": [{"fpfh": 0.1}]}
    entries, scenes = [], {}
    for i, best in enumerate(np.random.default_rng(0).integers(20, 700, count).tolist()):
        metadata, has_truth = {}, True
        if problem == "rigid3d":
            scene, pair = f"scene{i // len(pairs)}", pairs[i % len(pairs)]
            metadata = {"scene": scene, "pair": pair, "matching_seconds": 0.1}
            scenes[scene], has_truth = record, pair in truth.poses
        labels = f"made_up_{i}", problem, MATCHES, f"{i:032x}"
        entries.append(Entry(*labels, has_truth, best, 1.0, np.eye(4).tolist(), metadata))
    provenance = Provenance("made-up rows; no estimator ran", synthetic=True, scenes=scenes)
    return Manifest("synthetic", "0", {problem: 1.0}, provenance, entries)


if __name__ == "__main__":
    main()
