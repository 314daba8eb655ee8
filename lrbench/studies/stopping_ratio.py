"""How many more samples Latent RANSAC's stopping rule asks for than RANSAC's (paper, 2.3)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

CONFIDENCES = (0.9, 0.99, 0.999)
"""Our choice: the text of the paper does not name the three of its figure."""
SAMPLE_SIZES = (3, 4)
CLAIMED_BELOW = 0.95
"""The inlier rate below which the paper says that the ratio is under 2."""


def stopping_ratio(inlier_rate: ArrayLike, confidence: float, sample_size: int) -> NDArray:
    """The real n that solves equation 5 over that of equation 4. Neither is rounded up."""
    p = np.asarray(inlier_rate, float) ** sample_size
    log_miss, log_risk = np.log1p(-p), np.log1p(-confidence)
    # With m = n - 1, equation 5 is m = (log risk - log(1 + m p)) / log(1 - p): a contraction.
    m = log_risk / log_miss
    for _ in range(200):
        m = (log_risk - np.log1p(m * p)) / log_miss
    return (m + 1) * log_miss / log_risk


def greatest_ratio(confidence: float = 0.99) -> float:
    """Over inlier rates up to 95% and both sample sizes. The default is the paper's setting."""
    rates = np.linspace(0.001, CLAIMED_BELOW, 950)
    return max(float(stopping_ratio(rates, confidence, size).max()) for size in SAMPLE_SIZES)
