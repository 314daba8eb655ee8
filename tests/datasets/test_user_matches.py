import json
import os
import shutil
import sys
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest

from lrbench.datasets.store import DatasetStore
from lrbench.problems.synthetic import generate


def scene(problem="homography", seed=0):
    made = generate(problem, 100, 0.5, np.random.default_rng(seed), 0)
    return np.hstack([made.source, made.target]), made


def save(name, table):
    path = Path("mine", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, table)


def stored():
    return DatasetStore(Path("datasets")).open("matches")


def names():
    return [entry.name for entry in stored().entries()]


@pytest.fixture
def prepare(lrbench, small_config):
    def call(*more, origin="mine", problem="homography", threshold=0.5, status=0):
        options = "--from", origin, "--problem", problem, "--threshold", threshold
        more += "--jobs", 1, "--config", small_config
        return lrbench("prepare", "matches", *options, *more, status=status).stderr

    return call


def test_each_file_is_an_instance_in_a_folder_or_an_archive(prepare):
    tables = [scene(seed=seed)[0] for seed in range(3)]
    save("a.txt", tables[0])
    np.save("mine/a.npy", tables[1])
    Path("mine/sub").mkdir()
    frame = pd.DataFrame(tables[2], columns=["x1", "y1", "x2", "y2"]).assign(score=1)
    frame.to_csv("mine/sub/b.CSV", sep=";", decimal=",", encoding="utf-16")
    save("H.txt", np.eye(3))
    for other in ("a.png", "._a.txt", "~$b.csv"):
        Path("mine", other).write_bytes(b"\0")
    for origin in ("mine", shutil.make_archive("mine", "zip", "mine")):
        assert "2 files of another kind or problem: H.txt, a.png" in prepare(origin=origin)
        dataset = stored()
        assert names() == ["a.npy", "a.txt", "sub/b"]
        assert dataset.manifest.thresholds == {"homography": 0.5}
        assert dataset.manifest.provenance.caveats == []
        for entry, table in zip(dataset.entries(), [tables[i] for i in (1, 0, 2)], strict=True):
            instance = dataset.load(entry)
            np.testing.assert_array_equal(np.hstack([instance.source, instance.target]), table)
            assert entry.best_inliers == 50


def test_one_file_and_a_folder_that_holds_the_store(prepare):
    save("a.txt", scene()[0])
    prepare(origin="mine/a.txt")
    assert names() == ["a"]
    prepare(origin=".")
    assert names() == ["mine"]


def test_the_authors_layout_gives_only_the_problem_asked_for(prepare):
    for problem in ("pnp", "rigid3d"):
        save(f"{problem}/room/orig_pts.txt", scene(problem)[0])
    prepare(problem="rigid3d", threshold=0.001)
    assert names() == ["rigid3d/room"]


def test_a_bad_file_is_named_and_a_failure_keeps_the_dataset(prepare):
    save("good.txt", scene()[0])
    save("few.txt", scene()[0][:3])
    Path("mine/bad.csv").write_text("1,2,3,4\n1,2,three,4\n")
    messages = prepare()
    assert "bad.csv, line 2: 'three'" in messages and "few.txt holds too few" in messages
    assert stored().manifest.provenance.partial
    Path("mine/good.txt").unlink()
    assert "no instance" in prepare(status=1)
    assert "no match file" in prepare(origin="datasets", status=1)
    assert names() == ["good"]


def test_pixels_give_the_true_pose(prepare):
    _, made = scene("pnp")
    matrix, lens = np.array([[800.0, 0, 320], [0, 780, 240], [0, 0, 1]]), (-0.1, 0.02, 0, 0)
    pixels = cv2.projectPoints(made.target, np.zeros(3), np.zeros(3), matrix, lens)[0][:, 0]
    save("a.txt", np.vstack([np.hstack([made.source, pixels]), [[np.inf] * 5]]))
    prepare("--camera", "800,780,320,240", "--distortion", "-0.1,0.02,0,0", problem="pnp")
    (entry,) = stored().entries()
    assert (entry.matches, entry.best_inliers) == (101, 50)
    assert entry.best_threshold == pytest.approx(0.5 / 780)
    np.testing.assert_allclose(entry.best_model, made.truth, atol=1e-4)


def test_hard_rows_keep_their_places_from_file_to_result(prepare, lrbench, exported):
    table, made = scene()
    table[np.flatnonzero(made.is_inlier)[:2], 0] = np.nan, np.inf
    table[:, 2:] += 500_000, 6_000_000
    save("map.txt", table)
    save("minimal.txt", scene()[0][made.is_inlier][:4])
    save("equal.txt", np.ones((9, 4)))
    prepare()
    lrbench("run", "--method", "lr-plus", "--trials", 1, "--jobs", 1)
    found = {row["instance"]: (row["matches"], row["inliers"]) for row in exported()}
    assert found == {"map": ("100", "48"), "minimal": ("4", "4"), "equal": ("9", "0")}
    options = "--problem", "homography", "--threshold", 0.5, "--json"
    inliers = json.loads(lrbench("solve", "mine/map.txt", *options).stdout)["inliers"]
    assert inliers == np.flatnonzero(made.is_inlier)[2:].tolist()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_stay_text(prepare, lrbench, exported):
    odd = ["=cmd()", "<script>", "a_b%c", "$\\x{'", os.fsdecode(b"caf\xe9\n")]
    for seed, name in enumerate(odd):
        save(f"{name}.txt", scene(seed=seed)[0])
    Path("mine/circle").symlink_to(".")
    prepare()
    assert "cannot name a dataset" in prepare("--name", "=cmd()", status=1)
    lrbench("run", "--method", "lr", "--trials", 1, "--jobs", 1)
    expected = {"'=cmd()", "<script>", "a_b%c", "$\\x{'", "caf\\udce9\\n"}
    assert {row["instance"] for row in exported()} == expected


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses such names")
def test_a_name_stays_text_in_the_report(prepare, lrbench):
    save("=cmd()<script>a_b%c$^$.txt", scene()[0])
    prepare()
    lrbench("run", "--method", "lr", "--trials", 1, "--jobs", 1)
    lrbench("report")
    page = Path("results/report/index.html").read_text()
    assert "=cmd()&lt;script&gt;a_b%c" in page and "<script>" not in page
    latex = "".join(path.read_text() for path in Path("results/report").rglob("*.tex"))
    assert r"a\_b\%c" in latex and "a_b%c" not in latex


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--problem pnp --threshold 0.1", "needs --from"),
        ("--from x --threshold 1", "needs --problem"),
        ("--from x --problem pnp", "needs --threshold"),
        ("--from x --problem rigid3d --threshold nan", "positive, finite"),
        ("--from x --problem rigid3d --threshold 0", "positive, finite"),
        ("--from x --problem rigid3d --threshold 4 --camera 1,1,0,0", "for --problem pnp"),
        ("--from x --problem pnp --threshold 0.1 --distortion 1,0,0,0", "needs --camera"),
    ],
)
def test_wrong_usage(lrbench, options, message):
    assert message in lrbench("prepare", "matches", *options.split(), status=2).stderr


@pytest.mark.real_data
def test_evd_as_it_is(prepare, real_data):
    assert "Skipped: image_sizes.csv" in prepare(origin=real_data / "evd", threshold=3)
    assert len(names()) == 15
