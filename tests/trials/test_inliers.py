import numpy as np
import pytest

from lrbench.config import load_config
from lrbench.datasets.instance import Instance
from lrbench.datasets.synthetic_matches import generate
from lrbench.estimation.residuals import residuals
from lrbench.trials.inliers import inlier_counter


@pytest.mark.parametrize("offset", [0, 1e6])
@pytest.mark.parametrize("problem", ["homography", "pnp", "rigid3d"])
def test_counts_are_those_of_the_residuals(problem, offset):
    random = np.random.default_rng(0)
    data = generate(problem, 1003, 0.5, random)
    source, target = data.source + offset, data.target.copy()
    source[0], source[5, 0], target[7, 1], target[9] = np.nan, np.inf, -np.inf, 0
    target[10:30] *= -1
    back = np.eye(len(data.truth))
    back[:-1, -1] = -offset
    shakes = [1 + random.normal(0, size, back.shape) for size in np.geomspace(1e-6, 1, 20)]
    models = [(data.truth * shake) @ back for shake in shakes] + [np.zeros_like(back)]
    counts = set()
    for threshold in load_config().threshold(problem) * np.array([0.1, 1, 20, 50]):
        count = inlier_counter(Instance("", problem, source, target), threshold)
        for model in models:
            counts.add(expected := (residuals(problem, model, source, target) < threshold).sum())
            assert count(model) == expected
    assert len(counts) > 10
