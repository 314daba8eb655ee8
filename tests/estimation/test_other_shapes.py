"""The engine on a problem with a larger sample and more solutions than any built-in one."""

from pathlib import Path

import numpy as np
import pytest

from lrbench.estimation.estimator import Estimator
from lrbench.estimation.shape import Geometry, Shape
from tests.estimation.scenes import METHODS, settings, spoil_memory

EXAMPLE = Path(__file__).parents[2] / "examples" / "translation"
SHAPE = Shape(7, 5, 7, 2, 2, 2, 1, 3)
# The mean shift of seven matches, after two wrong solutions and two that do not exist
MODULE = """
import math
from lrbench_translation.geometry import *
from lrbench.estimation.simd.vectors import scale

@inline
def _fit(s, t):
    total = subtract(t[0], s[0])
    for k in range(1, 7):
        total = add(total, subtract(t[k], s[k]))
    shift = scale(f32(1 / 7), total)
    absent, wrong = (scale(f32(math.nan), shift),), (add(shift, (f32(1), f32(1), f32(0))),)
    return wrong, absent, wrong, absent, (shift,)

solve = lanewise(_fit)
"""


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_samples_of_seven_with_five_solutions(method, tmp_path, monkeypatch):
    (tmp_path / "seven_shifts.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLE)
    geometry = Geometry("seven-shifts", "seven_shifts", SHAPE)
    source, target = np.random.default_rng(0).uniform(0, 640, (2, 400, 2))
    target[:200] = source[:200] + np.array([30, -20])
    estimator = Estimator(geometry, method, settings("homography", method, confidence=0.9999))
    spoil_memory(255)
    result = estimator.estimate(source, target, 1.0, 0)
    np.testing.assert_allclose(result.model[:2, 2], [30, -20], atol=1e-6)
    assert result.inliers[:200].all() and result.inliers.sum() == 200
    assert result.stats.hypotheses == 3 * result.stats.fits
