"""What the runner needs from a method."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, Protocol

from lrbench.datasets.instance import Array, Instance
from lrbench.estimation.result import Result, Stats


@dataclass(frozen=True)
class Setup:
    """Everything about a method that its results on one problem depend on."""

    method: str
    problem: str
    version: str
    """Of the code that estimates."""
    settings: dict[str, Any]
    departures: dict[str, Any] = field(default_factory=dict)
    """Those of the settings that are not the packaged ones, for labels."""


class Method(Protocol):
    """It is sent to worker processes, so it holds only plain values.

    It may also have what `stage`, `fullest_call` and `is_ranked` look for.
    """

    @property
    def name(self) -> str: ...

    @property
    def summary(self) -> str: ...

    @property
    def problems(self) -> Collection[str]: ...

    def install_command(self) -> str | None:
        """What would install it, or None if it is ready."""

    def setup(self, problem: str) -> Setup: ...

    def warm_up(self, problem: str) -> None:
        """Import and compile, so that no trial's time includes it. Quick when done before."""

    def estimate(
        self, instance: Instance, threshold: float, seed: int
    ) -> tuple[Array | None, Stats | None]:
        """The model if one was found, and the work done if the method can tell."""


def stage(method: Method, instance: Instance) -> float:
    """Let the method put the matches in the form in which its users have them, untimed.

    Returns the seconds of any further feature matching that this took, the first time.
    """
    hook = getattr(method, "stage", None)
    return hook(instance) if hook else 0.0


def fullest_call(
    method: Method,
) -> Callable[[Instance, float, int], Result | tuple[Array | None, Stats | None]]:
    """`estimate`, or in its place `search`, whose result tells what was refused and why."""
    return getattr(method, "search", method.estimate)


def is_ranked(method: Method) -> bool:
    """Whether it needs the matches' scores."""
    return getattr(method, "ranked", False)
