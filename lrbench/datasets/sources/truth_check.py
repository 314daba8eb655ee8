"""Whether a given truth fits its matches, or was saved in another convention."""

from dataclasses import replace

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.manifest import Entry
from lrbench.messages import counted, say

# One count dwarfs another if it is ten times as large, and more than a fit to chance gives.
_FACTOR = 10
_LEAST_INLIERS = {"convention": 8, "search": 30}
_DIRECTION = {
    "homography": "save the H that takes the source to the target",
    "pnp": "save the pose that takes the world to the camera, R X + t",
    "rigid3d": "save the motion that takes the source to the target, R X + t",
}


def with_truth_checked(instance: Instance, threshold: float) -> Instance:
    """With `true_inliers` in its metadata, and `better_reading` if another one has far more."""
    if instance.truth is None:
        return instance
    inliers = instance.count_inliers(instance.truth, threshold)
    found: dict[str, object] = {"true_inliers": inliers}
    most, reading = max(
        (
            (instance.count_inliers(model, threshold), reading)
            for reading, model in _other_readings(instance.truth).items()
        ),
        key=lambda pair: pair[0],
    )
    if most >= max(_FACTOR * inliers, _LEAST_INLIERS["convention"]):
        found["better_reading"] = f"{most:,} {reading}"
    return replace(instance, metadata={**instance.metadata, **found})


def _other_readings(truth: Array) -> dict[str, Array]:
    if len(truth) == 3:
        adjugate = np.cross(truth[[1, 2, 0]], truth[[2, 0, 1]]).T
        return {"as its inverse": adjugate, "if it is transposed": truth.T}
    rotation, translation = truth[:3, :3], truth[:3, 3:]
    readings = {
        "as its inverse": (rotation.T, -rotation.T @ translation),
        "if R is transposed": (rotation.T, translation),
        "if t is replaced by -R t": (rotation, -rotation @ translation),
    }
    return {reading: np.vstack([np.hstack(parts), truth[3]]) for reading, parts in readings.items()}


def warn_of_doubtful_truths(entries: list[Entry]) -> None:
    """A line for each kind of doubt, with its first example."""
    checked = [entry for entry in entries if "true_inliers" in entry.metadata]
    if misread := [entry for entry in checked if "better_reading" in entry.metadata]:
        first = misread[0]
        _warn(misread, f"{first.metadata['better_reading']}; {_DIRECTION[first.problem]}")
    beaten = [
        entry
        for entry in checked
        if "better_reading" not in entry.metadata
        and entry.best_inliers
        >= max(_FACTOR * entry.metadata["true_inliers"], _LEAST_INLIERS["search"])
    ]
    if beaten:
        remedy = "check the truth, its unit and the threshold"
        _warn(beaten, f"another model has {beaten[0].best_inliers:,}; {remedy}")


def _warn(entries: list[Entry], contrast: str) -> None:
    first, others = entries[0], len(entries) - 1
    inliers = counted(first.metadata["true_inliers"], "inlier")
    more = f" The same doubt holds for {counted(others, 'other file')}." if others else ""
    say(f"Warning: the truth of {first.metadata['file']} has {inliers}, but {contrast}.{more}")
