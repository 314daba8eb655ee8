"""The studies and their columns. It imports no estimator, so the report and `--help` can read it.

Every row has `problem` and `value`, the quantity that its study varies.

A row of most studies sums up the trials of one method at one value:

    method              its name in the settings, or FULL_SUM
    trials              each on a scene of its own, which all methods share
    found               trials that returned the true model
    found_at_rule       the same for a search of exactly `rule_samples`; NaN where not measured
    rule_samples        what the method's stopping rule prescribes for the true inlier rate
    seconds, samples, verifications         medians over the trials

In `matches`, `value` is the number of matches, and one more column is filled for lr and ransac:

    hypothesis_seconds  the least time a hypothesis in searches of fixed length. For lr it is
                        sampling, fitting and hashing: all that an unverified hypothesis costs.
                        For ransac it is sampling, fitting and verification.

In `families`, the name `family` stands for `value`, `found` counts the scenes solved, and `seconds`
is the only median.

A row of `crossover` sets lr-plus's sequential test beside its best hashing, at the rate `value`:

    threshold           in noise levels
    found, hashed_found         trials solved; NaN where the times are extrapolated
    seconds, hashed_seconds     means over the trials
    tolerance_ratio, table_bits         the settings of that hashing

A row of `collisions` sums up pairs of latent vectors, each put into grids of its own:

    varied              "grids" or "cell_ratio": the setting that `value` replaces
    spacing             "worst": a tolerance apart on every axis; "uniform": anywhere within one
    pairs, detected     how many were inserted, and how many collided
    printed_bound       equations 7 and 8, whose exponent is the sample size
    latent_bound        the same with the latent dimension as the exponent
"""

from typing import NamedTuple

FULL_SUM = "lr (full-sum)"
TRUE_SHARE = 0.9
"""A model is the true one if it has this share of the planted matches among its inliers."""
CONTENDER, LEAD_POINTS = "lr-plus", 5
"""In `families`, a peer leads if its percentage solved is this much above the contender's."""
FIT_MULTIPLE = 3
"""A solution's error is within the threshold, or this many times that of the ideal fit."""
PATIENCE = 2
"""In `crossover`, a search gives up after this many times the samples of the two-good rule."""

_LABELS = {"problem": str, "value": float}
_SEARCHES = _LABELS | {"method": str, "trials": int, "found": int}
_SEARCHES |= dict.fromkeys(
    ("found_at_rule", "rule_samples", "seconds", "samples", "verifications"), float
)
_PAIRS = _LABELS | {"varied": str, "spacing": str, "pairs": int, "detected": int}
_PAIRS |= {"printed_bound": float, "latent_bound": float}


class Description(NamedTuple):
    summary: str
    keys: tuple[str, ...]
    """Those of [studies] that it reads, beside `seed`."""
    columns: dict[str, type]


_SCENE = ("matches", "noise")
_PARAMETER = (*_SCENE, "hard_rate", "parameter_trials")
_CROSSOVER = "matches rates thresholds tolerances widening table_bits cross_check samples trials"
_TIMING = ("timing_rate", "timing_samples")

STUDIES = {
    "inlier-rate": Description(
        "success and time against the inlier rate",
        (*_SCENE, "methods", "inlier_rates", "least_rate", "inlier_rate_trials"),
        _SEARCHES,
    ),
    "matches": Description(
        "success and time against the number of matches",
        ("noise", "methods", "easy_rate", "match_counts", "match_count_trials", *_TIMING),
        _SEARCHES | {"hypothesis_seconds": float},
    ),
    "tolerance": Description(
        "success and time against the tolerance", (*_PARAMETER, "tolerance_factors"), _SEARCHES
    ),
    "cell-size": Description(
        "success and time against the cell size", (*_PARAMETER, "cell_ratios"), _SEARCHES
    ),
    "grids": Description(
        "success and time against the number of grids", (*_PARAMETER, "grid_counts"), _SEARCHES
    ),
    "collisions": Description(
        "the chance of a collision against its bound",
        ("cell_ratios", "grid_counts", "collision_pairs"),
        _PAIRS,
    ),
    "confidence": Description(
        "success against the requested confidence",
        (*_SCENE, "methods", "easy_rate", "confidences", "confidence_trials"),
        _SEARCHES,
    ),
    "crossover": Description(
        "hashing against the sequential test",
        tuple(f"crossover_{key}" for key in (*_CROSSOVER.split(), "kernels")),
        _LABELS
        | dict.fromkeys(("trials", "table_bits"), int)
        | dict.fromkeys(("threshold", "tolerance_ratio", "found", "hashed_found"), float)
        | dict.fromkeys(("seconds", "hashed_seconds"), float),
    ),
    "families": Description(
        "hard scenes solved, beside other libraries",
        ("family_peers", "family_peer_min_samples", "family_trials"),
        dict.fromkeys(("problem", "family", "method"), str)
        | {"trials": int, "found": int, "seconds": float},
    ),
}
