"""The tables of peers.toml."""

from lrbench.config.rules import FLAG, MAX_SAMPLES, Rule, by_problem, number, whole


def _one_of(*names: str) -> Rule:
    return f"one of {', '.join(names)}", lambda x: x in names


def _for_each_problem(rule: Rule) -> Rule:
    (expected, holds), holds_by_problem = rule, by_problem(rule)[1]
    return (
        f"{expected}, or a table that gives one to some of the problems",
        lambda x: holds_by_problem(x) if isinstance(x, dict) else holds(x),
    )


_FACTOR = number(0.01, 100)
_OPTIMISER = _one_of("Nothing", "LSQ", "IteratedLSQ", "NestedRANSAC", "GCRANSAC")
_USAC = {
    "loMethod": _one_of(
        *(f"LOCAL_OPTIM_{x}" for x in ("NULL", "INNER_LO", "INNER_AND_ITER_LO", "GC", "SIGMA"))
    ),
    "loIterations": whole(1, 10_000),
    "loSampleSize": whole(6, 10_000),
    "refinements": whole(0, 100),
}
_LOSS = {"max_loss_scale_px": number(0, 1e6)}
_LIMITS: dict[str, Rule] = {
    "max_samples": whole(1, MAX_SAMPLES),
    "confidence": ("a number between 0 and 1", lambda x: type(x) is float and 0 < x < 1),
}
_TABLES: dict[str, dict[str, Rule]] = {
    "opencv": _USAC,
    "poselib": {"dyn_num_trials_mult": _FACTOR, "real_focal_check": FLAG, **_LOSS},
    "pycolmap": {"dyn_num_trials_multiplier": _FACTOR, "refine_pose": FLAG, **_LOSS},
    "open3d": {
        **dict.fromkeys(("check_distance", "mutual_filter", "tight_threshold", "icp"), FLAG),
        "pilot_samples": whole(0, 10**9),
    },
    "gcransac": {
        "threshold_factor": _FACTOR,
        "use_sprt": FLAG,
        "min_inlier_ratio_for_sprt": number(1e-9, 0.999),
        "spatial_coherence_weight": number(0, 1),
        "lo_number": whole(0, 10_000),
    },
    "superansac": {
        "threshold_factor": _FACTOR,
        "scoring": _one_of("RANSAC", "MSAC", "MAGSAC"),
        "local_optimization": _OPTIMISER,
        "final_optimization": _OPTIMISER,
    },
    "fastpose": {},
    "skimage": {},
}

_VARIANTS = {
    "opencv": ("magsac", "fast", "accurate", "ranked", "cut", "rho"),
    "poselib": ("wide", "ranked", "cut", "focal", "focal-ranked", "shared"),
    "pycolmap": ("wide",),
    "open3d": ("icp", "all"),
    "gcransac": ("tight", "ranked", "cut"),
    "superansac": ("ranked", "cut"),
    "fastpose": ("cut", "long"),
    "skimage": (),
}

RULES: dict[str, dict[str, Rule]] = {
    table: {key: _for_each_problem(rule) for key, rule in (rules | _LIMITS).items()}
    for library, rules in _TABLES.items()
    for table in (library, *(f"{library}-{variant}" for variant in _VARIANTS[library]))
}
for _table in (name for name in RULES if name.endswith(("-cut", "-shared", "-long"))):
    RULES[_table]["max_ratio"] = _for_each_problem(number(0.01, 1))
for _table in ("poselib-shared", "fastpose-long"):
    RULES[_table]["min_samples"] = _for_each_problem(whole(0, MAX_SAMPLES))
RULES["fgr"] = {
    "division_factor": number(1, 100),
    "use_absolute_scale": FLAG,
    "decrease_mu": FLAG,
    "maximum_correspondence_distance": number(1e-6, 1e6),
    "iteration_number": whole(1, 100_000),
    "tuple_scale": number(0.01, 0.999_999),
    "maximum_tuple_count": whole(1, 10_000_000),
}
