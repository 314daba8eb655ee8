"""From a name to a record. Nothing is imported until it is asked for, to keep `--help` quick."""

from collections.abc import Collection, Iterable, Iterator
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lrbench.problems.record import Array, Geometry, Problem

BUILT_IN = (
    "homography",
    "pnp",
    "rigid3d",
    "essential",
    "fundamental",
    "pnp-focal",
    "essential-focal",
    "similarity2d",
    "affine2d",
    "similarity3d",
)
"""Each is a module of this package, with a PROBLEM."""
_FOCAL = "-focal"


class _Names(Collection[str]):
    """Finding a built-in name does not search the installed packages, which takes long."""

    def __contains__(self, name: object) -> bool:
        return name in BUILT_IN or name in _installed()

    def __iter__(self) -> Iterator[str]:
        return iter((*BUILT_IN, *_installed()))

    def __len__(self) -> int:
        return len(BUILT_IN) + len(_installed())


PROBLEMS: Collection[str] = _Names()
"""The built-in names, then those that installed packages register."""


@cache
def problem_named(name: str) -> "Problem":
    if name in BUILT_IN:
        return import_module(f"lrbench.problems.{name.replace('-', '_')}").PROBLEM
    from lrbench.problems.installed import load

    return load(name, PROBLEMS)


def geometry_of(name: str) -> "Geometry":
    return problem_named(name).geometry


def residuals(name: str, model: "Array", source: "Array", target: "Array") -> "Array":
    return problem_named(name).residuals(model, source, target)


def focal_name(problem: str) -> str:
    """Of the problem that is this one with an unknown focal length."""
    return calibrated_name(problem) + _FOCAL


def calibrated_name(problem: str) -> str:
    return problem.removesuffix(_FOCAL)


def in_order(names: Iterable[str]) -> list[str]:
    """The built-in ones, then the others by name."""
    return sorted(names, key=lambda name: ([*BUILT_IN, name].index(name), name))


def _installed() -> list[str]:
    from lrbench.problems.installed import offers

    return sorted(name for name in offers() if name not in BUILT_IN)
