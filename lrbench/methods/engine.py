"""Our own estimators, and the variants of them that settings files define."""

import math
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import Any

from lrbench.config import Config
from lrbench.datasets.instance import Array, Instance
from lrbench.estimation.result import Result, Stats
from lrbench.estimation.settings import PROBLEMS, Settings
from lrbench.fingerprint import engine_version
from lrbench.methods.contract import Setup
from lrbench.methods.pixels import picture_of

_SUMMARIES = {
    "ransac": "RANSAC: verifies every hypothesis",
    "sprt": "RANSAC with Chum and Matas's sequential test",
    "lr": "Latent RANSAC: verifies only hypotheses that collide",
    "lr-plus": "our fastest estimator; needs only matches and a threshold",
}


class EngineMethod:
    problems = PROBLEMS

    def __init__(self, name: str, config: Config) -> None:
        self.name, self._base = name, config.base(name)
        self.summary = _SUMMARIES.get(name, f"{self._base} with other settings")
        self._settings = {problem: config.settings(problem, name) for problem in PROBLEMS}
        self._preset = config.preset()

    def install_command(self) -> None:
        return None

    def setup(self, problem: str) -> Setup:
        reference = self.name if self.name in self._preset.methods else self._base
        packaged = _plain(self._preset.base(reference), self._preset.settings(problem, reference))
        settings = _plain(self._base, self._settings[problem])
        departures = {key: value for key, value in settings.items() if value != packaged[key]}
        return Setup(self.name, problem, f"lrbench {engine_version()}", settings, departures)

    def warm_up(self, problem: str) -> None:
        from lrbench.estimation.estimate import warm_up  # Numba is slow to import

        warm_up(problem)
        _estimators()

    def stage(self, instance: Instance) -> float:
        picture_of(instance)
        return 0.0

    def estimate(
        self, instance: Instance, threshold: float, seed: int
    ) -> tuple[Array | None, Stats]:
        """From pixels where there is a camera, since the peers' times include that step too."""
        estimate, estimate_from_pixels = _estimators()
        choices = self._base, self._settings[instance.problem], seed
        if (picture := picture_of(instance)) and threshold < math.pi / 2:
            seen = picture.pixels, picture.length_px(threshold), picture.camera
            result = estimate_from_pixels(instance.source, *seen, *choices)
        else:
            matches = instance.source, instance.target
            result = estimate(instance.problem, *matches, threshold, *choices)
        return result.model, result.stats


@cache
def _estimators() -> tuple[Callable[..., Result], Callable[..., Result]]:
    from lrbench.estimation.estimate import estimate  # Numba is slow to import
    from lrbench.estimation.pinhole import estimate_from_pixels

    return estimate, estimate_from_pixels


def _plain(base: str, settings: Settings) -> dict[str, Any]:
    """With one spelling a value, so that 100 and 100.0 are the same setting."""
    values: dict[str, Any] = {"base": base}
    for field in fields(settings):
        value = getattr(settings, field.name)
        values[field.name] = float(value) if field.type is float else value
    return values
