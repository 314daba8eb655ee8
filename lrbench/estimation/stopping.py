"""How many samples give the requested confidence (paper, sections 2.3 and 2.4)."""

import math

import numpy as np

_NEVER = 10**18


def good_sample_probability(inliers: int, matches: int, sample_size: int) -> float:
    """The chance that a sample of distinct matches holds inliers only.

    Fewer inliers than a sample count as one sample's worth, so the chance is never 0.
    """
    inliers = max(inliers, sample_size)
    return math.perm(inliers, sample_size) / math.perm(matches, sample_size)


def samples_for_one_good(p: float, confidence: float) -> int:
    """RANSAC's rule: P[G >= 1] reaches `confidence` (equation 4)."""
    if p >= 1:
        return 1
    return max(1, math.ceil(min(math.log1p(-confidence) / math.log1p(-p), _NEVER)))


def samples_for_two_good(p: float, confidence: float) -> int:
    """Latent RANSAC's rule: P[G >= 2] reaches `confidence` (equation 5)."""
    if p >= 1:
        return 2
    # With m = n - 1, log P[G < 2] = m log(1 - p) + log(1 + m p). That is concave and falling, so
    # Newton's method approaches its root from above.
    log_miss, log_risk = math.log1p(-p), math.log1p(-confidence)
    m = (2 * log_risk - 2) / log_miss
    for _ in range(100):
        step = (m * log_miss + math.log1p(m * p) - log_risk) / (log_miss + p / (1 + m * p))
        m -= step
        if step < 1e-6 + 1e-12 * m:
            break
    return max(2, math.ceil(min(m + 1, _NEVER)))


def detection_bound(cell_ratio: float, dimension: int, grids: int) -> float:
    """The least chance that two vectors within the tolerance share a cell (equations 7 and 8)."""
    return 1 - (1 - max(0.0, 1 - 1 / cell_ratio) ** dimension) ** grids


def samples_for_detection(p: float, confidence: float, detection: float) -> int:
    """The sum of P[G = i] P[R(i)] reaches `confidence` (equation 6).

    Each of the i (i - 1) / 2 pairs of good samples is taken to be detected independently, with
    the chance `detection`.
    """
    if detection < 1e-9:
        return _NEVER
    # Beyond this many good samples a miss no longer counts beside the accepted risk.
    good = np.arange(3 + math.ceil(math.sqrt(2 * (20 - math.log1p(-confidence)) / detection)))
    undetected = (1 - detection) ** (good * (good - 1) / 2)
    p = min(p, 1 - 1e-12)

    def risk(samples: int) -> float:
        i = good[:samples]
        log_odds = np.log((samples - i[: len(good) - 1]) / (i[: len(good) - 1] + 1) * p / (1 - p))
        chances = np.exp(samples * math.log1p(-p) + np.append(0, np.cumsum(log_odds)))
        return float(chances @ undetected[: len(chances)])

    low = high = samples_for_two_good(p, confidence)
    while high < _NEVER and risk(high) > 1 - confidence:
        low, high = high + 1, 2 * high
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if risk(middle) > 1 - confidence else (low, middle)
    return high
