"""How many samples give the requested confidence (paper, sections 2.3 and 2.4)."""

import math
from collections.abc import Callable

NEVER = 1e18
_CERTAIN = 1 - 1e-12


def good_sample_probability(inliers: float, matches: int, sample_size: int) -> float:
    """The chance that a sample of distinct matches holds inliers only.

    Fewer inliers than a sample count as one sample's worth, so the chance is never 0.
    """
    p = 1.0
    for k in range(sample_size):
        p *= (max(inliers, sample_size) - k) / (matches - k)
    return p


def samples_for_one_good(p: float, confidence: float) -> int:
    """RANSAC's rule: P[G >= 1] reaches `confidence` (equation 4)."""
    if p > _CERTAIN:
        return 1
    return max(1, math.ceil(min(math.log1p(-confidence) / math.log1p(-p), NEVER)))


def samples_for_two_good(p: float, confidence: float) -> int:
    """Latent RANSAC's rule: P[G >= 2] reaches `confidence` (equation 5)."""
    if p > _CERTAIN:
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
    return max(2, math.ceil(min(m + 1, NEVER)))


def detection_bound(cell_ratio: float, dimension: int, grids: int) -> float:
    """The least chance that two vectors within the tolerance share a cell (equations 7 and 8)."""
    return 1 - (1 - max(0.0, 1 - 1 / cell_ratio) ** dimension) ** grids


def samples_for_detection(p: float, confidence: float, detection: float) -> int:
    """The sum of P[G = i] P[R(i)] reaches `confidence` (equation 6).

    Each of the i (i - 1) / 2 pairs of good samples is taken to be detected independently, with
    the chance `detection`.
    """
    if detection < 1e-9:
        return int(NEVER)
    low = high = samples_for_two_good(p, confidence)
    while high < NEVER and _risk(high, p, confidence, detection) > 1 - confidence:
        low, high = high + 1, 2 * high
    while low < high:
        middle = (low + high) // 2
        if _risk(middle, p, confidence, detection) > 1 - confidence:
            low = middle + 1
        else:
            high = middle
    return high


def _risk(samples: int, p: float, confidence: float, detection: float) -> float:
    """The chance that no pair of good samples is detected."""
    # Beyond this many good samples a miss no longer counts beside the accepted risk.
    most = 2 + math.ceil(math.sqrt(2 * (20 - math.log1p(-confidence)) / detection))
    p, risk = min(p, _CERTAIN), 0.0
    log_chance, log_undetected = samples * math.log1p(-p), math.log1p(-min(detection, _CERTAIN))
    for good in range(min(most, samples) + 1):
        risk += math.exp(log_chance + log_undetected * (good * (good - 1) / 2))
        log_chance += math.log(max(samples - good, 1) / (good + 1) * p / (1 - p))
    return risk


def wald_limit(epsilon: float, delta: float, model_cost: float) -> float:
    """log A of the quickest test, if a hypothesis costs `model_cost` matches to make.

    A good model's inlier rate is epsilon, and a bad one's delta (Chum and Matas, 2008).
    """
    gain = delta * math.log(delta / epsilon) + (1 - delta) * math.log((1 - delta) / (1 - epsilon))
    limit = base = model_cost * gain + 1
    for _ in range(10):
        limit = base + math.log(limit)
    return math.log(limit)


def rejection_probability(epsilon: float, delta: float, log_limit: float, rate: float) -> float:
    """The chance, A^-h, that such a test rejects a model with this inlier rate."""
    inlier, outlier = math.log(delta / epsilon), math.log((1 - delta) / (1 - epsilon))
    if rate >= 1:
        return 0.0
    if rate * inlier + (1 - rate) * outlier >= 0:
        return 1.0
    # h is the positive root of the convex rate e^(h inlier) + (1 - rate) e^(h outlier) - 1.
    h = -math.log1p(-rate) / outlier  # an upper bound
    for _ in range(50):
        a, b = rate * math.exp(h * inlier), (1 - rate) * math.exp(h * outlier)
        step = (a + b - 1) / (a * inlier + b * outlier)
        h -= step
        if step < 1e-3:
            break
    return math.exp(-h * log_limit)


FORMULAS: tuple[Callable[..., float], ...] = (
    *(good_sample_probability, samples_for_one_good, samples_for_two_good),
    *(detection_bound, samples_for_detection, _risk, wald_limit, rejection_probability),
)
