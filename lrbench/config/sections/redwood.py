"""The tables of datasets/redwood.toml."""

from lrbench.config.rules import FLAG, Rule, number, whole
from lrbench.config.sections.suite import RULES as SUITE

_LENGTH = number(1e-6, 1e6)
_SEARCH_KEYS = ("seeds", "max_samples", "max_match_tests", "local_samples")

RULES: dict[str, dict[str, Rule]] = {
    "redwood": {
        "voxel_m": _LENGTH,
        "normal_radius_m": _LENGTH,
        "feature_radius_m": _LENGTH,
        "overlap_distance_m": _LENGTH,
        "max_points": whole(10, 2_000_000),
        **{f"search_{key}": SUITE["best_known"][key] for key in _SEARCH_KEYS},
    },
    "fgr": {
        "division_factor": number(1, 100),
        "use_absolute_scale": FLAG,
        "decrease_mu": FLAG,
        "maximum_correspondence_distance": _LENGTH,
        "iteration_number": whole(1, 100_000),
        "tuple_scale": number(0.01, 0.999_999),
        "maximum_tuple_count": whole(1, 10_000_000),
    },
}
