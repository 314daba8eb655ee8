"""Running a peer or a plug-in once on a user's input."""

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.methods.contract import Method
from lrbench.problems import geometry_of
from lrbench.solving.estimator import Solution
from lrbench.solving.inputs import Input
from lrbench.trials.row import COMPLETED
from lrbench.trials.task import Entrant, SeriesKey, Task, Trial
from lrbench.trials.worker import Worker


def check_method(method: Method, problem: str) -> None:
    if problem not in method.problems:
        raise LrbenchError(
            f"{method.name} solves {' and '.join(method.problems)}, not {problem}; "
            "choose another --method"
        )
    if command := method.install_command():
        raise LrbenchError(f"the method {method.name} is not installed; run `{command}`")


def in_worker(method: Method, given: Input, seed: int) -> Solution:
    """Other people's native code may print, abort, or not hear Ctrl-C."""
    instance, threshold = given.without_camera()
    entrant = Entrant(method, method.setup(instance.problem).version, SeriesKey(0, 0, seed))
    worker = Worker()
    try:
        (row,) = worker.run(Task(instance, threshold, [entrant], [Trial(0, 0, seed)])).rows
    finally:
        worker.stop()
    if row.status not in COMPLETED:
        raise LrbenchError(f"{method.name} failed: {row.message}; try another --method")
    if row.model is not None:
        shape = geometry_of(instance.problem).shape
        model = np.frombuffer(row.model, "<f8").reshape(shape.matrix_size, -1)
        inliers = given.residuals(model) < given.threshold
        if inliers.sum() >= shape.least_matches:
            return Solution(model, inliers, row.seconds)
    return Solution(None, np.zeros(len(instance.source), bool), row.seconds)
