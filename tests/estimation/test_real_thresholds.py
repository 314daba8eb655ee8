"""Real matches at the loose thresholds of real pipelines, against the truth and the peers."""

import numpy as np
import pytest

import lrbench
from lrbench.problems import two_view
from lrbench.problems.motions import motion_of
from lrbench.problems.two_view_truth import pose_errors
from tests.estimation.views import degrees_apart

pytestmark = pytest.mark.real_data


def files(folder):
    return [dict(np.load(path)) for path in sorted(folder.rglob("*.npz"))]


def auc(poses, pairs, limit_deg):
    truths = (motion_of(pair["R"], pair["t"].ravel()) for pair in pairs)
    errors = np.array(
        [max(pose_errors(*each).values()) for each in zip(truths, poses, strict=True)]
    )
    return 100 * np.clip(1 - errors / limit_deg, 0, 1).mean()


def relative_pose(pair, threshold):
    options = {"camera": pair["K1"], "camera2": pair["K2"], "max_samples": 10_000}
    return lrbench.estimate_relative_pose(pair["x1"], pair["x2"], threshold, **options).candidate


def pose_from_fundamental(pair, threshold):
    sides = pair["x1"].astype(float), pair["x2"].astype(float)
    matrix = lrbench.estimate_fundamental(*sides, threshold, max_samples=20_000).candidate
    return two_view.pose_of(matrix, np.array([pair["K1"], pair["K2"]]), *sides)


@pytest.mark.parametrize("threshold", [4, None])
@pytest.mark.parametrize(
    ("solve", "scene"), [(relative_pose, "fox"), (pose_from_fundamental, "fountain")]
)
def test_a_loose_threshold_or_none_is_about_as_accurate_as_one_pixel(
    real_data, solve, scene, threshold
):
    pairs = files(real_data / "two_view" / scene)
    tight, loose = (auc([solve(pair, each) for pair in pairs], pairs, 2) for each in (1, threshold))
    assert loose > tight - 6


def test_relative_poses_of_learned_matches_are_as_accurate_as_poselibs_at_4_px(real_data):
    poselib = pytest.importorskip("poselib")
    pairs, theirs = files(real_data / "matchers" / "two_view" / "fountain_lightglue"), []
    for pair in pairs:
        sides = pair["x1"].astype(float), pair["x2"].astype(float)
        cameras = (
            {"model": "PINHOLE", "width": 1, "height": 1, "params": focal_and_centre(pair[key])}
            for key in ("K1", "K2")
        )
        pose, _ = poselib.estimate_relative_pose(*sides, *cameras, {"max_epipolar_error": 4.0})
        theirs.append(motion_of(pose.R, pose.t))
    assert auc([relative_pose(pair, 4) for pair in pairs], pairs, 1) >= auc(theirs, pairs, 1)


def test_poses_of_learned_matches_are_as_accurate_as_colmaps_at_12_px(real_data):
    pycolmap, errors = pytest.importorskip("pycolmap"), []
    for query in files(real_data / "matchers" / "pnp"):
        points, seen = query["points3d"].astype(float), query["pixels"].astype(float)
        width, height = query["size"].tolist()
        camera = pycolmap.Camera(
            model="PINHOLE", width=width, height=height, params=focal_and_centre(query["K"])
        )
        theirs = pycolmap.estimate_and_refine_absolute_pose(seen, points, camera)["cam_from_world"]
        ours = lrbench.estimate_pose(points, seen, 12, camera=query["K"]).model
        errors.append([degrees_apart(each, query["R"]) for each in (ours, theirs.matrix())])
    ours, theirs = np.median(errors, axis=0)
    assert ours <= theirs


def focal_and_centre(camera):
    return camera[[0, 1, 0, 1], [0, 1, 2, 2]].tolist()
