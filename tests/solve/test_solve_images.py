import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from lrbench.estimation.result import REASONS

TRUTH = np.array([[0.95, 0.1, 12], [-0.08, 1.02, 20], [1e-4, 0, 1]])
SIZE = 320, 240


def wall(seed=0):
    noise = np.random.default_rng(seed).integers(0, 256, (30, 40, 3), np.uint8)
    return cv2.resize(noise, SIZE, interpolation=cv2.INTER_CUBIC)


def corner_error(model, truth, size=SIZE):
    corners = np.array([[[0.0, 0], [1, 0], [1, 1], [0, 1]]]) * size
    found, true = (cv2.perspectiveTransform(corners, np.array(h)) for h in (model, truth))
    return np.linalg.norm(found - true, axis=2).mean()


@pytest.fixture
def target(lrbench):
    image = cv2.warpPerspective(wall(), TRUTH, (350, 260))
    cv2.imwrite("b.png", image)
    return image


@pytest.mark.parametrize(
    ("name", "convert"),
    [
        ("Zürich 猫.png", lambda image: image),
        ("grey.png", lambda image: cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)),
        ("ten-bit.png", lambda image: image.astype(np.uint16) * 4),
        ("alpha.png", lambda image: cv2.cvtColor(image, cv2.COLOR_BGR2BGRA)),
        ("float.tif", lambda image: image[..., 1].astype(np.float32) / 100),
    ],
)
def test_the_true_homography_and_the_warped_image(solve, target, name, convert):
    source, suffix = convert(wall()), Path(name).suffix
    cv2.imencode(suffix, source)[1].tofile(name)
    found = solve(name, "b.png", "--output", f"out{suffix}")
    assert corner_error(found["model"], TRUTH) < 1
    warped, expected = cv2.imread(f"out{suffix}", cv2.IMREAD_UNCHANGED), convert(target)
    assert (warped.shape, warped.dtype) == (expected.shape, expected.dtype)
    middle = np.s_[60:200, 60:280]
    assert np.abs(warped[middle] - expected[middle].astype(float)).mean() < 0.02 * source.max()


@pytest.mark.parametrize(("problem", "shear"), [("similarity2d", 0), ("affine2d", 0.1)])
def test_a_similarity_or_an_affine_map_aligns_two_images(solve, problem, shear):
    truth = np.array([[0.9, 0.2 + shear, 5], [-0.2, 0.9, 50], [0, 0, 1]])
    cv2.imwrite("a.png", wall())
    cv2.imwrite("b.png", target := cv2.warpPerspective(wall(), truth, SIZE))
    found = solve("a.png", "b.png", "--problem", problem, "--output", "out.png")
    assert corner_error(found["model"], truth) < 0.5 and found["model"][2] == [0, 0, 1]
    assert np.abs(cv2.imread("out.png") - target.astype(float)).mean() < 4


@pytest.mark.parametrize(("name", "mode"), [("a.jpg", "RGB"), ("a.png", "RGBA")])
def test_an_exif_rotation_is_obeyed(solve, target, name, mode):
    exif = Image.Exif()
    exif[0x0112] = 6  # to be shown a quarter turn clockwise
    Image.fromarray(np.rot90(wall()[..., ::-1])).convert(mode).save(name, exif=exif, quality=95)
    assert corner_error(solve(name, "b.png")["model"], TRUTH) < 0.7


def test_a_large_image_is_matched_small_and_warped_whole(solve, target, monkeypatch):
    monkeypatch.setattr("lrbench.features.resolutions.MOST_PIXELS", 100_000)
    cv2.imwrite("large.png", cv2.resize(target, None, fx=5, fy=5, interpolation=cv2.INTER_CUBIC))
    found = solve("b.png", "large.png", "--output", "out.jpg")
    assert corner_error(found["model"], [[5, 0, 2], [0, 5, 2], [0, 0, 1]]) < 1
    assert cv2.imread("out.jpg").shape == (1300, 1750, 3)


@pytest.mark.parametrize("image", [np.zeros((1, 1), np.uint8), wall(1)], ids=["blank", "other"])
def test_nothing_in_common(solve, target, image):
    cv2.imwrite("a.png", image)
    found = solve("a.png", "b.png", "--output", "out.png", "--plot", "p.png")
    assert (found["success"], found["model"], found["inliers"]) == (False, None, [])
    assert found["reason"] in REASONS
    assert not Path("out.png").exists()
    assert cv2.imread("p.png").std() > 5


def test_the_ratios_are_used_unless_switched_off(solve, target, hinted):
    cv2.imwrite("a.png", wall())
    points = np.array(solve("a.png", "b.png")["points"])
    misses = cv2.perspectiveTransform(points[None, :, :2].copy(), TRUTH)[0] - points[:, 2:]
    is_right, scores = np.hypot(*misses.T) < 3, hinted[0]["scores"]
    assert np.median(scores[is_right]) > np.median(scores[~is_right]) + 0.2
    assert corner_error(solve("a.png", "b.png", "--no-scores")["model"], TRUTH) < 1
    assert hinted[1]["scores"] is None


def test_a_threshold_in_the_smaller_target_alone(solve, target):
    cv2.imwrite("large.png", cv2.resize(target, None, fx=4, fy=4, interpolation=cv2.INTER_CUBIC))
    found = solve("large.png", "b.png", "--error", "target", "--threshold", 0.2)
    truth = [[0.25, 0, -0.375], [0, 0.25, -0.375], [0, 0, 1]]
    assert corner_error(found["model"], truth, (1400, 1040)) < 0.2
    points = np.array(found["points"])
    mapped = cv2.perspectiveTransform(points[None, :, :2].copy(), np.array(found["model"]))[0]
    errors = np.hypot(*(mapped - points[:, 2:]).T)
    assert found["inliers"] == np.flatnonzero(errors < 0.2).tolist()
    assert found["rms_error"] == pytest.approx(np.sqrt(np.mean(errors[errors < 0.2] ** 2)))


def test_a_link_to_an_input_is_not_written_to(lrbench, target):
    Path("link.png").symlink_to("b.png")
    Path("a.png").write_bytes(Path("b.png").read_bytes()[:500])
    assert "input" in lrbench("solve", "a.png", "b.png", "--output", "link.png", status=1).stderr
    assert "a.png is not a readable image" in lrbench("solve", "a.png", "b.png", status=1).stderr


@pytest.mark.parametrize(
    ("kind", "border"), [("f4", -9999), ("f4", np.nan), ("u2", 65535), ("u2", 0)]
)
def test_a_border_of_no_data_is_left_out(lrbench, target, kind, border):
    image = wall()[..., 1].astype(kind) + 20_000
    image[:30] = image[:, -50:] = border
    cv2.imwrite("a.tif", image)
    result = lrbench("solve", "a.tif", "b.png", "--json")
    assert "Left out 26% of a.tif" in result.stderr
    assert corner_error(json.loads(result.stdout)["model"], TRUTH) < 1


@pytest.mark.parametrize("flag", ["--mask", "--mask2"])
def test_a_mask_chooses_between_two_motions(lrbench, solve, flag):
    second, mask = wall(), np.zeros(SIZE[::-1], np.uint8)
    second[150:], mask[150:] = np.roll(second[150:], 20, axis=1), 1
    for name, image in {"a": wall(), "b": second, "m": mask, "s": mask[1:], "z": 0 * mask}.items():
        cv2.imwrite(f"{name}.png", image)
    assert corner_error(solve("a.png", "b.png")["model"], np.eye(3)) < 1
    found = solve("a.png", "b.png", flag, "m.png", "--plot", "p.png")
    assert corner_error(found["model"], np.eye(3) + 20 * np.eye(3, k=2)) < 1
    assert np.array(found["points"])[:, 1 if flag == "--mask" else 3].min() > 150
    for name, message in (("s.png", "is 320x239"), ("z.png", "leaves nothing")):
        assert message in lrbench("solve", "a.png", "b.png", flag, name, status=1).stderr


def test_a_small_piece_of_a_large_image(solve, monkeypatch):
    monkeypatch.setattr("lrbench.features.resolutions.MOST_PIXELS", 60_000)
    noise = np.random.default_rng(0).integers(0, 256, (250, 300), np.uint8)
    large = cv2.resize(noise, None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)
    cv2.imwrite("large.png", large)
    cv2.imwrite("piece.png", large[200:300, 450:550])
    truth = [[1, 0, 450], [0, 1, 200], [0, 0, 1]]
    assert corner_error(solve("piece.png", "large.png")["model"], truth, (100, 100)) < 1


def test_a_thumbnail_of_an_image_full_of_finer_detail(solve):
    size, rng = (1280, 960), np.random.default_rng(0)
    fine = cv2.resize(rng.normal(0, 60, (320, 427)), size, interpolation=cv2.INTER_CUBIC)
    large = (64 + cv2.resize(wall()[..., 0], size) / 2 + fine).clip(0, 255).astype(np.uint8)
    cv2.imwrite("large.png", large)
    cv2.imwrite("small.png", cv2.resize(large, (160, 120), interpolation=cv2.INTER_AREA))
    found = solve("large.png", "small.png")
    assert corner_error(found["model"], [[1, 0, -3.5], [0, 1, -3.5], [0, 0, 8]], size) < 0.5
    assert found["threshold"] == pytest.approx(3 * 8, rel=0.1)


@pytest.mark.real_data
def test_oxford_boat(solve, real_data):
    folder = real_data / "oxford_affine" / "boat"
    found = solve(folder / "img1.pgm", folder / "img3.pgm")
    assert corner_error(found["model"], np.loadtxt(folder / "H1to3p"), (850, 680)) < 2
