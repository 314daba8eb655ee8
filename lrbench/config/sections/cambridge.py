"""The table of datasets/cambridge.toml."""

from lrbench.config.rules import MAX_SEED, Rule, number, whole

RULES: dict[str, dict[str, Rule]] = {
    "cambridge": {
        "contrast_threshold": number(0, 1),
        "max_features": whole(10, 1_000_000),
        "feature_grid": whole(1, 1000),
        "max_reprojection_px": number(0.01, 10_000),
        "attach_radius_px": number(0.01, 100),
        "quick_training_images": whole(1, 1_000_000),
        "branching": whole(2, 16),
        "depth": whole(1, 5),
        "vocabulary_descriptors": whole(100, 5_000_000),
        "seed": whole(0, MAX_SEED),
        "retrieved_images": whole(1, 1000),
        "max_ratio": number(0.1, 1),
        "max_matches": whole(4, 2_000_000),
    },
}
