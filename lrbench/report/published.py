"""OTHER PEOPLE'S FIGURES. Nothing here was measured by lrbench.

They are from Korman and Litman, "Latent RANSAC" (arXiv 1802.07045), but for `REDWOOD_POINTS` and
`RECALLS`. The paper's SPRT is USAC's, so it stands under the name `sprt-usac`.
"""

from statistics import fmean
from typing import NamedTuple


class Dataset(NamedTuple):
    preparer: str
    title: str
    problem: str
    trials: int
    methods: tuple[str, ...]


_WITH_BOTH_SPRTS = "ransac", "sprt-usac", "sprt", "lr"
ZUBUD = Dataset("zubud", "ZuBuD", "homography", 100, _WITH_BOTH_SPRTS)
OLD_HOSPITAL = Dataset("oldhospital", "Old Hospital", "pnp", 10, _WITH_BOTH_SPRTS)
REDWOOD = Dataset("redwood", "Redwood", "rigid3d", 1, ("lr", "fgr"))
DATASETS = (ZUBUD, OLD_HOSPITAL, REDWOOD)


class ByGroup(NamedTuple):
    """At inlier rates of 0-10, 10-20, 20-40 and 40-100%."""

    instances: tuple[int, ...]
    mean_ms: dict[str, tuple[float, ...]]
    percentile_95_ms: dict[str, tuple[float, ...]]
    success_percent: dict[str, tuple[float, ...]]

    def speed_up(self, rival: str, group: int) -> float:
        return self.mean_ms[rival][group] / self.mean_ms["lr"][group]

    def mean_success_percent(self, method: str) -> float:
        return fmean(self.success_percent[method], self.instances)


TABLES = {
    ZUBUD: ByGroup(
        (234, 378, 655, 611),
        {"ransac": (1490, 35, 5, 6), "sprt-usac": (1129, 23, 4, 6), "lr": (1209, 32, 7, 9)},
        {"ransac": (6594, 97, 10, 9), "sprt-usac": (4659, 62, 7, 9), "lr": (4626, 85, 11, 12)},
        {
            "ransac": (93.39, 95.53, 96.28, 97.33),
            "sprt-usac": (88.57, 95.71, 96.27, 97.48),
            "lr": (93.07, 95.88, 96.55, 97.59),
        },
    ),
    OLD_HOSPITAL: ByGroup(
        (29, 27, 91, 35),
        {
            "ransac": (4.2e4, 2336, 190, 41),
            "sprt-usac": (2760, 40, 15, 12),
            "lr": (913, 39, 14, 12),
        },
        {
            "ransac": (1.7e5, 5347, 471, 71),
            "sprt-usac": (1.7e4, 71, 20, 16),
            "lr": (4403, 72, 18, 15),
        },
        {
            "ransac": (95.54, 98.13, 99.38, 99.12),
            "sprt-usac": (91.94, 98.23, 99.40, 99.17),
            "lr": (94.73, 98.14, 99.39, 99.11),
        },
    ),
}

EXAMPLE_NAMES = {ZUBUD: "zurich_0187_3_5", OLD_HOSPITAL: "seq8/frame00012"}
EXAMPLE_MATCHES = {ZUBUD: 622, OLD_HOSPITAL: 9917}
# Median and standard deviation of: inlier rate (%), samples, fits, verifications, runtime (ms)
EXAMPLES: dict[Dataset, dict[str, tuple[tuple[float, float], ...]]] = {
    ZUBUD: {
        "ransac": ((4.2, 0.1), (1.9e6, 0.31e6), (0.19e6, 30e3), (0.19e6, 0.30e6), (2830, 650)),
        "sprt-usac": ((4.2, 1.3), (2.7e6, 0.93e6), (0.27e6, 92e3), (0.27e6, 92e3), (2290, 880)),
        "lr": ((4.2, 0.1), (2.7e6, 0.21e6), (0.26e6, 21e3), (25e3, 3e3), (2240, 230)),
    },
    OLD_HOSPITAL: {
        "ransac": ((2.9, 0.1), (0.19e6, 12e3), (0.19e6, 11e3), (0.62e6, 37e3), (271e3, 20.8e3)),
        "sprt-usac": ((0.0, 0.0), (5e6, 0), (5e6, 0), (16.4e6, 2e3), (49.8e3, 2.3e3)),
        "lr": ((2.9, 0.1), (0.25e6, 34e3), (0.26e6, 34e3), (11e3, 2e3), (6.9e3, 1.3e3)),
    },
}

PNP_SPEED_UP = 10
"""LR's over RANSAC is "more than an order of magnitude"."""
PNP_VERIFICATION_PERCENT = 95
"""Of RANSAC's time, at least."""
MOST_COLLISIONS = 15
MOST_SAMPLE_RATIO, SAMPLE_RATIO_BELOW_RATE = 2, 0.95
CONFIDENCE = 0.99

REDWOOD_FEATURES_MS = 24 + 300
"""Normals and FPFH."""
REDWOOD_LR_STEPS_MS = (84, 305, 13)
"""Matching, estimation and overlap."""
REDWOOD_PAIR_MS = {"PCL": 3800, "CZK": 7500, "fgr": 210, "lr": 400}

# Mean recall and precision (%) on Redwood's four scenes, of the logs that Choi et al. (the first
# five, which are on the paper's plot) and Zeng et al. published. The paper prints no figure for
# its own points or for FGR's.
REDWOOD_POINTS = {
    "OpenCV": (5.3, 1.6),
    "4PCS": (20.0, 8.9),
    "Super4PCS": (17.8, 10.4),
    "PCL": (44.9, 14.0),
    "CZK": (59.2, 19.6),
    "FPFH": (46.1, 19.1),
    "Spin images": (52.0, 21.7),
    "3DMatch": (65.1, 25.2),
}
REDWOOD_BEST_RIVAL = "CZK"
"""On the paper's plot, in both recall and precision."""

RECALL_SOURCE = "its authors' README"
RECALLS = {
    "3DMatch": (1623, {"SC2-PCR": 83.98, "MAC": 84.10, "TurboReg": 84.10, "SC2-PCR++": 87.18}),
    "3DLoMatch": (1781, {"MAC": 40.88, "TurboReg": 40.99}),
}
"""The pairs, and each method's registration recall (%) with FPFH, within 15 degrees and 30 cm."""
