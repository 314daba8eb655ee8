"""The table of datasets/fragments.toml."""

from lrbench.config.rules import MAX_SEED, Rule, whole

RULES: dict[str, dict[str, Rule]] = {
    "synthetic_fragments": {
        "seed": whole(0, MAX_SEED),
        "fragments": whole(3, 100),
        "points": whole(1000, 1_000_000),
    },
}
