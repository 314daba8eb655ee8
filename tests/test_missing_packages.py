"""The commands where only the estimators' dependencies are installed."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
COMPILER = PROJECT["project"]["optional-dependencies"]["compiler"]
NAMES = {Requirement(line).name for line in PROJECT["project"]["dependencies"]}
MODULES = {"opencv-contrib-python-headless": "cv2", "open3d-cpu": "open3d"}
KEPT = {*PROJECT["tool"]["lrbench"]["estimators"], *(Requirement(x).name for x in COMPILER)}
ABSENT = {MODULES.get(name, name) for name in NAMES - KEPT}
PROGRAM = f"""
import sys
from importlib.machinery import PathFinder
find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name in {ABSENT} else find(name, *rest)
from lrbench.cli import main
main()
"""


@pytest.fixture
def alone(tmp_path):
    points = np.random.default_rng(0).uniform(0, 640, (200, 3))
    np.savetxt(tmp_path / "m.txt", np.hstack([points[:, :2], 2 * points[:, :2]]))
    np.savetxt(tmp_path / "a.xyz", points)
    (tmp_path / "a.jpg").touch()
    return lambda arguments: subprocess.run(
        [sys.executable, "-c", PROGRAM, *arguments.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )


def test_matches_are_solved(alone):
    done = alone("solve m.txt --problem homography --threshold 1 --json")
    assert '"success": true' in done.stdout, done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "solve a.jpg a.jpg",
        "solve a.xyz a.xyz",
        "solve m.txt --problem homography --threshold 1 --plot m.png",
        "prepare synthetic",
        "run",
        "study --quick",
        "report",
    ],
)
def test_a_command_names_what_it_lacks(alone, arguments):
    done = alone(arguments)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert re.search(r"^lrbench: .*run `pip install \S+`", done.stderr, re.MULTILINE), done.stderr


@pytest.mark.parametrize("module", sorted(ABSENT - {"open3d"}))  # which has a loader of its own
def test_every_package_of_the_suite_has_its_remedy(lrbench, monkeypatch, module):
    def fail(*_):
        raise ModuleNotFoundError(name=module)

    monkeypatch.setattr("lrbench.config.load_config", fail)
    assert f"needs {module}, which is not installed; run `pip" in lrbench("run", status=1).stderr
