"""A threshold as a user states it: a number and its unit."""

from typing import NamedTuple

from lrbench.problems import PROBLEMS, problem_named
from lrbench.problems.record import PIXELS


def unit_of(problem: str) -> str:
    """Of the threshold that a method gets. Results may outlive their problem's package."""
    return problem_named(problem).unit if problem in PROBLEMS else "(unit unknown)"


class Threshold(NamedTuple):
    value: float
    unit: str

    @classmethod
    def of(cls, problem: str, own: float, pixels: float | None = None) -> "Threshold":
        return cls(own, unit_of(problem)) if pixels is None else cls(pixels, PIXELS)

    def __str__(self) -> str:
        return f"{self.value:.8g} {self.unit}"
