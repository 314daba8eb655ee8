"""One of the user's match files as an instance."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lrbench.datasets.instance import POINT_DIMENSIONS, Instance
from lrbench.errors import LrbenchError
from lrbench.estimation.lens import Camera
from lrbench.formats.match_file import read_matches

LEAST_MATCHES = {"homography": 4, "pnp": 4, "rigid3d": 3}


def read_instance(path: Path, name: str, problem: str, *, pixels: bool) -> Instance:
    """`name` also stands for the file in messages. With `pixels`, the target is (N, 2)."""
    source, target = read_matches(path, POINT_DIMENSIONS[problem], 2 if pixels else None, name=name)
    if len(source) < LEAST_MATCHES[problem]:
        raise LrbenchError(
            f"{name} holds too few matches: {len(source)}, "
            f"and {problem} needs {LEAST_MATCHES[problem]}"
        )
    return Instance(name, problem, source, target)


def with_bearings(instance: Instance, camera: Camera) -> Instance:
    """With unit bearings in place of its pixels, as every method takes them."""
    bearings = camera.bearings(instance.target)
    with np.errstate(all="ignore"):  # a row that is not finite stays so
        bearings /= np.linalg.norm(bearings, axis=1, keepdims=True)
    return replace(instance, target=bearings)
