"""More than three problems side by side would leave no room for their labels."""

from collections.abc import Sequence
from typing import TypeVar

Problem = TypeVar("Problem")


def in_bands(problems: Sequence[Problem]) -> list[Sequence[Problem]]:
    return [problems[first : first + 3] for first in range(0, len(problems), 3)]
