"""A user's module as a method. It has PROBLEMS, `estimate` and perhaps `warm_up`."""

import inspect
import re
import traceback
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

from lrbench.datasets.instance import Array, Instance
from lrbench.errors import LrbenchError
from lrbench.methods.contract import Setup
from lrbench.methods.plugins.probe import Description, probe
from lrbench.methods.quiet import output_to_stderr
from lrbench.problems import BUILT_IN, PROBLEMS

NAME = re.compile(r"\w[\w.+-]{0,63}")
_ARGUMENTS = ("problem", "source", "target", "threshold", "seed")
_LOADED: dict[tuple[str, str], Any] = {}


class Plugin(ABC):
    name: str
    origin: str
    """Where it comes from, for messages."""
    revision: str
    """What its results are stored under."""

    @abstractmethod
    def _import(self) -> Any: ...

    @cached_property
    def description(self) -> Description:
        return probe(self, self.origin)

    @property
    def summary(self) -> str:
        return self.description.fault or self.description.summary or self.origin

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(self.description.problems)

    def install_command(self) -> str | None:
        return None

    def setup(self, problem: str) -> Setup:
        return Setup(self.name, problem, self.revision, {})

    def warm_up(self, problem: str) -> None:
        if warm_up := getattr(self.module(), "warm_up", None):
            try:
                with output_to_stderr():
                    warm_up(problem)
            except (Exception, SystemExit) as error:
                raise self._failure("warm up", error) from None

    def estimate(
        self, instance: Instance, threshold: float, seed: int
    ) -> tuple[Array | None, None]:
        estimate = self.module().estimate
        # Copies, since the other methods and the score use the same arrays.
        source, target = instance.source.copy(), instance.target.copy()
        with output_to_stderr():
            return estimate(instance.problem, source, target, threshold, seed), None

    def module(self) -> Any:
        if (key := (self.origin, self.revision)) not in _LOADED:
            try:
                with output_to_stderr():
                    module = self._import()
            except (Exception, SystemExit) as error:
                raise self._failure("load", error) from None
            _check(module, self.origin)
            _LOADED[key] = module
        return _LOADED[key]

    def _failure(self, verb: str, error: BaseException) -> LrbenchError:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == self.origin]
        if isinstance(error, SyntaxError) and error.filename == self.origin:
            lines.append(error.lineno)
        where = f"{self.origin}, line {lines[-1]}" if lines and lines[-1] else self.origin
        remedy = "install what it imports" if isinstance(error, ImportError) else "correct it"
        cause = f"{type(error).__name__}: {error}"
        return LrbenchError(f"{where}: the method cannot {verb} ({cause}); {remedy}")


def _check(module: Any, origin: str) -> None:
    problems = getattr(module, "PROBLEMS", None)
    listed = isinstance(problems, list | tuple) and len(problems) > 0
    if not listed or any(problem not in PROBLEMS for problem in problems or ()):
        raise LrbenchError(
            f"{origin}: PROBLEMS must list some of {', '.join(PROBLEMS)}, got {problems!r}; "
            f'write, for example, PROBLEMS = ["{BUILT_IN[0]}"]'
        )
    try:
        inspect.signature(getattr(module, "estimate", None)).bind(*_ARGUMENTS)  # type: ignore[arg-type]
    except TypeError:
        raise LrbenchError(
            f"{origin} has no function estimate({', '.join(_ARGUMENTS)}); define one"
        ) from None
    except ValueError:
        pass  # a compiled function need not tell its signature
