"""The claims about the work that LR does: samples, collisions, and time a hypothesis."""

import numpy as np

from lrbench.estimation.search.stopping import samples_for_one_good, samples_for_two_good
from lrbench.report import published
from lrbench.report.claims.claim import (
    NOT_REPRODUCED,
    REPRODUCED,
    Claim,
    Finding,
    Measurement,
)
from lrbench.report.evidence import Evidence
from lrbench.report.statistics import ratio
from lrbench.report.table import TIMES, rounded

SUBJECT = "The method"
_FEWER_SAMPLES = f"under {published.MOST_SAMPLE_RATIO}{TIMES}"


def stopping_ratio() -> Finding:
    """The paper derives this one, so no dataset bears on it."""
    confidence, below = published.CONFIDENCE, published.SAMPLE_RATIO_BELOW_RATE
    most = max(
        samples_for_two_good(rate**size, confidence) / samples_for_one_good(rate**size, confidence)
        for rate in (np.arange(10, round(1000 * below)) / 1000).tolist()
        for size in (3, 4)
    )
    return Finding(
        SUBJECT,
        f"LR's stopping rule asks for few more samples than RANSAC's, below {below:.0%} inliers",
        _FEWER_SAMPLES,
        f"At a confidence of {confidence}, with samples of 3 and of 4, the ratio of the two counts "
        f"is under {published.MOST_SAMPLE_RATIO} at every 0.1% of inliers from 1% to {below:.0%}.",
        f"at most {rounded(most)}{TIMES}",
        "computed from the two rules",
        REPRODUCED if most < published.MOST_SAMPLE_RATIO else NOT_REPRODUCED,
    )


def samples_drawn(dataset: published.Dataset) -> Claim:
    def measure(evidence: Evidence) -> Measurement | None:
        lr, ransac = (evidence.column(method, "samples") for method in ("lr", "ransac"))
        if (found := ratio(lr, ransac)) is None:
            return None
        holds, both = found.value < published.MOST_SAMPLE_RATIO, lr.index.intersection(ransac.index)
        return Measurement(found.text(rounded, TIMES), holds, len(both))

    rule = f"The mean samples of lr over those of ransac are under {published.MOST_SAMPLE_RATIO}."
    text = "LR draws few more samples than RANSAC"
    return Claim(dataset, text, _FEWER_SAMPLES, rule, ("ransac", "lr"), measure)


def collisions(dataset: published.Dataset) -> Claim:
    most = published.MOST_COLLISIONS

    def measure(evidence: Evidence) -> Measurement | None:
        if not len(counts := evidence.column("lr", "collisions")):
            return None
        verified = evidence.column("lr", "verifications").median()
        shown = f"{rounded(counts.median())}, with {rounded(verified)} verifications"
        return Measurement(shown, counts.median() < most, len(counts))

    rule = (
        f"On the median instance, a trial of lr has fewer than {most} collisions that pass the "
        "tolerance test, the true ones included."
    )
    text = "False collisions are rare"
    return Claim(dataset, text, f"typically under {most}", rule, ("lr",), measure)
