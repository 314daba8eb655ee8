"""What a value in a settings file may be: a description for the error, and a test."""

from collections.abc import Callable
from typing import Any

from lrbench.problems import BUILT_IN, PROBLEMS

MAX_TRIALS = 1_000_000
MAX_SAMPLES = 10**15
MAX_TIMEOUT_S = 1e6
MAX_SEED = 2**63 - 1  # the largest integer of TOML and of SQLite

Rule = tuple[str, Callable[[Any], bool]]


def whole(low: int, high: int) -> Rule:
    return (
        f"a whole number from {low} to {high:,}",
        lambda x: type(x) is int and low <= x <= high,
    )


def number(low: float, high: float) -> Rule:
    return (
        f"a number from {low:g} to {high:g}",
        lambda x: type(x) in (int, float) and low <= x <= high,
    )


def list_of(rule: Rule) -> Rule:
    return (
        f"a list of distinct values, each {rule[0]}",
        lambda x: isinstance(x, list) and all(map(rule[1], x)) and 0 < len(x) == len(set(x)),
    )


def by_problem(rule: Rule) -> Rule:
    return (
        f"a table by problem ({', '.join(BUILT_IN)}) of which each value is {rule[0]}",
        lambda x: isinstance(x, dict) and all(key in PROBLEMS and rule[1](x[key]) for key in x),
    )


FLAG: Rule = ("true or false", lambda x: isinstance(x, bool))
PROBLEM: Rule = (f"one of {', '.join(BUILT_IN)} or an installed problem", lambda x: x in PROBLEMS)
SOME_PROBLEMS: Rule = (
    f"{list_of(PROBLEM)[0]}; or [] for all",
    lambda x: x == [] or list_of(PROBLEM)[1](x),
)
