"""`solve` and `prepare matches` without a camera."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from lrbench.datasets.store import DatasetStore
from tests.estimation.test_unknown_focal import CRITICAL, OPEN, one_view, two_views
from tests.estimation.views import IMAGE, K, degrees_apart

BOTH = pytest.mark.parametrize("problem", ["pnp", "essential"])


def arrays(problem, seed=0, **scene):
    rng = np.random.default_rng(seed)
    pose, source, target = (one_view if problem == "pnp" else two_views)(rng, **scene)
    names = ("points3d", "pixels") if problem == "pnp" else ("x1", "x2")
    return pose, dict(zip(names, (source, target), strict=True))


@BOTH
@pytest.mark.parametrize("size_is_in", ["the option", "the file"])
def test_an_image_size_gives_a_pose_and_a_camera(solve, lrbench, problem, size_is_in):
    pose, matches = arrays(problem)
    options = ["m.npz", "--problem", problem, "--threshold", 2]
    if size_is_in == "the file":
        np.savez("m.npz", **matches, size=IMAGE)
    else:
        np.savez("m.npz", **matches)
        options += ["--image-size", "1280x720"]
    found = solve(*options, "--plot", "plot.png")
    assert (found["problem"], found["success"]) == (problem, True)
    assert np.array(found["camera"]) == pytest.approx(K, rel=0.03)
    assert degrees_apart(np.array(found["model"]), pose) < 0.5
    assert found["rms_error"] < 1 and Path("plot.png").stat().st_size
    assert f"focal:     {found['camera'][0][0]:.1f} px" in lrbench("solve", *options).stdout


@pytest.mark.parametrize(("problem", "method"), [("pnp", "pycolmap"), ("essential", "poselib")])
def test_a_peer_finds_the_camera_too(solve, problem, method):
    pytest.importorskip(method)
    np.savez("m.npz", **arrays(problem)[1], size=IMAGE)
    found = solve("m.npz", "--problem", problem, "--threshold", 2, "--method", method)
    assert np.array(found["camera"]) == pytest.approx(K, rel=0.05)


def test_parallel_axes_are_said_to_fix_no_focal_length(solve, lrbench):
    np.savez("m.npz", **arrays("essential", **CRITICAL["sideways"])[1], size=IMAGE)
    assert solve("m.npz", "--problem", "essential")["reason"] == OPEN
    text = lrbench("solve", "m.npz", "--problem", "essential").stdout
    assert "do not fix the focal length" in text and "focal:" not in text


@pytest.mark.parametrize(
    ("options", "message", "status"),
    [
        ("essential --image-size 720,1280", "the image size is (width, height)", 1),
        ("essential --image-size 1280", "not two whole numbers", 2),
        ("essential --image-size 1280,720 --camera 1,1,0,0", "give it or --camera", 2),
        ("homography --image-size 1280,720", "--image-size is for --problem pnp or essential", 2),
        ("essential-focal --camera 1,1,0,0", "--camera is for --problem pnp or essential.", 2),
        ("essential-focal", "has no image size", 1),
    ],
)
def test_a_wrong_use_is_named(lrbench, options, message, status):
    np.savez("m.npz", **arrays("essential")[1])
    assert message in lrbench("solve", "m.npz", "--problem", *options.split(), status=status).stderr


def test_images_of_two_sizes_share_no_focal_length(lrbench):
    np.savez("m.npz", **arrays("essential")[1], size1=IMAGE, size2=2 * IMAGE)
    message = lrbench("solve", "m.npz", "--problem", "essential", status=1).stderr
    assert "1280x720 and 2560x1440 pixels share no focal length" in message


@BOTH
def test_a_race_scores_the_pose_and_the_focal_length(
    lrbench, exported, small_config, undrawn, problem
):
    Path("mine").mkdir()
    for seed in range(2):
        pose, matches = arrays(problem, seed)
        np.savez(f"mine/{seed}.npz", **matches, size=IMAGE, K=K, R=pose[:3, :3], t=pose[:3, 3])
    options = "--problem", f"{problem}-focal", "--threshold", 2, "--config", small_config
    assert "Warning" not in lrbench("prepare", "matches", "--from", "mine", *options).stderr
    dataset = DatasetStore(Path("datasets")).open("matches")
    instance = dataset.load(dataset.entries(f"{problem}-focal")[0])
    assert instance.metadata["focal_px"] == 1280  # the true one is no method's to see
    lrbench("run", "--method", "lr-plus", "--method", "lr", "--trials", 1)
    rows = exported()
    assert len(rows) == 4
    assert all(0 < float(row["focal_error_pct"]) < 3 for row in rows)
    assert all(float(row["pose_error_deg"]) < 1 for row in rows)
    assert "focal error, median" in lrbench("report", "--table", "accuracy").stdout


@pytest.mark.real_data
@pytest.mark.parametrize("first", [0, 2, 3, 5])
def test_photos_of_sceaux_never_give_twice_the_focal_length(solve, real_data, first):
    """Its VisualSFM model has 2,980 px. The last three pairs look at one point."""
    photos = sorted((real_data / "cambridge" / "Sceaux").rglob("*.JPG"))
    found = solve(*list(itertools.pairwise(photos))[first], "--problem", "essential")
    assert found["success"] or (first and found["reason"] == OPEN)
    assert not found["success"] or 2980 / 1.5 < found["camera"][0][0] < 2980 * 1.5
