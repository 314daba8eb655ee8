"""The tables and keys that a settings file may have. `Settings` checks the estimator's values."""

import re
import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from lrbench.config.layers import GIVEN, SETTINGS, Table
from lrbench.config.rules import (
    MAX_SAMPLES,
    MAX_TIMEOUT_S,
    MAX_TRIALS,
    PROBLEM,
    Rule,
    list_of,
    number,
    whole,
)
from lrbench.config.sections import SECTIONS
from lrbench.errors import LrbenchError, suggest
from lrbench.estimation.settings import KERNELS, METHODS
from lrbench.formats.text import read_text
from lrbench.messages import say
from lrbench.problems import BUILT_IN, PROBLEMS

_THRESHOLD: Rule = ("a positive, finite number", number(1e-300, 1e300)[1])
_NAME: Rule = ("a name in quotes", lambda x: isinstance(x, str) and bool(x))
_METHOD: dict[str, Rule] = {
    "base": ("a method's name", lambda x: isinstance(x, str)),
    "given": (
        f"a list of any of {', '.join(GIVEN)}, or [] for the matches alone",
        lambda x: isinstance(x, list) and all(each in GIVEN for each in x),
    ),
}
_RETIRED = {"least_gain_ratio": "lr-plus does not trade accuracy for inliers"}
_RACE = {
    "dataset": _NAME,
    "problems": list_of(PROBLEM),
    "methods": list_of(_NAME),
    "thresholds": list_of(_THRESHOLD),
    "max_samples": list_of(whole(1, MAX_SAMPLES)),
    "kernels": list_of((f"one of {', '.join(KERNELS)}", lambda x: x in KERNELS)),
    "trials": whole(1, MAX_TRIALS),
    "timeout_s": number(1e-6, MAX_TIMEOUT_S),
}


def read_checked(path: Path) -> Table:
    text = read_text(path)
    try:
        file = tomllib.loads(text)
        _drop_retired(file, path)
        _check_file(file)
    except (ValueError, RecursionError) as error:
        raise LrbenchError(f"{path} is not valid TOML: {error}{_line_at(error, text)}") from None
    except LrbenchError as error:
        raise LrbenchError(f"{path}: {error}") from None
    return file


def _drop_retired(table: Table, path: Path) -> None:
    for key, value in list(table.items()):
        if isinstance(value, dict):
            _drop_retired(value, path)
        elif key in _RETIRED:
            del table[key]
            say(f"{path}: {key} no longer does anything, since {_RETIRED[key]}.")


def _line_at(error: Exception, text: str) -> str:
    """In ASCII, so that a curly quote or a no-break space shows."""
    place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    return f"; mend {line[:80]!a}"


def problems_in(file: Table) -> list[str]:
    """Those that a checked file has settings for."""
    by_method = [key for table in file.get("methods", {}).values() for key in _problems_of(table)]
    return [*file.get("problems", {}), *by_method]


def _problems_of(method: Table) -> list[str]:
    return [key for key in method if key not in (*_METHOD, *SETTINGS) and key in PROBLEMS]


def _check_file(file: Table) -> None:
    _check_keys(file, "the top level", ("estimator", "problems", "methods", "races", *SECTIONS))
    _check_keys(file.get("estimator", {}), "[estimator]", SETTINGS)
    _check_keys(file.get("problems", {}), "[problems]", PROBLEMS)
    for problem, table in file.get("problems", {}).items():
        _check_keys(table, f"[problems.{problem}]", ("threshold", *SETTINGS))
        _check_values(table, f"[problems.{problem}]", {"threshold": _THRESHOLD})
    _check_keys(file.get("methods", {}), "[methods]", None)
    for method, table in file.get("methods", {}).items():
        _check_method(method, table)
    _check_keys(file.get("races", {}), "[races]", None)
    for race, table in file.get("races", {}).items():
        _check_keys(table, f"[races.{race}]", _RACE)
        _check_values(table, f"[races.{race}]", _RACE)
        if "methods" not in table:
            raise LrbenchError(f'[races.{race}] needs a line such as methods = ["lr", "opencv"]')
    for name, rules in SECTIONS.items():
        _check_keys(file.get(name, {}), f"[{name}]", rules)
        _check_values(file.get(name, {}), f"[{name}]", rules)


def _check_method(name: str, table: Table) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}", name):
        raise LrbenchError(f"{name!r} cannot name a method; use letters, digits and _ . + -")
    where = f"[methods.{name}]"
    _check_keys(table, where, None)
    problems = dict.fromkeys([*BUILT_IN, *_problems_of(table)])
    _check_keys(table, where, (*_METHOD, *problems, *SETTINGS))
    _check_values(table, where, _METHOD)
    if name in METHODS and table.get("base", name) != name:
        raise LrbenchError(f"{where} cannot have a base; give the variant a name of its own")
    for problem in problems:
        _check_keys(table.get(problem, {}), f"[methods.{name}.{problem}]", SETTINGS)


def _check_keys(table: object, where: str, allowed: Collection[str] | None) -> None:
    if not isinstance(table, dict):
        raise LrbenchError(f"{where} must be a table, got {table!r}")
    for key in table:
        if allowed is not None and key not in allowed:
            raise LrbenchError(f"unknown key {key!r} in {where}; {_remedy(key, allowed)}")


def _remedy(key: str, allowed: Collection[str]) -> str:
    """The nearest right key, and where it belongs if that is in another table."""
    homes: dict[str, Collection[str]] = {
        "[estimator]": SETTINGS,
        "[problems.NAME]": ("threshold",),
        "[problems], as [problems.NAME]": PROBLEMS,
        "[methods], as [methods.NAME]": METHODS,
        "[methods.NAME]": ("given",),
        "[races.NAME]": ("dataset", "thresholds", "kernels", "timeout_s"),
        **{f"[{name}]": rules for name, rules in SECTIONS.items()},
    }
    known = {each.lower(): each for keys in (*homes.values(), allowed) for each in keys}
    if f"{key}s" in allowed:
        return f"did you mean '{key}s'?"
    close = get_close_matches(key.lower(), known, n=1, cutoff=0.8)
    if not close:
        return suggest(key, allowed)
    if (nearest := known[close[0]]) in allowed:
        return f"did you mean {nearest!r}?"
    found = [home for home, keys in homes.items() if nearest in keys]
    # A variant's table has the keys of its library's, and every peer's has the estimator's limits.
    found = [home for home in found if f"{home.partition('-')[0]}]" not in found]
    places = "[estimator]" if nearest in SETTINGS else " or ".join(found)
    return f"{'it' if nearest == key else repr(nearest)} belongs in {places}"


def _check_values(table: Table, where: str, rules: dict[str, Rule]) -> None:
    for key, (expected, holds) in rules.items():
        if key in table and not holds(table[key]):
            raise LrbenchError(f"{key} in {where} must be {expected}, got {table[key]!r}")
