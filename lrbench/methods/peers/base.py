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
from lrbench.fingerprint import source_digest
from lrbench.methods.contract import Setup
from lrbench.methods.peers.matches import Matches, peer_matches
from lrbench.methods.quiet import output_to_stderr
from lrbench.problems import geometry_of
from lrbench.problems.synthetic import generate

Options = dict[str, Any]

_CUT = "max_ratio"
_INT_LIMIT = 2**31  # the libraries take seeds and counts as C ints
_SHARED_SOURCE = (
    *(f"methods/peers/{n}.py" for n in ("base", "matches", "scans")),
    "methods/pixels.py",
)
_warm: set[tuple[str, str]] = set()


class Peer(ABC):
    """A subclass of a peer is a variant: the table of its name overrides its base's options."""

    name: str
    summary: str
    problems: tuple[str, ...]
    module: str
    requirement: str
    """For pip: the releases whose options and conventions the adapter follows."""
    sample_limit: str
    """The library's name for `max_samples`."""
    prints = False
    """Whether the library may write to standard output."""
    puts_limit_first = False
    """Whether `solve` itself lets `max_samples` override a higher `min_samples`."""
    ranked = False
    """Whether it gets the matches sorted by their scores, the best first."""

    def __init__(self, config: Config) -> None:
        preset = config.preset()
        self._packaged = {problem: self._read(preset, problem) for problem in self.problems}
        self._options = {problem: self._read(config, problem) for problem in self.problems}
        self._cuts = {p: self._settings(config, p).get(_CUT, 0.0) for p in self.problems}
        self._packaged_cuts = {p: self._settings(preset, p).get(_CUT, 0.0) for p in self.problems}
        self._thresholds = {problem: preset.threshold(problem) for problem in self.problems}

    @abstractmethod
    def options(self, problem: str, settings: Options) -> Options:
        """All that the library is told but the threshold and the seed, by its own names."""

    @abstractmethod
    def solve(self, matches: Matches, threshold: float, seed: int, options: Options) -> Any:
        """The library's model, in the unit and frame of `matches`, or None."""

    def convert(self, matches: Matches, options: Options) -> float:
        """Build and keep what else `solve` reads. Returns the seconds of any feature matching."""
        return 0.0

    def library(self) -> Any:
        return _load(self.module, self._pip_command())

    def version(self) -> str:
        return f"{self.module} {metadata.version(self.module)}"

    def install_command(self) -> str | None:
        return None if find_spec(self.module) else self._pip_command()

    def setup(self, problem: str) -> Setup:
        options, packaged = (
            {"max_samples" if key == self.sample_limit else key: each[key] for key in each}
            for each in (self._options[problem], self._packaged[problem])
        )
        if self._cuts[problem]:
            options[_CUT], packaged[_CUT] = self._cuts[problem], self._packaged_cuts[problem]
        departures = {key: value for key, value in options.items() if value != packaged.get(key)}
        version = f"{self.version()}, {adapter_version(type(self).__module__)}"
        return Setup(self.name, problem, version, options, departures)

    def warm_up(self, problem: str) -> None:
        """With a call on easy matches, since a library's first call loads and sets up more."""
        self.library()
        if not self.is_warm(problem):
            made = generate(problem, 100, 0.9, np.random.default_rng(0))
            extras = {"scores": made.is_inlier.astype(float)}
            easy = Instance("warm-up", problem, made.source, made.target, extras=extras)
            self.estimate(easy, self._thresholds[problem], 0)
            _warm.add((self.name, problem))

    def is_warm(self, problem: str) -> bool:
        return (self.name, problem) in _warm

    def stage(self, instance: Instance) -> float:
        if (matches := self._matches(instance)) is None:
            return 0.0
        _ = matches.rows, matches.extents, matches.image_sizes
        return self.convert(matches, self._options[instance.problem])

    def estimate(
        self, instance: Instance, threshold: float, seed: int
    ) -> tuple[Array | None, None]:
        if (matches := self._matches(instance)) is None:
            return None, None
        options = self._options[instance.problem]
        with output_to_stderr() if self.prints else nullcontext():
            model = self.solve(matches, matches.threshold(threshold), seed % _INT_LIMIT, options)
        if model is None or not np.isfinite(model).all():
            return None, None
        return matches.restore(model), None

    def _matches(self, instance: Instance) -> Matches | None:
        """None if they are fewer than the library's sample."""
        matches = peer_matches(instance, self.ranked, self._cuts[instance.problem])
        geometry = geometry_of(instance.problem)
        is_enough = len(matches.source) >= geometry.shape.sample_size + geometry.finds_focal
        return matches if is_enough else None

    def _settings(self, config: Config, problem: str) -> Options:
        lineage = [vars(kind)["name"] for kind in type(self).__mro__[::-1] if "name" in vars(kind)]
        return config.peer_settings(problem, lineage)

    def _read(self, config: Config, problem: str) -> Options:
        settings = self._settings(config, problem)
        settings["max_samples"] = min(settings["max_samples"], _INT_LIMIT - 1)
        if not self.puts_limit_first:
            settings["min_samples"] = min(settings["min_samples"], settings["max_samples"])
        return self.options(problem, settings)

    def _pip_command(self) -> str:
        return f'pip install "{self.requirement}"'


def adapter_version(module: str) -> str:
    """A library that is called in another way is another method."""
    own_source = module.removeprefix("lrbench.").replace(".", "/") + ".py"
    return f"adapter {source_digest(own_source, *_SHARED_SOURCE)}"


@cache
def _load(module: str, pip_command: str) -> Any:
    try:
        with output_to_stderr():
            library = import_module(module)
    except (ImportError, OSError, RuntimeError) as error:
        raise LrbenchError(f"cannot import {module} ({error}); run `{pip_command}`") from None
    threadpool_limits(1, user_api="openmp")
    return library
