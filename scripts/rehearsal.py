"""Wall time and peak memory of one lrbench command, for the full-size rehearsals."""

import subprocess
import sys
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

SAMPLING_PERIOD_S = 0.1


class Measured(NamedTuple):
    seconds: float
    peak_bytes: int
    """The largest sampled sum of resident memory. Shared pages count once for each process."""


def measure(*lrbench_arguments: object) -> Measured:
    """Run `python -m lrbench ...`, and end the script if it fails.

    Its output goes to stderr, which leaves stdout to the script's own report.
    """
    arguments = [str(argument) for argument in lrbench_arguments]
    start, peak_bytes = time.perf_counter(), 0
    with subprocess.Popen([sys.executable, "-m", "lrbench", *arguments], stdout=2) as command:
        root = psutil.Process(command.pid)
        while command.returncode is None:
            peak_bytes = max(peak_bytes, _resident_bytes(root))
            with suppress(subprocess.TimeoutExpired):
                command.wait(SAMPLING_PERIOD_S)
    if command.returncode:
        sys.exit(f"`lrbench {' '.join(arguments)}` ended with status {command.returncode}")
    return Measured(time.perf_counter() - start, peak_bytes)


def _resident_bytes(root: psutil.Process) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):  # a worker may end between the two calls
                total += process.memory_info().rss
    return total
