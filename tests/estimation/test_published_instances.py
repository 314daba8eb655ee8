"""The authors' 12 instances, against the best models known for them."""

import json

import numpy as np
import pytest

from lrbench.problems import residuals
from tests.estimation.scenes import CONFIG, METHODS, estimate

pytestmark = pytest.mark.real_data


@pytest.fixture(scope="module")
def instances(real_data):
    folder = real_data / "latent_ransac"
    return [
        (
            best,
            *np.hsplit(np.loadtxt(folder / best["problem"] / name / "orig_pts.txt", skiprows=1), 2),
        )
        for name, best in json.loads((folder / "best_known.json").read_text()).items()
    ]


def test_residuals_give_the_best_known_counts(instances):
    assert len(instances) == 12
    for best, source, target in instances:
        errors = residuals(best["problem"], np.array(best["model"]), source, target)
        assert np.sum(errors <= best["threshold"]) == pytest.approx(best["inliers"], abs=1)


def test_success(instances):
    success = {
        method: np.mean(
            [
                estimate(
                    best["problem"], source, target, best["threshold"], method,
                    CONFIG.settings(best["problem"], method), seed,
                ).inliers.sum() / best["inliers"]
                for best, source, target in instances
                for seed in range(10)
            ]
        )
        for method in METHODS
    }  # fmt: skip
    assert min(success["lr"], success["ransac"]) >= 0.90
    assert success["lr"] >= success["ransac"] - 0.02
    assert success["sprt"] >= 0.80
