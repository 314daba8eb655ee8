"""Do the named jobs with the lrbench that is installed for this Python, in an empty folder."""

import csv
import json
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import chdir, closing
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from lrbench.problems import BUILT_IN

DOCS = Path(__file__).resolve().parents[1] / "docs"
SHIFT = [[1, 0, -30], [0, 1, -20], [0, 0, 1]]


def lrbench(arguments: str) -> str:
    command = [str(Path(sys.executable).with_name("lrbench")), *arguments.split()]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def solve(arguments: str, truth: ArrayLike, tolerance: float) -> None:
    found = json.loads(lrbench(f"solve {arguments} --json"))
    np.testing.assert_allclose(found["model"], truth, atol=tolerance)


def examples() -> None:
    text = (DOCS / "api.md").read_text("utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)
    assert blocks, "api.md has no example"
    exec(compile("\n".join(blocks), "api.md", "exec"), {})


def kernels() -> None:
    """Each search's, on synthetic matches of which a third are wrong, and the drop-in's."""
    import lrbench
    from lrbench import cv

    rng, camera = np.random.default_rng(0), np.array([[640, 0, 320], [0, 640, 240], [0, 0, 1]])
    turn = np.array([[0.96, 0, -0.28], [0, 1, 0], [0.28, 0, 0.96]])
    points = rng.uniform((-2, -2, 4), (2, 2, 9), (300, 3))
    moved = points @ turn.T + (1.5, 1, 0)
    moved[200:] = rng.permutation(moved[200:])
    first, second = ((each @ camera.T)[:, :2] / each[:, 2:] for each in (points, moved))
    shifted = np.vstack([first[:200] - (30, 20), second[200:]])
    calls = [
        (lrbench.estimate_homography, first, shifted, 1, {}),
        (lrbench.estimate_affine, first, shifted, 1, {}),
        (lrbench.estimate_similarity, first, shifted, 1, {}),
        (lrbench.estimate_similarity, first, shifted, 1, {"scale": False}),
        (lrbench.estimate_similarity, points, moved, 0.01, {}),
        (lrbench.estimate_rigid, points, moved, 0.01, {}),
        (lrbench.estimate_pose, points, second, 1, {"camera": camera}),
        (lrbench.estimate_pose, points, second, 1, {"image_size": (640, 480)}),
        (lrbench.estimate_fundamental, first, second, 0.5, {}),
        (lrbench.estimate_relative_pose, first, second, 0.5, {"camera": camera}),
        (lrbench.estimate_relative_pose, first, second, 0.5, {"image_size": (640, 480)}),
        (lrbench.estimate_relative_pose, points, moved, 0.001, {}),
    ]
    for (estimate, *given, options), method in product(calls, ("lr-plus", "lr")):
        inliers = estimate(*given, **options, method=method).inliers
        assert inliers[:200].all() and inliers.sum() < 210, (estimate, options, method)
    np.testing.assert_allclose(cv.findHomography(first, first - (30, 20))[0], SHIFT, atol=1e-6)


def pairs() -> None:
    """Real pairs and queries of `fountain`, from the folder that LRBENCH_TEST_DATA names."""
    from lrbench import estimate_pose, estimate_relative_pose

    def print_error(path: Path, pose: np.ndarray, limit_deg: float) -> None:
        cosine = (np.vdot(pose[:3, :3], np.load(path)["R"]) - 1) / 2
        print(f"{path.name}: rotation error {(error := np.degrees(np.arccos(min(cosine, 1)))):.3f}")
        assert error < limit_deg

    folder = Path(os.environ["LRBENCH_TEST_DATA"])
    views, queries = (sorted(folder.glob(f"{x}/fountain/*.npz"))[:3] for x in ("two_view", "pnp"))
    assert views and queries, f"{folder} lacks them"
    for path, x in zip(views, map(np.load, views), strict=True):
        found = estimate_relative_pose(x["x1"], x["x2"], 1.0, camera=x["K1"], camera2=x["K2"])
        print_error(path, found.model, 0.5)
    for path, x in zip(queries, map(np.load, queries), strict=True):
        print_error(path, estimate_pose(x["points3d"], x["pixels"], 4.0, camera=x["K"]).model, 0.5)


def colmap() -> None:
    """A database of one synthetic pair, with only the columns that `verify` needs."""
    first = np.random.default_rng(0).uniform(100, 400, (100, 2)).astype("<f4")
    matches, camera = np.indices((100, 2), "<u4")[0].tobytes(), np.array([500.0, 320, 240])
    blobs = "rows, cols, data"
    tables = {
        "cameras (camera_id, model, width, height, params, prior_focal_length)": [
            (1, 0, 640, 480, camera.tobytes(), 1)
        ],
        "images (image_id, camera_id)": [(1, 1), (2, 1)],
        f"keypoints (image_id, {blobs})": [(k, 100, 2, (first + 9 * k).tobytes()) for k in (1, 2)],
        f"matches (pair_id, {blobs})": [(2**31 + 1, 100, 2, matches)],
        f"two_view_geometries (pair_id PRIMARY KEY, {blobs}, config, F, E, H)": [],
    }
    with closing(sqlite3.connect("a.db", isolation_level=None)) as database:
        for table, rows in tables.items():
            database.execute(f"CREATE TABLE {table}")
            for row in rows:
                slots = ", ".join("?" * len(row))
                database.execute(f"INSERT INTO {table.split()[0]} VALUES ({slots})", row)
        lrbench("verify a.db")
        found = database.execute("SELECT rows, config FROM two_view_geometries").fetchall()
    assert found == [(100, 6)], found


def matches() -> None:
    table = np.random.default_rng(0).uniform(0, 640, (200, 4))
    table[:100, 2:] = table[:100, :2] - (30, 20)
    np.savetxt("matches.csv", table, delimiter=",")
    solve("matches.csv --problem homography --threshold 1", SHIFT, 0.01)


def images() -> None:
    import cv2

    noise = np.random.default_rng(0).integers(0, 256, (30, 40), np.uint8)
    wall = cv2.resize(noise, None, fx=8, fy=8)
    cv2.imwrite("a.jpg", wall)
    cv2.imwrite("b.jpg", wall[20:, 30:])
    solve("a.jpg b.jpg --output warped.png --plot images.png", SHIFT, 1)


def clouds() -> None:
    from lrbench.datasets.sources.redwood.synthetic import write_scene
    from lrbench.formats.redwood_log import read_log

    write_scene(Path(), fragments=3, points=15_000)
    truth = read_log(Path("gt.log")).matrices[0, 1]
    solve("cloud_bin_1.ply cloud_bin_0.ply --output aligned.laz --plot clouds.png", truth, 0.1)
    solve("aligned.laz cloud_bin_0.ply", np.eye(4), 0.1)


def suite() -> None:
    Path("small.toml").write_text("[synthetic]\nmatches = 200\ninlier_rates = [0.5]\nscenes = 1\n")
    lrbench("prepare synthetic --config small.toml")
    lrbench("run --trials 1 --jobs 2")
    lrbench("report")
    assert Path("results/report/index.html").stat().st_size
    rows = csv.DictReader(lrbench("export").splitlines())
    found = sorted((row["problem"], row["method"], row["status"]) for row in rows)
    wanted = [(name, method, "ok") for name in BUILT_IN for method in ("lr", "ransac", "sprt")]
    assert found == sorted(wanted), found


if __name__ == "__main__":
    every = examples, kernels, pairs, colmap, matches, images, clouds, suite
    jobs = {job.__name__: job for job in every}
    for variable in ("LRBENCH_DATA_DIR", "LRBENCH_RESULTS_DIR"):
        os.environ.pop(variable, None)
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            jobs[name]()
        print(f"{name}: ok", flush=True)
