"""Which trials a run asks for, which of them are missing, and in what order they go."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from lrbench.datasets.best_known import recount
from lrbench.datasets.instance import angle_rad
from lrbench.datasets.manifest import Entry
from lrbench.datasets.store import Dataset
from lrbench.methods.contract import Method
from lrbench.trials.store import ResultStore, Scope
from lrbench.trials.task import Entrant, SeriesKey, Task, Trial

TRIALS_PER_TASK = 512


@dataclass(frozen=True)
class Experiment:
    """Some methods on a dataset's instances of one problem."""

    dataset: Dataset
    problem: str
    threshold: float
    methods: Sequence[Method]
    trials: int
    seed: int
    in_pixels: bool = False
    """Whether `threshold` is a length in the image, of which each camera makes an angle."""
    timeout_s: float | None = None

    def threshold_of(self, entry: Entry) -> float:
        focal_px = self.dataset.manifest.focal_px(entry) if self.in_pixels else None
        return angle_rad(self.threshold, focal_px) if focal_px else self.threshold


def trial_seed(run_seed: int, problem: str, instance: str, trial: int) -> int:
    """The same for every method. It has 48 bits, which a spreadsheet shows exactly."""
    key = json.dumps([run_seed, problem, instance, trial]).encode()
    return int.from_bytes(hashlib.blake2s(key, digest_size=6).digest(), "little")


class Plan:
    def __init__(self, store: ResultStore, experiments: Sequence[Experiment], scope: Scope) -> None:
        self._store, self._scope = store, scope
        self._steps: list[tuple[Experiment, Entry, list[Entrant]]] = []
        self._planned: set[SeriesKey] = set()
        # Of two experiments that share a series, the longer one does it.
        for experiment in sorted(experiments, key=lambda each: -each.trials):
            self._register(experiment)

    def series(self) -> Iterator[tuple[SeriesKey, int]]:
        """Each series, with the number of trials that it should have."""
        for experiment, _, entrants in self._steps:
            yield from ((entrant.series, experiment.trials) for entrant in entrants)

    def tasks(self) -> Iterator[Task]:
        """Made as they are needed, so that only a few instances are in memory."""
        for step, (experiment, entry, entrants) in enumerate(self._steps):
            missing, instance = self._missing(step), None
            while trials := list(islice(missing, TRIALS_PER_TASK)):
                instance = instance or experiment.dataset.load(entry)
                threshold = experiment.threshold_of(entry)
                rules = experiment.timeout_s, experiment.dataset.manifest.scores_candidates
                yield Task(instance, threshold, entrants, trials, *rules)

    def _missing(self, step: int) -> Iterator[Trial]:
        """The methods take turns, so that drift in the machine's speed hits all alike."""
        experiment, entry, entrants = self._steps[step]
        turns = [
            (index, self._store.trials_done(self._scope, entrant.series, experiment.trials))
            for index, entrant in enumerate(entrants)
        ]
        for number in range(experiment.trials):
            seed = trial_seed(experiment.seed, entry.problem, entry.name, number)
            first = (step + number) % len(turns)  # and none is always first on an instance
            for index, done in turns[first:] + turns[:first]:
                if number not in done:
                    yield Trial(index, number, seed)

    def _register(self, experiment: Experiment) -> None:
        store, dataset = self._store, experiment.dataset
        pixels = experiment.threshold if experiment.in_pixels else None
        entries = dataset.entries(experiment.problem)
        thresholds = [experiment.threshold_of(entry) for entry in entries]
        # A count made at one threshold says nothing about another.
        best = [
            entry.best_inliers
            if threshold == entry.best_threshold
            else recount(dataset.load(entry), entry, threshold)
            for entry, threshold in zip(entries, thresholds, strict=True)
        ]
        setups = [method.setup(experiment.problem) for method in experiment.methods]
        with store.transaction():
            store.put_dataset(dataset.name, dataset.manifest)
            ids = [store.setup_id(setup) for setup in setups]
            for entry, threshold, inliers in zip(entries, thresholds, best, strict=True):
                instance = store.instance_id(dataset.name, entry, threshold, pixels, inliers)
                entrants = []
                for method, setup, key in zip(experiment.methods, setups, ids, strict=True):
                    series = SeriesKey(instance, key, experiment.seed)
                    # Budgets are alike to a method without a sample limit, and races may overlap.
                    if series not in self._planned:
                        self._planned.add(series)
                        entrants.append(Entrant(method, setup.version, series))
                if entrants:
                    self._steps.append((experiment, entry, entrants))
