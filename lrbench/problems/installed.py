"""Problems that installed distributions register through an entry point."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import fields
from functools import cache
from importlib.util import find_spec

from lrbench.entry_points import Offer, offers_in
from lrbench.errors import LrbenchError, suggest
from lrbench.estimation.settings import Settings
from lrbench.messages import say
from lrbench.problems.record import ERROR_COLUMN, RADIANS, Geometry, Problem, Shape

GROUP = "lrbench.problems"
_NAME = re.compile(r"[a-z][a-z0-9_-]{0,31}")  # it becomes part of files' names
_SETTINGS = ("threshold", *(field.name for field in fields(Settings)))


@cache
def offers() -> dict[str, list[Offer]]:
    found: dict[str, list[Offer]] = {}
    for offer in offers_in(GROUP):
        name = offer.point.name
        if _NAME.fullmatch(name) and name not in ("base", *_SETTINGS):
            found.setdefault(name, []).append(offer)
        else:
            say(
                f"Ignored the problem {name!r} of {offer.distribution}; name it with up to 32 "
                "small letters, digits, _ and -, and not after a setting."
            )
    return found


def load(name: str, known: Iterable[str]) -> Problem:
    if name not in offers():
        raise LrbenchError(
            f"unknown problem {name!r}; install the package that has it, or {suggest(name, known)}"
        )
    offer, *rivals = offers()[name]
    if rivals:
        raise LrbenchError(
            f"both {offer.distribution} and {rivals[0].distribution} have a problem {name}; "
            "uninstall one"
        )
    try:
        problem = offer.point.load()
        fault = next(_faults(name, problem), None)
    except (Exception, SystemExit) as error:
        fault = f"it cannot be loaded ({type(error).__name__}: {error})"
    if fault:
        raise LrbenchError(
            f"the problem {name} of {offer.distribution} ({offer.point.value}) is broken: {fault}; "
            "mend or uninstall that package"
        )
    return problem


def _faults(name: str, problem: object) -> Iterator[str]:
    if not (isinstance(problem, Problem) and isinstance(problem.geometry, Geometry)):
        yield "it must be a lrbench.problems.record.Problem, with a Geometry"
        return
    geometry = problem.geometry
    if geometry.name != name:
        yield f"its geometry is named {geometry.name!r}, and must have the entry point's name"
    for module in (geometry.module, problem.picture):
        if find_spec(module) is None:
            yield f"there is no module {module}"
    yield from _shape_faults(geometry.shape)
    if geometry.takes_bearings and (problem.unit, geometry.shape.point_dimension) != (RADIANS, 3):
        yield "bearings need the unit RADIANS and a point_dimension of 3"
    if not callable(problem.residual):
        yield "its residual is no function"
    for key in problem.settings.keys() - set(_SETTINGS):
        yield f"it has the unknown setting {key!r}"
    if not 0 < problem.settings.get("threshold", 1) < math.inf:
        yield "its threshold must be a positive, finite number"
    if accuracy := problem.accuracy:
        for error in accuracy.errors:
            if not ERROR_COLUMN.fullmatch(error.column):
                yield f"the column {error.column!r} must have the form of 'shift_error_px'"
        if accuracy.headline not in accuracy.limits or min(accuracy.limits) <= 0:
            yield "its accuracy needs positive limits, of which the headline is one"


def _shape_faults(shape: Shape) -> Iterator[str]:
    for key, size in shape._asdict().items():
        if type(size) is not int or size < (key not in Shape._field_defaults):
            yield f"its {key} cannot be {size!r}"
    if shape.point_dimension not in (2, 3):
        yield "its point_dimension must be 2 or 3"
    if shape.least_matches < shape.sample_size:
        yield "its least_matches is below its sample_size"
