import json

import cv2
import numpy as np
import pytest

from lrbench.config import load_config
from lrbench.errors import LrbenchError
from lrbench.features.image_matching import match_images, match_with_scores
from lrbench.features.plane_rule import reason_to_remove

MATCHING, RULE = map(load_config().section, ("image_matching", "zubud"))


def test_matches_are_those_of_opencvs_matcher(tmp_path, write_view):
    paths = tmp_path / "a.png", tmp_path / "b.png"
    write_view(paths[0], 1, 1)
    write_view(paths[1], 1, 4, scale=0.7)
    sift = cv2.SIFT.create(enable_precise_upscale=True)
    (first, a), (second, b) = (sift.detectAndCompute(cv2.imread(str(p), 0), None) for p in paths)
    expected = [
        first[best.queryIdx].pt + second[best.trainIdx].pt + (-best.distance / next_best.distance,)
        for best, next_best in cv2.BFMatcher().knnMatch(a, b, k=2)
        if best.distance < MATCHING["distance_ratio"] * next_best.distance
    ]
    matches, scores = match_with_scores(*paths, MATCHING)
    assert len(expected) > 100
    found = np.array(sorted(map(tuple, np.column_stack([*matches[:2], scores]))))
    np.testing.assert_array_equal(found[:, :4], np.array(sorted(expected))[:, :4])
    np.testing.assert_allclose(found[:, 4], np.array(sorted(expected))[:, 4], atol=1e-4)


def test_a_blank_image_has_no_matches_and_a_missing_one_is_an_error(tmp_path, write_view):
    wall, blank = tmp_path / "wall.png", tmp_path / "blank.png"
    write_view(wall, 1, 1)
    cv2.imwrite(str(blank), np.zeros((50, 50), np.uint8))
    assert match_images(wall, blank, MATCHING).source.shape == (0, 2)
    assert match_images(blank, wall, MATCHING).target.shape == (0, 2)
    with pytest.raises(LrbenchError, match=r"absent\.png"):
        match_images(wall, tmp_path / "absent.png", MATCHING)


@pytest.mark.parametrize(
    ("points", "repeats", "error_px", "height_px", "reason"),
    [
        (25, 1, 2, 400, None),
        (8, 1, 2, 400, "few inliers"),
        (8, 4, 2, 400, "few inliers"),
        (25, 1, 7, 400, "noisy inliers"),
        (25, 1, 2, 10, "inliers on a line"),
        (100, 1, 7, 10, None),
    ],
)
def test_the_rule(points, repeats, error_px, height_px, reason):
    rng = np.random.default_rng(0)
    inliers = np.tile(rng.uniform(0, (600, height_px), (points, 2)), (repeats, 1))
    outliers = rng.uniform(0, 400, (500, 2))
    source = np.vstack([inliers, outliers])
    target = np.vstack([inliers + np.array([error_px, 0]), outliers + 50])
    assert reason_to_remove(source, target, np.eye(3), 8, RULE) == reason
    assert reason_to_remove(source, target, None, 8, RULE) == "no model"


@pytest.mark.real_data
def test_the_rule_keeps_the_pairs_that_the_authors_kept(real_data):
    known = json.loads((real_data / "latent_ransac/best_known.json").read_text())
    reasons = []
    for path in real_data.glob("latent_ransac/homography/*/orig_pts.txt"):
        rows, model = np.loadtxt(path, skiprows=1), np.array(known[path.parent.name]["model"])
        reasons.append(reason_to_remove(rows[:, :2], rows[:, 2:], model, 8, RULE))
    assert reasons == [None] * 4
