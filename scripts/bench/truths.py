"""Sets of instances whose true model is known, and the error of a model on each."""

import csv
import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lrbench.config import load_config
from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.redwood.scoring import MAX_ERROR_M2, pose_error_m2
from lrbench.datasets.redwood.truth import SceneTruth
from lrbench.datasets.store import Dataset
from lrbench.datasets.synthetic_matches import generate
from lrbench.formats.homography_file import read_homography
from lrbench.formats.match_file import read_matches
from lrbench.trials.truth import truth_errors

UNITS = {"homography": "px", "pnp": "degrees", "rigid3d": "m"}
FAILURE = {"homography": 10.0, "pnp": 5.0, "rigid3d": math.sqrt(MAX_ERROR_M2)}
"""A larger error is a failure."""


class Case(NamedTuple):
    instance: Instance
    threshold: float
    error: Callable[[Array], float]


def synthetic_case(problem: str, matches: int, rate: float, seed: int) -> Case:
    data = generate(problem, matches, rate, np.random.default_rng([seed, round(rate * 1000)]))
    instance = Instance(f"{rate} {seed}", problem, data.source, data.target, data.truth)
    return _case(instance, load_config().threshold(problem))


def evd_cases(folder: Path) -> Iterator[Case]:
    """The Extreme View Dataset's tentative matches (Mishkin, Matas and Perdoch)."""
    with (folder / "image_sizes.csv").open(encoding="utf-8") as sizes:
        for row in csv.DictReader(sizes):
            name = row["name"]
            source, target = read_matches(folder / "EVD_tentatives" / f"{name}.png_m.txt", 2)
            truth = read_homography(folder / "h" / f"{name}.txt")
            size = {"image_size": (int(row["w1"]), int(row["h1"]))}
            instance = Instance(name, "homography", source, target, truth, size)
            yield _case(instance, load_config().threshold("homography"))


def dataset_cases(dataset: Dataset, most: int | None = None) -> Iterator[Case]:
    """Its instances with a truth, or `most` of them at even steps."""
    manifest = dataset.manifest
    scenes = {name: SceneTruth.from_json(s) for name, s in manifest.provenance.scenes.items()}
    entries = [entry for entry in dataset.entries() if entry.has_truth]
    for entry in entries[:: math.ceil(len(entries) / most) if most else 1]:
        case = _case(dataset.load(entry), manifest.thresholds[entry.problem])
        if scenes:
            scene, (i, j) = scenes[entry.metadata["scene"]], entry.metadata["pair"]
            case = case._replace(error=partial(_official_error, scene, (i, j)))
        yield case


def _case(instance: Instance, threshold: float) -> Case:
    errors = {"homography": _transfer_error, "pnp": _rotation_error, "rigid3d": _point_error}
    return Case(instance, threshold, partial(errors[instance.problem], instance))


def _transfer_error(instance: Instance, model: Array) -> float:
    """The mean over a grid on the part of the first image that the second shows.

    Under an extreme change of view, the first image's corners may lie far outside the second.
    """
    assert instance.truth is not None
    axes = np.linspace(instance.source.min(axis=0), instance.source.max(axis=0), 40).T
    grid = np.stack([*np.meshgrid(*axes), np.ones((40, 40))], axis=-1).reshape(-1, 3)
    true, found = (p[:, :2] / p[:, 2:] for p in (grid @ instance.truth.T, grid @ model.T))
    seen = ((true >= instance.target.min(axis=0)) & (true <= instance.target.max(axis=0))).all(1)
    return float(np.linalg.norm(found - true, axis=1)[seen].mean())


def _rotation_error(instance: Instance, model: Array) -> float:
    return truth_errors(instance, model)["rotation_error_deg"]


def _point_error(instance: Instance, model: Array) -> float:
    assert instance.truth is not None
    difference = (model - instance.truth)[:3]
    offsets = instance.source @ difference[:, :3].T + difference[:, 3]
    return math.sqrt((offsets**2).sum(axis=1).mean())


def _official_error(scene: SceneTruth, pair: tuple[int, int], model: Array) -> float:
    return math.sqrt(pose_error_m2(model, scene.poses[pair], scene.information[pair]))
