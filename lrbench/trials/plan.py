"""Which trials a run asks for, which of them are missing, and in what order they go."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from lrbench.datasets.best_known import recount
from lrbench.datasets.manifest import Entry
from lrbench.datasets.store import Dataset
from lrbench.methods.contract import Method
from lrbench.trials.store import ResultStore
from lrbench.trials.task import Task, Trial

TRIALS_PER_TASK = 256


@dataclass(frozen=True)
class Experiment:
    """Some methods on a dataset's instances of one problem."""

    dataset: Dataset
    problem: str
    threshold: float
    methods: Sequence[Method]
    trials: int
    seed: int


def trial_seed(run_seed: int, problem: str, instance: str, trial: int) -> int:
    """The same for every method. It has 48 bits, which a spreadsheet shows exactly."""
    key = json.dumps([run_seed, problem, instance, trial]).encode()
    return int.from_bytes(hashlib.blake2s(key, digest_size=6).digest(), "little")


class Plan:
    def __init__(self, store: ResultStore, experiments: Sequence[Experiment], machine: str) -> None:
        self._store = store
        self._steps: list[tuple[Experiment, Entry, list[int]]] = []
        for experiment in experiments:
            self._register(experiment, machine)

    def series(self) -> Iterator[tuple[int, int]]:
        """The id of each series, with the number of trials that it should have."""
        for experiment, _, series in self._steps:
            yield from ((each, experiment.trials) for each in series)

    def tasks(self) -> Iterator[Task]:
        """Made as they are needed, so that only a few instances are in memory."""
        for experiment, entry, series in self._steps:
            missing, instance = self._missing(experiment, entry, series), None
            while trials := list(islice(missing, TRIALS_PER_TASK)):
                instance = instance or experiment.dataset.load(entry)
                yield Task(instance, experiment.threshold, trials)

    def _missing(self, experiment: Experiment, entry: Entry, series: list[int]) -> Iterator[Trial]:
        """The methods take turns, so that drift in the machine's speed hits all alike."""
        turns = [
            (method, each, self._store.trials_done(each, experiment.trials))
            for method, each in zip(experiment.methods, series, strict=True)
        ]
        for number in range(experiment.trials):
            seed = trial_seed(experiment.seed, entry.problem, entry.name, number)
            first = number % len(turns)  # and none always runs in the wake of the same other
            for method, each, done in turns[first:] + turns[:first]:
                if number not in done:
                    yield Trial(method, each, number, seed)

    def _register(self, experiment: Experiment, machine: str) -> None:
        store, dataset, threshold = self._store, experiment.dataset, experiment.threshold
        entries = dataset.entries(experiment.problem)
        # A count made at one threshold says nothing about another.
        best = [
            entry.best_inliers
            if threshold == entry.best_threshold
            else recount(dataset.load(entry), entry, threshold)
            for entry in entries
        ]
        with store.transaction():
            store.put_dataset(dataset.name, dataset.manifest)
            setups = [store.setup_id(m.setup(experiment.problem)) for m in experiment.methods]
            for entry, inliers in zip(entries, best, strict=True):
                instance = store.instance_id(dataset.name, entry, threshold, inliers)
                series = [store.series_id(instance, s, machine, experiment.seed) for s in setups]
                self._steps.append((experiment, entry, series))
