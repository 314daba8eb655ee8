"""The tables and keys that a settings file may have. `Settings` checks the estimator's values."""

import re
from collections.abc import Collection
from dataclasses import fields
from difflib import get_close_matches

from lrbench.config.layers import Table
from lrbench.config.rules import Rule, number
from lrbench.config.sections import SECTIONS
from lrbench.errors import LrbenchError, suggest
from lrbench.estimation.settings import METHODS, PROBLEMS, Settings

_SETTINGS = tuple(field.name for field in fields(Settings))
_THRESHOLD: Rule = ("a positive, finite number", number(1e-300, 1e300)[1])


def check_file(file: Table) -> None:
    _check_keys(file, "the top level", ("estimator", "problems", "methods", *SECTIONS))
    _check_keys(file.get("estimator", {}), "[estimator]", _SETTINGS)
    _check_keys(file.get("problems", {}), "[problems]", PROBLEMS)
    for problem, table in file.get("problems", {}).items():
        _check_keys(table, f"[problems.{problem}]", ("threshold", *_SETTINGS))
        _check_values(table, f"[problems.{problem}]", {"threshold": _THRESHOLD})
    _check_keys(file.get("methods", {}), "[methods]", None)
    for method, table in file.get("methods", {}).items():
        _check_method(method, table)
    for name, rules in SECTIONS.items():
        _check_keys(file.get(name, {}), f"[{name}]", rules)
        _check_values(file.get(name, {}), f"[{name}]", rules)


def _check_method(name: str, table: Table) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}", name):
        raise LrbenchError(f"{name!r} cannot name a method; use letters, digits and _ . + -")
    where = f"[methods.{name}]"
    _check_keys(table, where, ("base", *PROBLEMS, *_SETTINGS))
    _check_values(table, where, {"base": ("a method's name", lambda x: isinstance(x, str))})
    if name in METHODS and table.get("base", name) != name:
        raise LrbenchError(f"{where} cannot have a base; give the variant a name of its own")
    for problem in PROBLEMS:
        _check_keys(table.get(problem, {}), f"[methods.{name}.{problem}]", _SETTINGS)


def _check_keys(table: object, where: str, allowed: Collection[str] | None) -> None:
    if not isinstance(table, dict):
        raise LrbenchError(f"{where} must be a table, got {table!r}")
    for key in table:
        if allowed is not None and key not in allowed:
            raise LrbenchError(f"unknown key {key!r} in {where}; {_remedy(key, allowed)}")


def _remedy(key: str, allowed: Collection[str]) -> str:
    """The nearest right key, and where it belongs if that is in another table."""
    homes: dict[str, Collection[str]] = {
        "[estimator]": _SETTINGS,
        "[problems.NAME]": ("threshold",),
        "[problems], as [problems.NAME]": PROBLEMS,
        "[methods], as [methods.NAME]": METHODS,
        **{f"[{name}]": rules for name, rules in SECTIONS.items()},
    }
    known = {each.lower(): each for keys in (*homes.values(), allowed) for each in keys}
    close = get_close_matches(key.lower(), known, n=1, cutoff=0.8)
    if not close:
        return suggest(key, allowed)
    if (nearest := known[close[0]]) in allowed:
        return f"did you mean {nearest!r}?"
    places = " or ".join(home for home, keys in homes.items() if nearest in keys)
    return f"{'it' if nearest == key else repr(nearest)} belongs in {places}"


def _check_values(table: Table, where: str, rules: dict[str, Rule]) -> None:
    for key, (expected, holds) in rules.items():
        if key in table and not holds(table[key]):
            raise LrbenchError(f"{key} in {where} must be {expected}, got {table[key]!r}")
