"""Peers, and instances with a known model for them."""

from importlib.util import find_spec

import numpy as np
import pytest

from lrbench.config import load_config
from lrbench.datasets.instance import Instance
from lrbench.methods.peers import PEERS
from lrbench.methods.registry import all_methods
from lrbench.problems.synthetic import generate
from lrbench.problems.two_view import SCENE_METADATA

CONFIG = load_config()
EXTRA = {"poselib", "pycolmap", "pygcransac", "pysuperansac", "skimage"}
# fastpose has a test of its own, and a cut is one option of a ranked peer.
TESTED = [peer for peer in PEERS if peer.module != "fastpose" and not peer.name.endswith("-cut")]
CASES = [(peer.name, problem) for peer in TESTED for problem in peer.problems if not peer.ranked]
RANKED = [(peer.name, problem) for peer in TESTED for problem in peer.problems if peer.ranked]


def each_of(cases):
    """SupeRANSAC takes 0.15 s a call at any budget, and scikit-image's loop is in Python."""
    marks = dict.fromkeys(("superansac", "superansac-ranked", "skimage"), pytest.mark.slow)
    marked = [pytest.param(name, problem, marks=marks.get(name, ())) for name, problem in cases]
    return pytest.mark.parametrize(("name", "problem"), marked)


def ready(name, problem, config=CONFIG):
    peer = all_methods(config)[name]
    if peer.module in EXTRA and not find_spec(peer.module):
        pytest.skip(f"{peer.module} is not installed")
    peer.warm_up(problem)
    return peer


def configured(folder, text):
    (folder / "settings.toml").write_text(text)
    return load_config(folder / "settings.toml")


def scene(problem, matches=300, rate=0.5, noise=0.3, seed=0):
    made = generate(problem, matches, rate, np.random.default_rng(seed), noise)
    metadata = SCENE_METADATA if problem == "fundamental" else {}
    return Instance("scene", problem, made.source, made.target, made.truth, metadata)
