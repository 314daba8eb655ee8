"""One estimate must not pay for the suite. What is imported tells, and needs no clock."""

import subprocess
import sys

import numpy as np
import pytest

from lrbench import estimate_homography

POINTS = np.random.default_rng(0).uniform(0, 640, (20, 2))
SUITE = (
    *("numba", "scipy", "pandas", "matplotlib", "cv2", "open3d", "tqdm", "requests", "filelock"),
    *("threadpoolctl", "sqlite3", "multiprocessing", "difflib", "importlib.metadata"),
    *("numpy.random", "lrbench.methods", "lrbench.trials", "lrbench.report", "lrbench.pictures"),
    *("lrbench.config.schema", "lrbench.config.sections", "lrbench.problems.installed"),
)
SCRIPT = """
import numpy, lrbench
table = numpy.loadtxt("matches.csv", delimiter=",")
assert lrbench.estimate_homography(table[:, :2], table[:, 2:], 3).success
"""
DROP_IN = """
import numpy
from lrbench import cv
table = numpy.loadtxt("matches.csv", delimiter=",")
assert cv.findHomography(table[:, :2], table[:, 2:], cv.RANSAC)[1].all()
"""
COMMAND = """
from lrbench.cli import cli
cli("solve matches.csv --problem homography --threshold 3".split(), standalone_mode=False)
"""


@pytest.mark.parametrize(
    ("program", "others"),
    [
        (SCRIPT, ("click", "lrbench.formats", "lrbench.datasets", "lrbench.problems.pnp")),
        (DROP_IN, ("click", "lrbench.formats", "lrbench.datasets")),
        (COMMAND, ()),
    ],
    ids=["script", "drop-in", "solve"],
)
def test_one_estimate_imports_none_of_the_suite(tmp_path, program, others):
    estimate_homography(POINTS, POINTS, 3)  # compiling needs more
    np.savetxt(tmp_path / "matches.csv", np.hstack([POINTS, 2 * POINTS]), delimiter=",")
    arguments = [sys.executable, "-c", f"{program}\nimport sys\nprint(*sys.modules)"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = set(done.stdout.splitlines()[-1].split())
    assert "lrbench.problems.homography" in imported
    assert imported & {*SUITE, *others} == set()
