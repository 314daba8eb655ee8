import cv2
import numpy as np
import pytest

from lrbench.config import load_config
from lrbench.datasets.store import DatasetStore
from lrbench.problems import BUILT_IN, residuals
from lrbench.problems.synthetic import generate


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("problem", ["homography", "pnp", "rigid3d"])
def test_exact_inliers_follow_the_truth(problem, seed):
    made = generate(problem, 200, 0.25, np.random.default_rng(seed), noise=0)
    if problem == "homography":
        mapped = cv2.perspectiveTransform(made.source[None], made.truth)[0]
        points = np.vstack([made.source, made.target])
        assert ((points >= 0) & (points <= (640, 480))).all()
    else:
        mapped = cv2.transform(made.source[None], made.truth[:3])[0]
        assert np.linalg.det(made.truth) == pytest.approx(1)
    if problem == "pnp":
        assert (mapped[:, 2] > 0).all()
        mapped /= np.linalg.norm(mapped, axis=1, keepdims=True)
    assert made.is_inlier.sum() == 50
    np.testing.assert_array_equal(np.abs(mapped - made.target).max(axis=1) < 1e-8, made.is_inlier)


@pytest.mark.parametrize("seed", range(5))
def test_exact_inliers_of_two_views_give_the_truth(seed):
    rays, pixels = (
        generate(problem, 200, 1, np.random.default_rng(seed), noise=0)
        for problem in ("essential", "fundamental")
    )
    matrix = cv2.findFundamentalMat(rays.source, rays.target, cv2.FM_8POINT)[0]
    in_front, rotation, shift, _ = cv2.recoverPose(matrix, rays.source, rays.target, np.eye(3))
    assert in_front == 200
    assert np.hstack([rotation, shift]) == pytest.approx(rays.truth[:3], abs=1e-4)
    lines = cv2.computeCorrespondEpilines(pixels.source, 1, pixels.truth).reshape(-1, 3)
    assert np.sum(lines[:, :2] * pixels.target, axis=1) == pytest.approx(-lines[:, 2], abs=1e-6)


@pytest.mark.parametrize("problem", BUILT_IN)
def test_noise_suits_the_papers_threshold(problem):
    made = generate(problem, 4000, 0.5, np.random.default_rng(0))
    errors = residuals(problem, made.truth, made.source, made.target)
    errors /= load_config().threshold(problem)
    assert 0.1 < np.median(errors[made.is_inlier]) < 0.5
    assert (errors[made.is_inlier] < 1).mean() > 0.99
    assert (errors[~made.is_inlier] < 1).mean() < 0.02


def test_synthetic_leaves_out_rates_beyond_a_problems_samples(lrbench, small_config, tmp_path):
    small_config.write_text(small_config.read_text().replace("[0.3, 0.6]", "[0.05, 0.08]"))
    said = lrbench("prepare", "synthetic", "--config", small_config).stderr
    dataset = DatasetStore(tmp_path / "datasets").open("synthetic")
    assert [len(dataset.entries(name)) for name in ("homography", "essential")] == [2, 1]
    assert "Left out fundamental under 11.4% inliers" in said
