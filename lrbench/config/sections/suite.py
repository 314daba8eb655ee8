"""The tables of paper.toml that are the suite's own."""

from lrbench.config.rules import (
    FLAG,
    MAX_SEED,
    MAX_TRIALS,
    SOME_PROBLEMS,
    Rule,
    list_of,
    number,
    whole,
)

_TRIALS = whole(1, MAX_TRIALS)

RULES: dict[str, dict[str, Rule]] = {
    "run": {
        "trials": _TRIALS,
        "seed": whole(0, MAX_SEED),
        "trials_by_dataset": (
            f"a table that gives each dataset {_TRIALS[0]}",
            lambda x: isinstance(x, dict) and all(map(_TRIALS[1], x.values())),
        ),
    },
    "best_known": {
        "seeds": whole(1, 10_000),
        "confidence": number(0.5, 0.999_999_999),
        "max_samples": whole(1, 10**15),
        "max_match_tests": whole(1, 10**18),
        "local_samples": whole(0, 1000),
        "exhaustive": FLAG,
    },
    "synthetic": {
        "problems": SOME_PROBLEMS,
        "seed": whole(0, MAX_SEED),
        "matches": whole(10, 2_000_000),
        "inlier_rates": list_of(number(0.001, 1)),
        "scenes": whole(1, 10_000),
        "noise": number(0, 100),
    },
}
