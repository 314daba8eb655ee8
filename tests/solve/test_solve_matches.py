import io
import re
from pathlib import Path

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import lrbench as library
from lrbench.cli import cli

THRESHOLDS = {"homography": 0.5, "pnp": 0.001, "rigid3d": 0.01}
RIGID = ["m.txt", "--problem", "rigid3d", "--threshold", 0.01]
PNP = ["m.txt", "--problem", "pnp", "--threshold"]


@pytest.mark.parametrize("problem", THRESHOLDS)
def test_the_true_model_and_rows(solve, write_matches, problem):
    made = write_matches(problem)
    found = solve("m.txt", "--problem", problem, "--threshold", THRESHOLDS[problem])
    assert (found["success"], found["method"], found["matches"]) == (True, "lr-plus", 200)
    assert found["inliers"] == np.flatnonzero(made.is_inlier).tolist()
    model = np.array(found["model"])
    np.testing.assert_allclose(model / model[-1, -1], made.truth / made.truth[-1, -1], atol=1e-4)


@pytest.mark.parametrize("problem", THRESHOLDS)
def test_without_a_threshold_the_noise_sets_it(lrbench, solve, write_matches, problem):
    made = write_matches(problem)
    found = solve("m.txt", "--problem", problem)
    assert found["inliers"] == np.flatnonzero(made.is_inlier).tolist()
    assert found["noise"] < found["threshold"] < THRESHOLDS[problem]
    assert found["log10_nfa"] < -100
    refusal = lrbench(
        "solve",
        "m.txt",
        "--problem",
        problem,
        "--method",
        "open3d" if problem == "rigid3d" else "opencv",
        status=1,
    )
    assert "needs --threshold" in refusal.stderr


def test_the_text_holds_the_model_of_the_api(write_matches, tmp_path):
    made = write_matches("rigid3d")
    arguments = ["solve", "-", *map(str, RIGID[1:]), "--method", "lr", "--seed", "7"]
    lines = CliRunner().invoke(cli, arguments, (tmp_path / "m.txt").read_bytes()).stdout.split("\n")
    expected = library.estimate_rigid(made.source, made.target, 0.01, method="lr", seed=7)
    np.testing.assert_array_equal(np.loadtxt(io.StringIO("\n".join(lines[1:5]))), expected.model)
    assert re.search(r"inliers: +80 of 200.*time: +[\d.]+ ms \(lr\)", "".join(lines))


def test_no_model_is_a_result(solve, write_matches):
    write_matches("rigid3d", inlier_rate=0)
    found = solve(*RIGID, "--max-samples", 3000)
    assert (found["success"], found["model"], found["inliers"]) == (False, None, [])
    assert found["stats"]["samples"] <= 3000


@pytest.mark.parametrize("method", ["lr-plus", "opencv"])
def test_pixels_of_a_distorted_camera(solve, method):
    rng = np.random.default_rng(0)
    points = rng.uniform([-2, -2, 4], [2, 2, 7], (150, 3))
    turn, shift = np.array([0.1, -0.2, 0.05]), np.array([0.3, 0.1, 0.2])
    camera, lens = np.array([[800.0, 0, 320], [0, 780, 240], [0, 0, 1]]), [-0.2, 0.05, 0.001, 0]
    pixels = cv2.projectPoints(points, turn, shift, camera, np.array(lens))[0][:, 0]
    pixels[100:] += rng.uniform(20, 90, (50, 2))
    pixels[0] = np.nan
    np.savetxt("m.txt", np.hstack([points, pixels]))
    options = "--camera", "800,780,320,240", "--distortion", "-0.2,0.05,0.001,0"
    found = solve(*PNP, 1, *options, "--method", method)
    assert found["inliers"] == list(range(1, 100))
    expected = np.column_stack([cv2.Rodrigues(turn)[0], shift])
    np.testing.assert_allclose(found["model"][:3], expected, atol=1e-3)


def test_a_plug_in_that_prints_and_one_that_dies(lrbench, solve, write_matches):
    made = write_matches("rigid3d")
    head = "import os\nPROBLEMS = ['rigid3d']\ndef estimate(*_):\n    os.write(1, b'noise')\n"
    Path("knows.py").write_text(f"{head}    return {made.truth.tolist()}\n")
    assert solve(*RIGID, "--method", "knows.py")["inlier_count"] == 80
    Path("dies.py").write_text(f"{head}    os._exit(3)\n")
    assert "dies failed" in lrbench("solve", *RIGID, "--method", "dies.py", status=1).stderr


@pytest.mark.parametrize(
    ("problem", "rate", "name"),
    [
        ("homography", 0.4, r"$\x$.txt"),
        ("pnp", 0, "<script>.txt"),
        ("rigid3d", 0.4, "a_b%c 猫.txt"),
    ],
)
def test_a_name_stays_text(solve, write_matches, monkeypatch, problem, rate, name):
    write_matches(problem, name, rate)
    titles, save = [], Figure.savefig

    def saving(figure, *arguments, **options):
        titles.append(figure.get_suptitle())
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", saving)
    options = "--threshold", THRESHOLDS[problem], "--max-samples", 3000, "--plot", "new/p.png"
    assert solve(name, "--problem", problem, *options)["name"] == name
    assert titles[0].startswith(name)
    assert ("no model" in titles[0]) == (rate == 0)
    assert cv2.imread("new/p.png").std() > 5


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["m.txt", "--threshold", 1], 2, "needs --problem"),
        ([*RIGID[:4], "nan"], 2, "finite"),
        ([*RIGID, "--confidence", 1], 2, "--confidence"),
        ([*RIGID, "--method", "lr-pluss"], 2, "did you mean 'lr-plus'"),
        ([*RIGID, "--camera", "1,1,0,0"], 2, "--camera is for"),
        ([*RIGID, "--output", "o.ply"], 2, "--output is for"),
        ([*RIGID, "--plot", "p.gif"], 2, ".png"),
        ([*PNP, 4], 1, "radians"),
        ([*PNP, 4, "--camera", "800,320,240"], 2, "four numbers"),
        ([*PNP, 0.1, "--distortion", "0,0,0,0"], 2, "needs --camera"),
        (["a.png"], 2, "holds no matches"),
        (["a.png", "b.ply"], 2, "two images"),
        (["a.png", "b.png", "--problem", "pnp"], 2, "homography"),
        (["a.png", "b.png"], 1, "a.png: No such file"),
        (["a.png", "b.png", "--output", "x/../b.png"], 1, "is an input"),
        (["a.png", "b.png", "--output", "o.png", "--plot", "o.png"], 1, "twice"),
        ([*RIGID, "--plot", "m.txt/p.png"], 1, "cannot write"),
        ([*RIGID, "--method", "opencv"], 1, "not rigid3d"),
        ([*PNP, 0.1], 1, "--camera"),
        ([*PNP, 4, "--camera", "1,1,0,0"], 1, "too few matches"),
    ],
)
def test_refusals(lrbench, arguments, status, message):
    Path("m.txt").write_text("1.5 2 3 4 5\n2 7 1 8 2\n")
    result = lrbench("solve", *arguments, status=status)
    assert message in result.stderr
    assert status == 2 or result.stderr.count("\n") == 1
    assert result.stdout == ""
    assert [path.name for path in Path().iterdir()] == ["m.txt"]
