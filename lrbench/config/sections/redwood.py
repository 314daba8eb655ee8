"""The table of datasets/redwood.toml."""

from lrbench.config.rules import Rule, number, whole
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
}
