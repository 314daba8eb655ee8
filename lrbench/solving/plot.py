"""The picture of a solution."""

from dataclasses import replace
from pathlib import Path

from lrbench.datasets.match_instance import CameraPair
from lrbench.formats.atomic import write_atomically
from lrbench.pictures import style
from lrbench.pictures.drawing import draw
from lrbench.pictures.rendering import rendered
from lrbench.pictures.scenery import Scenery
from lrbench.problems import problem_named
from lrbench.solving.estimator import Solution
from lrbench.solving.inputs import Input, drawn_as


def write_plot(path: Path, given: Input, solution: Solution, method: str) -> None:
    """PNG or PDF, by the suffix. A camera's pixels are drawn without its distortion."""
    instance, inliers = given.without_camera()[0], solution.inliers
    scenery = given.scenery or Scenery()
    if isinstance(given.camera, CameraPair):
        scenery = replace(scenery, cameras=[*map(drawn_as, given.camera)])
    elif given.camera and given.camera.lens == "pinhole":  # a fisheye's are drawn as angles
        scenery = Scenery(camera=given.camera.matrix)
    picture = problem_named(instance.problem).picture
    canvas = draw(picture, instance.source, instance.target, solution.model, inliers, scenery)
    found = "no model" if solution.model is None else f"{inliers.sum():,} inliers"
    outcome = f"{style.plain(method, 40)} found {found} among {len(inliers):,} matches"
    canvas.suptitle(f"{style.plain(instance.name, 80)}\n{outcome}")
    write_atomically(path, rendered(canvas)[path.suffix.lower()[1:]])
