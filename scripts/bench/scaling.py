"""How time grows with the matches, memory with the samples, and what starting costs."""

import os
import resource
import subprocess
import sys
import tempfile
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from lrbench import estimate_homography, estimate_pose, estimate_rigid
from lrbench.config import load_config
from lrbench.datasets.synthetic_matches import generate
from lrbench.estimation.estimate import estimate
from lrbench.estimation.result import Stats
from lrbench.estimation.settings import PROBLEMS
from scripts.bench.measuring import figure, median_seconds, section, table, timed

PUBLIC_API = {"homography": estimate_homography, "pnp": estimate_pose, "rigid3d": estimate_rigid}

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
_WARM_UP = f"""
from lrbench.estimation.estimate import warm_up
for problem in {PROBLEMS}: warm_up(problem)
"""


def exhaust(problem: str, method: str, size: int, samples: int, seed: int) -> Stats:
    """A search among outliers, with a confidence that keeps it going to `samples`."""
    config, data = load_config(), generate(problem, size, 0.0, np.random.default_rng(seed))
    settings = replace(config.settings(problem, method), max_samples=samples, confidence=1 - 1e-15)
    threshold = config.threshold(problem) / 2
    return estimate(problem, data.source, data.target, threshold, method, settings, seed).stats


def large_inputs() -> str:
    rows = []
    for problem in PROBLEMS:
        small, large = (
            np.array(_python("-c", _LARGE_RUN, problem, str(size)).split(), float)
            for size in (100_000, 1_000_000)
        )
        growth = large / small
        rows.append([problem, *map(figure, [*small, *large]), *(f"{g:.1f}x" for g in growth)])
    return section(
        "From 100,000 to 1,000,000 matches",
        "`lr-plus` at 10% synthetic inliers: the median time of 7 seeds, and the most memory that "
        "a call allocates.",
        table(["Problem", "ms", "MB", "ms at 10x", "MB at 10x", "Time", "Memory"], rows),
    )


def cost_of_a_call(problem: str, size: int) -> tuple[float, float]:
    """Milliseconds and megabytes."""
    data, config = generate(problem, size, 0.1, np.random.default_rng(0)), load_config()
    call = partial(PUBLIC_API[problem], data.source, data.target, config.threshold(problem))
    call()
    seconds = np.median([timed(call, seed=seed)[0] for seed in range(7)])
    tracemalloc.start()  # it sees NumPy's arrays, and the kernels allocate nothing
    call()
    return float(seconds) * 1e3, tracemalloc.get_traced_memory()[1] / 1e6


def memory() -> str:
    rows = []
    for problem in PROBLEMS:
        samples, seconds, size = map(float, _python("-c", _LONG_RUN, problem).split())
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


def start_up() -> str:
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (timed(_python, "-c", _WARM_UP, LRBENCH_CACHE_DIR=cache)[0] for _ in range(2))
    usage = median_seconds({0: partial(_python, "-m", "lrbench", "--help")}, 5)[0]
    return section(
        "Start-up",
        f"Whole processes. Compiling every kernel takes {cold:.0f} s, loading them all from the "
        f"cache {warm:.1f} s, and `lrbench --help` {usage:.2f} s.",
    )


def _python(*arguments: str, **environment: str) -> str:
    command, environment = [sys.executable, *arguments], os.environ | environment
    return subprocess.run(
        command, env=environment, check=True, capture_output=True, text=True
    ).stdout
