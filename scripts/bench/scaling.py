"""How time grows with the matches, and memory with the samples."""

import resource
import sys
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from lrbench.config import library_config, load_config
from lrbench.estimation.estimator import Estimator
from lrbench.estimation.result import Stats
from lrbench.problems import geometry_of, residuals
from lrbench.problems.synthetic import generate
from scripts.bench.measuring import (
    PUBLIC_API,
    figure,
    median_seconds,
    python,
    section,
    table,
    timed,
)

_RATES = {"essential": 0.3, "fundamental": 0.4}
_LONG_RUN = """
import sys
from scripts.bench.scaling import exhaust, peak_bytes
stats = exhaust(sys.argv[1], "lr", 10_000, 5_000_000, 0)
print(stats.samples, stats.seconds, peak_bytes())
"""
_LARGE_RUN = """
import sys
from scripts.bench.scaling import cost_of_a_call
print(*cost_of_a_call(sys.argv[1], int(sys.argv[2])))
"""


def exhaust(problem: str, method: str, size: int, samples: int, seed: int) -> Stats:
    """A search among outliers, with a confidence that keeps it going to `samples`."""
    config, data = load_config(), generate(problem, size, 0.0, np.random.default_rng(seed))
    settings = replace(config.settings(problem, method), max_samples=samples, confidence=1 - 1e-15)
    threshold = config.threshold(problem) / 2
    estimator = Estimator(geometry_of(problem), method, settings)
    return estimator.estimate(data.source, data.target, threshold, seed).stats


def dense_matches() -> str:
    cv2.setNumThreads(1)
    rows = []
    for problem, threshold in (("homography", 3.0), ("fundamental", 1.0)):
        for size in (5000, 50_000, 500_000):
            scenes = [_dense_scene(problem, threshold, size, seed) for seed in range(8)]
            (ours, whole, theirs), errors = np.mean(scenes, axis=0)
            times = figure(1e3 * ours), f"{whole / ours:.1f}x", f"{theirs / ours:.1f}x"
            rows.append([problem, f"{size:,}", *times, " / ".join(map(figure, errors))])
    header = ["Problem", "Matches", "ms", "Over a search of all", "Over `USAC_FAST`", "Error, px"]
    return section(
        "Dense matches",
        "Means of 8 synthetic scenes with 70% inliers. The error is the RMS residual of the exact "
        "matches: of `lr-plus`, of it with `thins_dense = false`, and of OpenCV.",
        table(header, rows),
    )


def _dense_scene(problem: str, threshold: float, size: int, seed: int) -> list[list[float]]:
    """The three times, and the three errors."""
    data, exact = (generate(problem, size, 0.7, np.random.default_rng(seed), x) for x in (1, 0))
    settings = replace(library_config().settings(problem, "lr-plus"), thins_dense=False)
    whole, sides = Estimator(geometry_of(problem), "lr-plus", settings), (data.source, data.target)
    theirs = cv2.findHomography if problem == "homography" else cv2.findFundamentalMat
    calls = {
        "ours": lambda: PUBLIC_API[problem](*sides, threshold).model,
        "whole": lambda: whole.estimate(*sides, threshold, 0).model,
        "theirs": lambda: theirs(*sides, cv2.USAC_FAST, threshold)[0],
    }
    right = exact.source[exact.is_inlier], exact.target[exact.is_inlier]
    errors = [np.sqrt(np.mean(residuals(problem, f(), *right) ** 2)) for f in calls.values()]
    return [[*median_seconds(calls, 1).values()], errors]


def large_inputs() -> str:
    rows = []
    for problem in PUBLIC_API:
        small, large = (
            np.array(python("-c", _LARGE_RUN, problem, str(size)).split(), float)
            for size in (100_000, 1_000_000)
        )
        growth = large / small
        rows.append([problem, *map(figure, [*small, *large]), *(f"{g:.1f}x" for g in growth)])
    return section(
        "From 100,000 to 1,000,000 matches",
        "`lr-plus` at 10% synthetic inliers, "
        f"{', '.join(f'{rate:.0%} for {problem}' for problem, rate in _RATES.items())}: "
        "the median time of 7 seeds, and the most memory that a call allocates.",
        table(["Problem", "ms", "MB", "ms at 10x", "MB at 10x", "Time", "Memory"], rows),
    )


def cost_of_a_call(problem: str, size: int) -> tuple[float, float]:
    """Milliseconds and megabytes."""
    data, config = (
        generate(problem, size, _RATES.get(problem, 0.1), np.random.default_rng(0)),
        load_config(),
    )
    call = partial(PUBLIC_API[problem], data.source, data.target, config.threshold(problem))
    PUBLIC_API[problem](data.source[:9], data.target[:9], config.threshold(problem))  # it loads
    tracemalloc.start()  # it sees NumPy's arrays, and the kernels allocate nothing
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return float(np.median([timed(call, seed=seed)[0] for seed in range(7)])) * 1e3, peak / 1e6


def memory() -> str:
    rows = []
    for problem in PUBLIC_API:
        samples, seconds, size = map(float, python("-c", _LONG_RUN, problem).split())
        rows.append([problem, f"{samples:,.0f}", figure(seconds), figure(size / 1e6)])
    return section(
        "Memory",
        "`lr` on 10,000 synthetic outliers; the peak is the whole process's.",
        table(["Problem", "Samples", "Seconds", "Peak MB"], rows),
    )


def peak_bytes() -> int:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # There, getrusage would include the parent's peak.
    status = Path("/proc/self/status").read_text(encoding="ascii", errors="replace")
    return 1024 * int(status.split("VmHWM:")[1].split()[0])
