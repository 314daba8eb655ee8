"""Whole processes: a script with one estimate, beside the same script with OpenCV."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from lrbench.estimation.native.levels import LIBRARIES
from lrbench.problems import BUILT_IN
from lrbench.problems.synthetic import generate
from scripts.bench.measuring import figure, median_seconds, python, section, table, timed

_READ = "import numpy as np; rows = np.loadtxt({path!r}, delimiter=','); "
_OPENCV = "import cv2; cv2.findHomography(rows[:, :2], rows[:, 2:], cv2.RANSAC, 3.0)"
_OURS = "import lrbench; assert lrbench.estimate_homography(rows[:, :2], rows[:, 2:], 3.0).success"
_LOAD = (
    "from lrbench.estimation.estimator import load, search_entry; "
    "from lrbench.problems import geometry_of; load(search_entry(geometry_of({problem!r})))"
)


def start_up() -> str:
    data = generate("homography", 500, 0.5, np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "matches.csv"))
        np.savetxt(path, np.hstack([data.source, data.target]), delimiter=",")
        # Outside the clone, so that a wheel's install is the one that runs
        run = partial(python, folder=folder, LRBENCH_CACHE_DIR=str(Path(folder, "cache")))
        read = _READ.format(path=path)
        first = {p: timed(run, "-c", _LOAD.format(problem=p))[0] for p in BUILT_IN}
        solve = "solve", path, "--problem", "homography", "--threshold", "3"
        calls = {
            "The script with OpenCV": partial(run, "-c", read + _OPENCV),
            "The script with lrbench": partial(run, "-c", read + _OURS),
            "`lrbench solve`": partial(run, "-m", "lrbench", *solve),
            "`lrbench --help`": partial(run, "-m", "lrbench", "--help"),
        }
        seconds = median_seconds(calls, 21)
    opencv = next(iter(seconds.values()))
    return section(
        "Start-up",
        f"Medians of 21 processes, installed from {'a wheel' if LIBRARIES.is_dir() else 'source'}. "
        "The script reads 500 synthetic matches and fits one homography. On an empty cache, "
        f"loading takes {', '.join(f'{figure(s)} s for {p}' for p, s in first.items())}.",
        table(
            ["Process", "Seconds", "Over OpenCV's"],
            [[name, figure(each), f"{each / opencv:.2f}x"] for name, each in seconds.items()],
        ),
    )
