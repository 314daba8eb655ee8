"""Similarities and affine maps, against the truth and scikit-image's least squares."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from lrbench import estimate_affine, estimate_rigid, estimate_similarity
from tests.estimation.scenes import each_method

KINDS = {"similarity2d": 2, "similarity3d": 3, "affine2d": 2, "rigid2d": 2, "rigid3d": 3}
SCALED = ["similarity2d", "similarity3d", "affine2d"]
SLOW = pytest.mark.slow  # rigid2d has a kernel of its own
RIGID = [pytest.param("rigid2d", marks=SLOW), "rigid3d"]
each_kind = pytest.mark.parametrize("kind", [*SCALED, *RIGID])


def fit(kind, *arguments, **keywords):
    if kind == "affine2d":
        return estimate_affine(*arguments, **keywords)
    return estimate_similarity(*arguments, scale=kind in SCALED, **keywords)


def matches(kind, seed, scale=1.0, right=120, wrong=280):
    """Sources, targets with a noise of `scale` / 2, and the true matrix. Right ones come first."""
    rng, size = np.random.default_rng(seed), KINDS[kind]
    axis = rng.normal(size=3) if size == 3 else np.eye(3)[2]
    turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * rng.uniform(-np.pi, np.pi))
    linear = turn.as_matrix()[:size, :size]
    if kind == "affine2d":
        linear = linear @ rng.uniform(np.eye(2) - 0.3, np.eye(2) + 0.3)
    truth = np.eye(size + 1)
    truth[:size] = scale * np.column_stack([linear, rng.normal(0, 100, size)])
    source, others = rng.uniform(0, 500, (2, right + wrong, size))
    target = moved(truth, np.vstack([source[:right], others[right:]]))
    return source, rng.normal(target, scale / 2), truth


def moved(matrix, points):
    return points @ matrix[:-1, :-1].T + matrix[:-1, -1]


@each_method
@pytest.mark.parametrize(
    ("kind", "scale"),
    [
        *product(SCALED, (1e-3, 1, 1e3)),
        pytest.param("rigid2d", 1, marks=SLOW),
        ("rigid3d", 1),
    ],
)
def test_the_truth_is_found_at_any_scale(kind, scale, method):
    for seed in range(5):
        source, target, truth = matches(kind, seed, scale)
        result = fit(kind, source, target, 3 * scale, method=method, confidence=0.9999)
        assert_allclose(moved(result.model, source), moved(truth, source), atol=scale / 2)
        errors = np.linalg.norm(moved(result.model, source) - target, axis=1)
        assert result.inliers.tolist() == (errors < 3 * scale).tolist()


@each_kind
def test_the_papers_fit_is_the_least_squares_one(kind):
    transform = pytest.importorskip("skimage.transform")
    source, target, _ = matches(kind, 0, wrong=0)
    name = "similarity" if kind in SCALED else "euclidean"
    expected = transform.estimate_transform(name, source, target).params
    if kind == "affine2d":
        expected[:2] = np.linalg.lstsq(np.c_[source, np.ones(len(source))], target)[0].T
    found = fit(kind, source, target, 5, method="ransac").model
    assert_allclose(moved(found, source), moved(expected, source), atol=2e-3)


@pytest.mark.parametrize("kind", RIGID)
def test_without_a_scale_lengths_stay(kind):
    source, target, _ = matches(kind, 0, 1.002)
    linear = fit(kind, source, target, 3).model[:-1, :-1]
    assert_allclose(linear @ linear.T, np.eye(KINDS[kind]), atol=1e-9)


def test_a_rigid_similarity_in_space_is_estimate_rigid():
    source, target, _ = matches("rigid3d", 0)
    assert_allclose(fit("rigid3d", source, target).model, estimate_rigid(source, target).model)


@each_method
@each_kind
@pytest.mark.parametrize("wrong", [0, 500])
def test_a_mirror_image_is_affine_but_no_similarity(kind, method, wrong):
    for seed in range(4):
        source, target, _ = matches(kind, seed, right=1500, wrong=wrong)
        source[:, 0] *= -1
        result = fit(kind, source, target, 3, method=method, max_samples=20_000)
        assert result.success == (kind == "affine2d")
        assert not result.success or np.linalg.det(result.model) < 0


@each_method
@pytest.mark.parametrize("kind", SCALED)
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_a_collapse_is_never_returned(kind, method, jitter):
    """Most targets lie in one place, or for an affine map on one line."""
    source, target, truth = matches(kind, 0, right=60, wrong=340)
    rng, crowd = np.random.default_rng(0), slice(100, None)
    target[crowd] = rng.normal(target[99], jitter, target[crowd].shape)
    if kind == "affine2d":
        target[crowd, 0] += source[crowd, 0]
    assert not fit(kind, source[crowd], target[crowd], 3, method=method).success
    result = fit(kind, source, target, 3, method=method, max_samples=200_000)
    if result.success or kind != "affine2d":
        assert_allclose(moved(result.model, source), moved(truth, source), atol=1)


def test_points_on_a_line_fix_a_similarity_of_the_plane_only():
    along = np.linspace(0, 100, 50)[:, None]
    found = estimate_similarity(along * (1, 0), along * (0, 2) + 5, 1).model
    assert_allclose(found, [[0, -2, 5], [2, 0, 5], [0, 0, 1]], atol=1e-9)
    assert estimate_affine(along * (1, 0), along * (0, 2), 1).reason == "degenerate matches"


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        (np.ones((9, 4)), {}, r"\(N, 2\) or \(N, 3\), got \(9, 4\)"),
        (np.ones((9, 3)), {}, "dst must have the shape"),
        (np.ones((9, 2)), {"scale": 2.0}, "scale must be True or False, got 2.0"),
    ],
)
def test_bad_arguments_are_named(source, keywords, message):
    with pytest.raises(ValueError, match=message):
        estimate_similarity(source, np.ones((9, 2)), 1, **keywords)
