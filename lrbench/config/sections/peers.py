"""The tables of datasets/peers.toml."""

from lrbench.config.rules import FLAG, Rule, number, whole
from lrbench.estimation.settings import PROBLEMS


def _one_of(*names: str) -> Rule:
    return f"one of {', '.join(names)}", lambda x: x in names


def _for_each_problem(rule: Rule) -> Rule:
    expected, holds = rule
    return (
        f"{expected}, or a table that gives one to some of {', '.join(PROBLEMS)}",
        lambda x: (
            set(x) <= set(PROBLEMS) and all(map(holds, x.values()))
            if isinstance(x, dict)
            else holds(x)
        ),
    )


_FACTOR = number(0.01, 100)
_OPTIMISER = _one_of("Nothing", "LSQ", "IteratedLSQ", "NestedRANSAC", "GCRANSAC")
_USAC = {
    "loMethod": _one_of(
        *(f"LOCAL_OPTIM_{x}" for x in ("NULL", "INNER_LO", "INNER_AND_ITER_LO", "GC", "SIGMA"))
    ),
    "loIterations": whole(1, 10_000),
    "loSampleSize": whole(6, 10_000),
}
_TABLES: dict[str, dict[str, Rule]] = {
    "opencv": _USAC,
    "opencv-magsac": _USAC,
    "poselib": {"dyn_num_trials_mult": _FACTOR},
    "pycolmap": {"dyn_num_trials_multiplier": _FACTOR, "refine_pose": FLAG},
    "open3d": {"check_distance": FLAG, "pilot_samples": whole(0, 10**9)},
    "gcransac": {
        "threshold_factor": _FACTOR,
        "use_sprt": FLAG,
        "min_inlier_ratio_for_sprt": number(1e-9, 0.999),
        "spatial_coherence_weight": number(0, 1),
        "lo_number": whole(0, 10_000),
    },
    "superansac": {
        "scoring": _one_of("RANSAC", "MSAC", "MAGSAC"),
        "local_optimization": _OPTIMISER,
        "final_optimization": _OPTIMISER,
    },
}

RULES: dict[str, dict[str, Rule]] = {
    table: {key: _for_each_problem(rule) for key, rule in rules.items()}
    for table, rules in _TABLES.items()
}
