"""The tables of datasets/images.toml."""

from lrbench.config.rules import Rule, number, whole

RULES: dict[str, dict[str, Rule]] = {
    "image_matching": {
        "max_features": whole(4, 1_000_000),
        "contrast_threshold": number(0, 1),
        "distance_ratio": number(0.1, 1),
    },
    "zubud": {
        "min_inliers": whole(0, 1_000_000),
        "doubtful_inlier_rate": number(0, 1),
        "max_median_residual_ratio": number(0, 1),
        "min_spread_ratio": number(0, 1000),
    },
}
