"""What the records share whose focal length is unknown.

Their matches are seen through a nominal camera, and a model is a pose with a zoom; see
`estimation.unknown_focal`. `metadata["true_cameras"]` has each true matrix, over the nominal one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.estimation.unknown_focal import nominal_camera, pose_of, with_zoom, zoom_of
from lrbench.problems.record import Accuracy, Annotated, Array, Error, Known, Measure, Problem
from lrbench.problems.registry import focal_name

if TYPE_CHECKING:
    from numpy.random import Generator

    from lrbench.formats.matches.annotations import Annotations

FOCAL = Error("focal_error_pct", "focal error", "%", "the focal length's, over the true one")
_SHARED = 1.25  # the largest ratio of two true focal lengths; those of one camera in SfM vary too


class _Calibrated(NamedTuple):
    source: Array
    target: Array
    truth: Array | None
    metadata: Any
    extras: Any


def without_calibration(problem: Problem, module: str, **changes: Any) -> Problem:
    """The record of a calibrated problem, with one more parameter."""
    shape, accuracy = problem.shape, problem.accuracy
    assert accuracy
    geometry = problem.geometry._replace(
        name=focal_name(problem.geometry.name),
        module=module,
        shape=shape._replace(
            least_matches=shape.least_matches + (shape.residual_dimension == 1),
            parameters=shape.parameters + 1,
            model_vectors=shape.model_vectors + 1,
        ),
        names_cases=True,
        finds_focal=True,
    )
    return replace(
        problem,
        geometry=geometry,
        accuracy=_with_focal_error(accuracy),
        **changes,
    )


def _with_focal_error(accuracy: Accuracy) -> Accuracy:
    def measure(known: Known) -> Measure:
        assert known.truth is not None
        pose, zoom = pose_of(known.truth), zoom_of(known.truth)
        errors = accuracy.measure(_Calibrated(known.source, known.target, pose, {}, {}))
        return lambda model: {
            **errors(pose_of(model)),
            FOCAL.column: 100 * abs(zoom_of(model) / zoom - 1),
        }

    return accuracy._replace(
        measure=measure, tabulated=(*accuracy.tabulated, FOCAL), beside=(FOCAL,)
    )


def truth_of(annotations: "Annotations", pose: Array | None, cameras: Sequence[Array]) -> Annotated:
    """From the file's true pose and cameras. Without both, there is none."""
    nominal = [nominal_camera(size) for size in annotations.image_sizes]
    keys = ("image_size", "target_size")
    metadata: dict[str, Any] = dict(zip(keys, annotations.image_sizes, strict=False))
    metadata |= {"cameras": [each.tolist() for each in nominal]}
    if pose is None or not cameras:
        return Annotated(None, metadata=metadata)
    relative = [np.linalg.solve(*pair) for pair in zip(nominal, cameras, strict=True)]
    zooms = [math.sqrt(each[0, 0] * each[1, 1]) for each in relative]
    if max(zooms) > _SHARED * min(zooms):
        raise LrbenchError(
            f"{annotations.file}: its cameras share no focal length; try a fundamental matrix"
        )
    metadata["true_cameras"] = [each.tolist() for each in relative]
    return Annotated(with_zoom(pose, float(np.mean(zooms))), metadata=metadata)


def zoomed_scene(
    calibrated: Callable[[int, "Generator", float], tuple[Array, Array, Array]],
) -> Callable[[int, "Generator", float], tuple[Array, Array, Array]]:
    """The same, through a nominal camera whose focal length is off by up to a factor of 1.6."""

    def scene(count: int, rng: "Generator", noise: float) -> tuple[Array, Array, Array]:
        (source, target, pose), zoom = calibrated(count, rng, noise), 1.6 ** rng.uniform(-1, 1)
        if target.shape[1] == 2:
            return zoom * source, zoom * target, with_zoom(pose, zoom)
        target = target * (zoom, zoom, 1)
        return source, target / np.linalg.norm(target, axis=1)[:, None], with_zoom(pose, zoom)

    return scene
