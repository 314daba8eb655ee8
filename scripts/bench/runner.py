"""What the runner adds to a trial: planning, loading, sending, scoring and storing."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np

from lrbench import __version__
from lrbench.config import load_config
from lrbench.datasets.instance import Instance
from lrbench.datasets.manifest import Entry, Manifest, Provenance
from lrbench.datasets.store import Dataset, DatasetStore
from lrbench.methods.registry import PAPER_METHODS, all_methods
from lrbench.problems.synthetic import generate
from lrbench.trials import runner
from lrbench.trials.plan import Experiment
from lrbench.trials.store import open_store
from lrbench.trials.worker import Worker
from scripts.bench.measuring import figure, section, table, timed

# Problem, matches, instances, trials of each method
CASES = (
    ("homography", 2_000, 10, 100),
    ("pnp", 5_000, 40, 10),
    ("rigid3d", 5_000, 40, 10),
    ("rigid3d", 5_000, 200, 1),
)


def overhead() -> str:
    rows = []
    for problem, matches, instances, trials in CASES:
        added_ms, own_ms, start_s = _measure(problem, matches, instances, trials)
        rows.append([problem, f"{matches:,}", trials, *map(figure, (own_ms, added_ms, start_s))])
    return section(
        "The runner",
        "The paper's three methods on easy synthetic matches, with one worker. The added time is "
        "the whole run's, less the methods' own and the worker's start. Loading and sending an "
        "instance is shared by its trials, so it weighs most where they are few. With a spare "
        "core, loading and storing go on beside the trials.",
        table(["Problem", "Matches", "Trials", "Method, ms", "Added, ms", "Start, s"], rows),
    )


def _measure(problem: str, matches: int, instances: int, trials: int) -> tuple[float, float, float]:
    config, starts, run_task = load_config(), [], Worker.run
    methods, threshold = [all_methods(config)[m] for m in PAPER_METHODS], config.threshold(problem)

    def noting_start(worker: Worker, task: Any) -> Any:
        seconds, outcome = timed(run_task, worker, task)
        if not task.trials:  # the one that only warms up
            starts.append(seconds)
        return outcome

    with tempfile.TemporaryDirectory() as folder:
        dataset = _dataset(Path(folder), _instances(problem, matches, instances), threshold)
        with open_store(Path(folder)) as store, patch.object(Worker, "run", noting_start):
            started = perf_counter()
            runner.run(store, [Experiment(dataset, problem, threshold, methods, trials, 0)])
            seconds = perf_counter() - started - sum(starts)
        with closing(sqlite3.connect(store.path)) as database:
            query = "SELECT count(*), sum(seconds) FROM trials WHERE status = 'ok'"
            count, own = database.execute(query).fetchone()
    assert count == instances * trials * len(methods), "a trial without a model is not scored"
    return (seconds - own) / count * 1e3, own / count * 1e3, sum(starts)


def _instances(problem: str, matches: int, count: int) -> Iterator[Instance]:
    for seed in range(count):
        data = generate(problem, matches, 0.5, np.random.default_rng(seed))
        yield Instance(str(seed), problem, data.source, data.target, data.truth)


def _dataset(folder: Path, instances: Iterator[Instance], threshold: float) -> Dataset:
    """Without the long search of `prepare`, which the runner does not need."""
    store, entries = DatasetStore(folder), []
    with store.writing("bench") as writer:
        for each in instances:
            writer.save(each)
            names = each.name, each.problem, len(each.source), each.digest
            entries.append(Entry(*names, True, 0, threshold, [], {}))
        thresholds, provenance = {entries[0].problem: threshold}, Provenance("", synthetic=True)
        writer.publish(Manifest("synthetic", __version__, thresholds, provenance, entries))
    return store.open("bench")
