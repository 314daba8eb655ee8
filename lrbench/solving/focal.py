"""A pose without a camera: it is solved through a nominal one, and told through the one found."""

from dataclasses import replace

from lrbench.datasets.match_instance import CameraPair, Cameras
from lrbench.estimation.lens import Camera
from lrbench.estimation.unknown_focal import camera_of, pose_of
from lrbench.problems import calibrated_name
from lrbench.solving.estimator import Solution
from lrbench.solving.inputs import Input


def calibrated(given: Input, solution: Solution) -> tuple[Input, Solution]:
    """As if the candidate's camera had been given."""
    assert given.camera
    instance = replace(given.instance, problem=calibrated_name(given.instance.problem))
    if (candidate := solution.candidate) is None:
        return replace(given, instance=instance), solution
    pair = isinstance(given.camera, CameraPair)
    nominal = given.camera if isinstance(given.camera, CameraPair) else [given.camera]
    found = [Camera(camera_of(candidate, each.matrix), None) for each in nominal]
    camera: Cameras = CameraPair(*found) if pair else found[0]
    return replace(given, instance=instance, camera=camera), replace(
        solution,
        model=None if solution.model is None else pose_of(solution.model),
        candidate=pose_of(candidate),
        alternatives=tuple(map(pose_of, solution.alternatives)),
        camera=found[0].matrix,
    )
