"""What the adapters of other libraries share."""

from abc import ABC, abstractmethod
from contextlib import nullcontext
from functools import cache
from importlib import import_module, metadata
from importlib.util import find_spec
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lrbench.config import Config
from lrbench.datasets.instance import Array, Instance
from lrbench.errors import LrbenchError
from lrbench.methods.contract import Setup
from lrbench.methods.peers.matches import Matches, peer_matches
from lrbench.methods.quiet import output_to_stderr

Options = dict[str, Any]

_INT_LIMIT = 2**31  # the libraries take seeds and counts as C ints
_SAMPLE_SIZES = {"homography": 4, "pnp": 3, "rigid3d": 3}


class Peer(ABC):
    name: str
    summary: str
    problems: tuple[str, ...]
    module: str
    requirement: str
    """For pip: the releases whose options and conventions the adapter follows."""
    prints = False
    """Whether the library may write to standard output."""
    shared_settings: tuple[str, ...] = ("confidence", "min_samples", "max_samples")
    """Those of our own estimators' settings that it gets too."""

    def __init__(self, config: Config) -> None:
        preset = config.preset()
        self._packaged = {problem: self._read(preset, problem) for problem in self.problems}
        self._options = {problem: self._read(config, problem) for problem in self.problems}

    @abstractmethod
    def options(self, problem: str, settings: Options) -> Options:
        """All that the library is told but the threshold and the seed, by its own names."""

    @abstractmethod
    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        """The library's model, in the unit and frame of `matches`, or None."""

    def library(self) -> Any:
        return _load(self.module, self._pip_command())

    def version(self) -> str:
        return f"{self.module} {metadata.version(self.module)}"

    def install_command(self) -> str | None:
        return None if find_spec(self.module) else self._pip_command()

    def setup(self, problem: str) -> Setup:
        options, packaged = self._options[problem], self._packaged[problem]
        departures = {key: value for key, value in options.items() if value != packaged.get(key)}
        return Setup(self.name, problem, self.version(), dict(options), departures)

    def warm_up(self, problem: str) -> None:
        self.library()

    def estimate(
        self, instance: Instance, threshold: float, seed: int
    ) -> tuple[Array | None, None]:
        matches = peer_matches(instance)
        if len(matches.source) < _SAMPLE_SIZES[instance.problem]:
            return None, None
        options = self._options[instance.problem]
        with output_to_stderr() if self.prints else nullcontext():
            model = self.solve(matches, matches.threshold(threshold), seed % _INT_LIMIT, options)
        if model is None or not np.isfinite(model).all():
            return None, None
        return matches.restore(model), None

    def _read(self, config: Config, problem: str) -> Options:
        shared = config.section("estimator") | config.section("problems").get(problem, {})
        settings = {key: shared[key] for key in self.shared_settings}
        for key in {"min_samples", "max_samples"} & set(settings):
            settings[key] = min(settings[key], _INT_LIMIT - 1)
        for source in (config.preset(), config):
            for key, value in source.section(self.name).items():
                if not isinstance(value, dict):
                    settings[key] = value
                elif problem in value:
                    settings[key] = value[problem]
        return self.options(problem, settings)

    def _pip_command(self) -> str:
        return f'pip install "{self.requirement}"'


@cache
def _load(module: str, pip_command: str) -> Any:
    try:
        with output_to_stderr():
            library = import_module(module)
    except (ImportError, OSError, RuntimeError) as error:
        raise LrbenchError(f"cannot import {module} ({error}); run `{pip_command}`") from None
    threadpool_limits(1, user_api="openmp")
    return library
