"""Running a peer or a plug-in once on a user's input."""

import math
from typing import Any

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.messages import say
from lrbench.methods.contract import Method, is_ranked
from lrbench.problems import geometry_of
from lrbench.solving.estimator import CHANCE, NO_HYPOTHESIS, Solution
from lrbench.solving.inputs import Input
from lrbench.trials.row import COMPLETED
from lrbench.trials.task import Entrant, SeriesKey, Task, Trial
from lrbench.trials.worker import Worker


def check_method(method: Method, problem: str, options: dict[str, Any]) -> None:
    if problem not in method.problems:
        raise LrbenchError(
            f"{method.name} solves {' and '.join(method.problems)}, not {problem}; "
            "choose another --method"
        )
    if options["error"] == "target":
        raise LrbenchError(
            f"{method.name} cannot be given --error target; leave it out, or use --method lr-plus"
        )
    if command := method.install_command():
        raise LrbenchError(f"the method {method.name} is not installed; run `{command}`")
    if options["scores"] and not is_ranked(method):
        say(f"{method.name} makes no use of --scores.")
    if options["viewpoints"] is not None:
        say(f"{method.name} makes no use of --viewpoints.")


def in_worker(method: Method, given: Input, seed: int) -> Solution:
    """Other people's native code may print, abort, or not hear Ctrl-C."""
    if math.isnan(given.threshold):
        raise LrbenchError(f"{method.name} needs --threshold; give one, or use --method lr-plus")
    instance, threshold = given.without_camera()
    if is_ranked(method) and "scores" not in instance.extras:
        raise LrbenchError(f"{method.name} needs scores; give --scores, or choose another --method")
    entrant = Entrant(method, method.setup(instance.problem).version, SeriesKey(0, 0, seed))
    worker = Worker()
    try:
        (row,) = worker.run(Task(instance, threshold, [entrant], [Trial(0, 0, seed)])).rows
    finally:
        worker.stop()
    if row.status not in COMPLETED:
        raise LrbenchError(f"{method.name} failed: {row.message}; try another --method")
    if row.model is None or not np.isfinite(entries := np.frombuffer(row.model, "<f8")).all():
        none = np.zeros(len(instance.source), bool)
        return Solution(None, none, row.seconds, reason=NO_HYPOTHESIS)
    shape = geometry_of(instance.problem).shape
    model = entries.reshape(shape.matrix_size, -1)
    found = Solution(model, given.residuals(model) < given.threshold, row.seconds, candidate=model)
    return found if found.inliers.sum() >= shape.least_matches else found.refused(CHANCE)
