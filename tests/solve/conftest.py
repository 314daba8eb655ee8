import json

import numpy as np
import pytest

from lrbench.estimation.hints import Hints
from lrbench.problems.synthetic import generate


@pytest.fixture
def solve(lrbench):
    """The parsed output of `solve --json`, which must be strict JSON and nothing else."""

    def call(*arguments):
        printed = lrbench("solve", *arguments, "--json").stdout
        return json.loads(printed, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))

    return call


@pytest.fixture
def write_matches(tmp_path):
    """Writes exact matches among wrong ones, and returns them with their truth."""

    def write(problem, name="m.txt", inlier_rate=0.4, count=200):
        made = generate(problem, count, inlier_rate, np.random.default_rng(1), noise=0)
        np.savetxt(tmp_path / name, np.hstack([made.source, made.target]))
        return made

    return write


@pytest.fixture
def hinted(monkeypatch):
    """The keywords of each `Hints` that `solve` gives the estimator."""
    calls = []

    def noting(**keywords):
        calls.append(keywords)
        return Hints(**keywords)

    monkeypatch.setattr("lrbench.solving.inputs.Hints", noting)
    return calls
