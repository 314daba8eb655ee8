"""A piece of work for one worker: some trials on one instance, timed and scored."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.estimation.result import Stats
from lrbench.methods.contract import Method
from lrbench.trials.row import COUNTS, ERROR, NO_MODEL, OK, Row
from lrbench.trials.truth import truth_errors

REPORT_AFTER_S = 0.25
"""A worker hands its rows in once it has spent this long, so little is lost if it is stopped."""


class Trial(NamedTuple):
    method: Method
    series: int
    number: int
    seed: int


@dataclass(frozen=True)
class Task:
    """It carries its own data, so a worker needs neither the store nor the datasets' disk."""

    instance: Instance
    threshold: float
    trials: Sequence[Trial]


def execute(task: Task) -> list[Row]:
    """A row for each of the first trials: at least one, and all of them if they are quick."""
    for method in {trial.method.name: trial.method for trial in task.trials}.values():
        method.warm_up(task.instance.problem)
    if task.instance.clouds:
        task.instance.clouds.overlap(np.eye(4))  # so that no trial's overlap includes compiling
    rows, deadline = [], perf_counter() + REPORT_AFTER_S
    for trial in task.trials:
        rows.append(_run(task, trial))
        if perf_counter() > deadline:
            break
    return rows


def _run(task: Task, trial: Trial) -> Row:
    key = trial.series, trial.number, trial.seed
    start = perf_counter()
    try:
        model, stats = trial.method.estimate(task.instance, task.threshold, trial.seed)
        seconds = perf_counter() - start
        if model is None:
            return Row(*key, NO_MODEL, 0, seconds, **_work(stats))
        model = _checked(model, task.instance)
        # The suite counts inliers itself, by one rule for every method.
        inliers = task.instance.count_inliers(model, task.threshold)
        measures = _work(stats) | truth_errors(task.instance, model) | {"model": model.tobytes()}
        return Row(*key, OK, inliers, seconds, **measures, extra=_overlap(task.instance, model))
    except Exception as error:  # whatever a method does, the run goes on
        message = f"{type(error).__name__}: {error}"[:500]
        return Row(*key, ERROR, 0, perf_counter() - start, message=message)


def _overlap(instance: Instance, model: Array) -> str | None:
    """Once, on the final model, and apart from the method's time."""
    if instance.clouds is None:
        return None
    start = perf_counter()
    overlap = instance.clouds.overlap(model)
    return json.dumps({"overlap": overlap, "overlap_seconds": perf_counter() - start})


def _work(stats: Stats | None) -> dict[str, Any]:
    if stats is None:
        return {}
    counts = {name: int(getattr(stats, name)) for name in COUNTS}
    return counts | {f"{stage}_seconds": time for stage, time in stats.stage_seconds.items()}


def _checked(model: Array, instance: Instance) -> Array:
    model = np.asarray(model, "<f8")
    size = instance.source.shape[1] + 1
    if model.shape != (size, size) or not np.isfinite(model).all():
        raise ValueError(f"the method returned something other than a finite {size}x{size} matrix")
    return model
