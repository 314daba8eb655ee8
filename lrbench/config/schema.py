"""The tables and keys that a settings file may have. `Settings` checks the estimator's values."""

import re
from collections.abc import Callable, Collection
from dataclasses import fields
from typing import Any

from lrbench.config.layers import Table
from lrbench.errors import LrbenchError, suggest
from lrbench.estimation.settings import METHODS, PROBLEMS, Settings

MAX_TRIALS = 1_000_000
MAX_SEED = 2**63 - 1  # the largest integer of TOML and of SQLite

_Rule = tuple[str, Callable[[Any], bool]]


def _whole(low: int, high: int) -> _Rule:
    return (
        f"a whole number from {low} to {high:,}",
        lambda x: type(x) is int and low <= x <= high,
    )


def _number(low: float, high: float) -> _Rule:
    return (
        f"a number from {low:g} to {high:g}",
        lambda x: type(x) in (int, float) and low <= x <= high,
    )


def _list(rule: _Rule) -> _Rule:
    return (
        f"a list of distinct values, each {rule[0]}",
        lambda x: isinstance(x, list) and all(map(rule[1], x)) and 0 < len(x) == len(set(x)),
    )


_SETTINGS = tuple(field.name for field in fields(Settings))
_THRESHOLD: _Rule = ("a positive, finite number", _number(1e-300, 1e300)[1])
_SUITE: dict[str, dict[str, _Rule]] = {
    "run": {"trials": _whole(1, MAX_TRIALS), "seed": _whole(0, MAX_SEED)},
    "best_known": {
        "seeds": _whole(1, 10_000),
        "confidence": _number(0.5, 0.999_999_999),
        "max_samples": _whole(1, 10**15),
        "max_match_tests": _whole(1, 10**18),
        "local_samples": _whole(0, 1000),
    },
    "synthetic": {
        "seed": _whole(0, MAX_SEED),
        "matches": _whole(10, 2_000_000),
        "inlier_rates": _list(_number(0.001, 1)),
        "scenes": _whole(1, 10_000),
        "noise": _number(0, 100),
    },
}


def check_file(file: Table) -> None:
    _check_keys(file, "the top level", ("estimator", "problems", "methods", *_SUITE))
    _check_keys(file.get("estimator", {}), "[estimator]", _SETTINGS)
    _check_keys(file.get("problems", {}), "[problems]", PROBLEMS)
    for problem, table in file.get("problems", {}).items():
        _check_keys(table, f"[problems.{problem}]", ("threshold", *_SETTINGS))
        _check_values(table, f"[problems.{problem}]", {"threshold": _THRESHOLD})
    _check_keys(file.get("methods", {}), "[methods]", None)
    for method, table in file.get("methods", {}).items():
        _check_method(method, table)
    for name, rules in _SUITE.items():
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
    """Where the key belongs if it is only misplaced, else the nearest right one."""
    homes = {"[estimator]": _SETTINGS, "[problems.NAME]": ("threshold",)}
    for home, keys in (homes | {f"[{name}]": rules for name, rules in _SUITE.items()}).items():
        if key in keys:
            return f"it belongs in {home}"
    return suggest(key, allowed)


def _check_values(table: Table, where: str, rules: dict[str, _Rule]) -> None:
    for key, (expected, holds) in rules.items():
        if key in table and not holds(table[key]):
            raise LrbenchError(f"{key} in {where} must be {expected}, got {table[key]!r}")
