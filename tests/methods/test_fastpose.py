"""fastpose's adapter. Its kernels run as plain Python, since they take minutes to compile."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
from tests.methods.peer_cases import CONFIG, ready, scene

for problem in ready("fastpose", "fundamental").problems:
    instance, threshold = scene(problem, 80, 0.8, 0.1), CONFIG.threshold(problem)
    model, _ = ready("fastpose", problem).estimate(instance, threshold, 0)
    errors = instance.truth_measure()(model)
    print(problem, errors["pose_error_deg"], errors.get("focal_error_pct", 0))
"""


def test_it_finds_the_true_poses_and_focal_lengths():
    pytest.importorskip("fastpose")
    printed = subprocess.check_output(
        [sys.executable, "-c", PROGRAM],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        text=True,
    )
    rows = [line.split() for line in printed.splitlines()]
    assert len(rows) == 4
    assert [row for row in rows if not (float(row[1]) < 1 and float(row[2]) < 5)] == []
