"""Do the named jobs with the lrbench that is installed for this Python, in an empty folder."""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import chdir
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
    for page in ("api.md", "two_view.md"):
        text = (DOCS / page).read_text("utf-8")
        blocks = re.findall(r"^```python\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)
        assert blocks, f"{page} has no example"
        exec(compile("\n".join(blocks), page, "exec"), {})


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
    jobs = {job.__name__: job for job in (examples, matches, images, clouds, suite)}
    for variable in ("LRBENCH_DATA_DIR", "LRBENCH_RESULTS_DIR"):
        os.environ.pop(variable, None)
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            jobs[name]()
        print(f"{name}: ok", flush=True)
