"""OpenCV's constants, with the values of its version 5, and its options for USAC."""

from dataclasses import dataclass

__all__ = [
    "FM_7POINT", "FM_8POINT", "FM_LMEDS", "FM_RANSAC", "LMEDS", "RANSAC", "RHO",
    "SAMPLING_NAPSAC", "SAMPLING_PROGRESSIVE_NAPSAC", "SAMPLING_PROSAC", "SAMPLING_UNIFORM",
    "SOLVEPNP_AP3P", "SOLVEPNP_EPNP", "SOLVEPNP_IPPE", "SOLVEPNP_IPPE_SQUARE",
    "SOLVEPNP_ITERATIVE", "SOLVEPNP_P3P", "SOLVEPNP_SQPNP",
    "USAC_ACCURATE", "USAC_DEFAULT", "USAC_FAST", "USAC_FM_8PTS", "USAC_MAGSAC", "USAC_PARALLEL",
    "USAC_PROSAC", "UsacParams",
]  # fmt: skip

FM_7POINT, FM_8POINT = 1, 2
LMEDS = FM_LMEDS = 4
RANSAC = FM_RANSAC = 8
RHO = 16
USAC_DEFAULT, USAC_PARALLEL, USAC_FM_8PTS, USAC_FAST = 32, 33, 34, 35
USAC_ACCURATE, USAC_PROSAC, USAC_MAGSAC = 36, 37, 38
SOLVEPNP_ITERATIVE, SOLVEPNP_EPNP, SOLVEPNP_P3P, SOLVEPNP_AP3P = 0, 1, 2, 3
SOLVEPNP_IPPE, SOLVEPNP_IPPE_SQUARE, SOLVEPNP_SQPNP = 4, 5, 6
SAMPLING_UNIFORM, SAMPLING_PROGRESSIVE_NAPSAC, SAMPLING_NAPSAC, SAMPLING_PROSAC = 0, 1, 2, 3

RENUMBERED = ("SOLVEPNP_AP3P", "SOLVEPNP_IPPE", "SOLVEPNP_IPPE_SQUARE", "SOLVEPNP_SQPNP")
"""OpenCV 4 has other values for these, so the package takes them from the installed version."""

USAC = frozenset(range(USAC_DEFAULT, USAC_MAGSAC + 1))
ROBUST = USAC | {LMEDS, RANSAC, RHO}
PNP_SOLVERS = USAC | frozenset(range(9))  # OpenCV 4 numbers its solvers up to 8


@dataclass
class UsacParams:
    """The fields of `cv2.UsacParams`. Those after `sampler` have no effect."""

    threshold: float = 1.5
    confidence: float = 0.99
    maxIterations: int = 5000
    randomGeneratorState: int = 0
    sampler: int = SAMPLING_UNIFORM
    isParallel: bool = False
    loIterations: int = 5
    loMethod: int = 1
    loSampleSize: int = 14
    neighborsSearch: int = 1
    score: int = 1
    final_polisher: int = 3
    final_polisher_iterations: int = 3
