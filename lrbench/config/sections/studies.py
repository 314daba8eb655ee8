"""The tables of studies.toml."""

from lrbench.config.rules import (
    MAX_SEED,
    MAX_TRIALS,
    SOME_PROBLEMS,
    Rule,
    by_problem,
    list_of,
    number,
    whole,
)
from lrbench.config.sections.suite import RULES as SUITE
from lrbench.estimation.settings import KERNELS

_RATE, _TRIALS, _MATCHES = number(0.001, 1), whole(1, MAX_TRIALS), whole(100, 2_000_000)
_NAMES = list_of(("a method's name", lambda x: isinstance(x, str)))
_STUDIES = {
    "seed": whole(0, MAX_SEED),
    "problems": SOME_PROBLEMS,
    "methods": _NAMES,
    "matches": _MATCHES,
    "noise": SUITE["synthetic"]["noise"],
    "easy_rate": by_problem(_RATE),
    "hard_rate": by_problem(_RATE),
    "inlier_rates": list_of(_RATE),
    "least_rate": by_problem(_RATE),
    "inlier_rate_trials": _TRIALS,
    "match_counts": list_of(_MATCHES),
    "match_count_trials": _TRIALS,
    "timing_samples": by_problem(whole(1000, 10**10)),
    "timing_rate": _RATE,
    "tolerance_factors": list_of(number(0.001, 1000)),
    "cell_ratios": list_of(number(0.1, 1000)),
    "grid_counts": list_of(whole(1, 16)),
    "parameter_trials": _TRIALS,
    "collision_pairs": _TRIALS,
    "confidences": list_of(number(0.01, 0.999_999)),
    "confidence_trials": _TRIALS,
    "crossover_matches": _MATCHES,
    "crossover_rates": by_problem(list_of(_RATE)),
    "crossover_thresholds": list_of(number(1, 100)),
    "crossover_tolerances": list_of(number(0.1, 1000)),
    "crossover_widening": by_problem(number(0.01, 100)),
    "crossover_table_bits": list_of(whole(4, 22)),
    "crossover_cross_check": number(0, 1000),
    "crossover_samples": by_problem(whole(1000, 10**10)),
    "crossover_trials": _TRIALS,
    "crossover_kernels": (" or ".join(KERNELS), lambda x: x in KERNELS),
    "family_peers": _NAMES,
    "family_peer_min_samples": whole(0, 10**6),
    "family_trials": _TRIALS,
}

RULES: dict[str, dict[str, Rule]] = {"studies": _STUDIES, "studies_quick": _STUDIES}
