"""Running any method once on a user's input."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import lrbench
from lrbench.datasets.instance import Array
from lrbench.datasets.match_instance import LEAST_MATCHES
from lrbench.errors import LrbenchError
from lrbench.estimation.result import Stats
from lrbench.messages import say
from lrbench.methods.contract import Method
from lrbench.methods.engine import EngineMethod
from lrbench.solving.inputs import Input
from lrbench.trials.row import COMPLETED
from lrbench.trials.task import Entrant, SeriesKey, Task, Trial
from lrbench.trials.worker import Worker

_ESTIMATORS = {
    "homography": "estimate_homography",
    "pnp": "estimate_pose",
    "rigid3d": "estimate_rigid",
}


@dataclass(frozen=True, eq=False)
class Solution:
    model: Array | None
    inliers: NDArray[np.bool_]
    seconds: float
    """Of the estimate alone: not reading, matching or compiling."""
    stats: Stats | None = None


def check_method(method: Method, problem: str) -> None:
    if problem not in method.problems:
        raise LrbenchError(
            f"{method.name} solves {' and '.join(method.problems)}, not {problem}; "
            "choose another --method"
        )
    if command := method.install_command():
        raise LrbenchError(f"the method {method.name} is not installed; run `{command}`")


def solve(given: Input, method: Method, seed: int) -> Solution:
    count = len(given.instance.source)
    if count < LEAST_MATCHES[given.instance.problem]:  # as from an image without features
        return Solution(None, np.zeros(count, bool), 0.0)
    if isinstance(method, EngineMethod):
        found = _by_library(given, method, seed)
    else:
        found = _in_worker(given, method, seed)
    if found.model is not None and given.objection and (reason := given.objection(found.model)):
        say(
            f"Refused the best model, of {found.inliers.sum():,} inliers, which may be chance: "
            f"{reason}. If the images do share a plane, try a larger --threshold."
        )
        return replace(found, model=None, inliers=np.zeros(count, bool))
    return found


def _by_library(given: Input, method: EngineMethod, seed: int) -> Solution:
    """So that a script gets the same answer from the Python API."""
    instance = given.instance
    settings = method.setup(instance.problem).settings
    options = {key: settings[key] for key in ("confidence", "max_samples")}
    if given.camera:
        options |= {"camera": given.camera.matrix, "distortion": given.camera.distortion}
    try:
        result = getattr(lrbench, _ESTIMATORS[instance.problem])(
            instance.source,
            instance.target,
            given.threshold,
            method=method.name,
            seed=seed,
            **options,
        )
    except ValueError as error:
        raise LrbenchError(f"{instance.name}: {error}") from None
    return Solution(result.model, result.inliers, result.stats.seconds, result.stats)


def _in_worker(given: Input, method: Method, seed: int) -> Solution:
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
        model = np.frombuffer(row.model, "<f8").reshape(instance.source.shape[1] + 1, -1)
        inliers = given.residuals(model) < given.threshold
        if inliers.sum() >= LEAST_MATCHES[instance.problem]:
            return Solution(model, inliers, row.seconds)
    return Solution(None, np.zeros(len(instance.source), bool), row.seconds)
