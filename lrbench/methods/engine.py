"""Our own estimators, and the variants of them that settings files define."""

import math
import os
from dataclasses import fields, replace
from functools import cache
from typing import Any

import numpy as np

from lrbench.config import Config
from lrbench.datasets.instance import Array, Instance
from lrbench.estimation.estimator import Estimator, estimator_of, search_entry
from lrbench.estimation.native import levels, sources
from lrbench.estimation.result import Result, Stats
from lrbench.estimation.settings import Settings
from lrbench.fingerprint import engine_version
from lrbench.methods.contract import Setup
from lrbench.methods.given import hints_of
from lrbench.methods.pixels import picture_of
from lrbench.problems import BUILT_IN, PROBLEMS, geometry_of

_WARM_UP_SIZE = 2000  # matches, and samples
_SUMMARIES = {
    "ransac": "RANSAC: verifies every hypothesis",
    "sprt": "RANSAC with Chum and Matas's sequential test",
    "sprt-usac": "that test as USAC has it: the SPRT that the paper raced",
    "lr": "Latent RANSAC: verifies only hypotheses that collide",
    "lr-plus": "our most accurate estimator; needs only the matches",
    "lr-plus-matches": "lr-plus without scores, clouds or viewpoints",
    "lr-ranked": "lr with the matches' scores",
}


class EngineMethod:
    problems = PROBLEMS

    def __init__(self, name: str, config: Config, kernels: str = "vector") -> None:
        self.name, self._base, self._kernels = name, config.base(name), kernels
        self.summary = _SUMMARIES.get(name, f"{self._base} with other settings")
        self._config, self._preset = config, config.preset()
        self._given = config.given(name)
        self._estimators: dict[str, Estimator] = {}

    def install_command(self) -> None:
        return None

    def setup(self, problem: str) -> Setup:
        reference = self.name if self.name in self._preset.methods else self._base
        packaged = _plain(self._preset.base(reference), self._preset.settings(problem, reference))
        settings = _plain(self._base, self._config.settings(problem, self.name))
        departures = {key: value for key, value in settings.items() if value != packaged[key]}
        if self._given:
            settings["given"] = list(self._given)
        if self._given != self._preset.given(reference):
            departures["given"] = list(self._given)
        if self._kernels != "vector":
            settings["kernels"] = departures["kernels"] = self._kernels
        if level := os.environ.get(levels.VARIABLE):  # else the kind of machine implies it
            settings["vector_level"] = departures["vector_level"] = level
        version = f"lrbench {engine_version()}"
        if problem not in BUILT_IN:  # whose kernels the engine's version does not cover
            version += f", {problem} {sources.digest(search_entry(geometry_of(problem)))[:10]}"
        return Setup(self.name, problem, version, settings, departures)

    def warm_up(self, problem: str) -> None:
        self._estimator(problem)
        _search_once(problem, self._base, self._config.settings(problem, self.name), self._kernels)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_estimators": {}}  # machine code stays in its process

    def _estimator(self, problem: str) -> Estimator:
        if problem not in self._estimators:
            geometry, settings = geometry_of(problem), self._config.settings(problem, self.name)
            self._estimators[problem] = estimator_of(geometry, self._base, settings, self._kernels)
        return self._estimators[problem]

    def stage(self, instance: Instance) -> float:
        picture_of(instance)
        hints_of(instance, self._given)
        return 0.0

    def estimate(
        self, instance: Instance, threshold: float, seed: int
    ) -> tuple[Array | None, Stats]:
        result = self.search(instance, threshold, seed)
        return result.model, result.stats

    def search(self, instance: Instance, threshold: float, seed: int) -> Result:
        """From pixels where there is a camera, since the peers' times include that step too."""
        estimator, hints = self._estimator(instance.problem), hints_of(instance, self._given)
        if (picture := picture_of(instance)) and threshold < math.pi / 2:
            seen = picture.pixels, picture.length_px(threshold), seed, picture.lens
            return estimator.estimate(picture.source, *seen, hints)
        return estimator.estimate(instance.source, instance.target, threshold, seed, None, hints)


@cache
def _search_once(problem: str, method: str, settings: Settings, kernels: str) -> None:
    """A process's first search pays for fresh memory."""
    geometry, short = geometry_of(problem), replace(settings, max_samples=_WARM_UP_SIZE)
    points = np.random.default_rng(0).random((2, _WARM_UP_SIZE, geometry.shape.point_dimension))
    Estimator(geometry, method, short, kernels).estimate(points[0], points[1], 0.01, 0)


def _plain(base: str, settings: Settings) -> dict[str, Any]:
    """With one spelling a value, so that 100 and 100.0 are the same setting."""
    values: dict[str, Any] = {"base": base}
    for field in fields(settings):
        value = getattr(settings, field.name)
        values[field.name] = float(value) if field.type is float else value
    return values
