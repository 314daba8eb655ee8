"""What holds for any search: its seed, its limit, and its use of memory and threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lrbench.estimation import estimator
from lrbench.estimation.hints import Hints
from lrbench.estimation.search import call
from lrbench.problems import BUILT_IN, geometry_of
from tests.estimation.scenes import (
    CONFIG,
    METHODS,
    finds_truth,
    scene,
    search,
    spoil_memory,
)

pytestmark = [
    pytest.mark.parametrize("problem", BUILT_IN),
    pytest.mark.parametrize("method", METHODS),
]
GUARD_BYTES, FILLING = 1024, 0xA5


def hard_scene(problem, matches, seed=0):
    """One sample in 300 is good, whatever its size."""
    return scene(problem, matches, 300 ** (-1 / geometry_of(problem).shape.sample_size), seed)


def run(problem, method, data, seed=0, **changes):
    return search(problem, data, CONFIG.threshold(problem), method, seed, **changes)


def outcome(result):
    stats, model = result.stats, b"" if result.candidate is None else result.candidate.tobytes()
    work = stats.samples, stats.hypotheses, stats.match_tests, stats.local_optimisations
    return model, result.inliers.tobytes(), *work


def test_a_seed_fixes_the_result(problem, method):
    data = hard_scene(problem, 500)
    first, *others, again = (outcome(run(problem, method, data, s)) for s in (*range(8), 0))
    assert first == again
    assert any(other[2:] != first[2:] for other in others)


def test_threads_do_not_disturb_each_other(problem, method):
    data = hard_scene(problem, 2000)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda seed: run(problem, method, data, seed), range(8)))
    assert sum(finds_truth(problem, data, result) for result in results) >= 7
    for seed, result in enumerate(results):
        assert outcome(result) == outcome(run(problem, method, data, seed))


@pytest.mark.parametrize("matches", [20, 50, 400])
def test_what_an_earlier_call_left_in_memory_changes_nothing(problem, method, matches):
    data, outcomes = scene(problem, matches, 0.7), set()
    for byte in (0, 0x3F, 255):  # zeros, ordinary numbers, NaN
        spoil_memory(byte)
        outcomes.add(outcome(result := run(problem, method, data)))
    assert len(outcomes) == 1 and result.reason in (None, "focal length not determined")


def test_max_samples_is_a_hard_limit(problem, method):
    data = scene(problem, 1000, 0.02)
    assert run(problem, method, data, max_samples=777).stats.samples == 777


def test_no_buffer_is_overrun(problem, method, monkeypatch):
    """Kernels check no bounds, so each buffer is followed by a zone that must stay as it was."""
    memory, starts = estimator.Memory(128 << 20), np.zeros(64, np.int64)
    memory.record["guard_bytes"], memory.record["guards"] = GUARD_BYTES, starts.ctypes.data
    block, rng = np.frombuffer(memory.bytes, np.uint8), np.random.default_rng(0)
    least = geometry_of(problem).shape.least_matches
    for seed, matches in enumerate((least, 31, 32, 33, 64, 255, 257, 1024, 3001)):
        data = scene(problem, matches, rng.choice([0.0, 0.3, 0.7, 1.0]), seed)
        options = {"hints": Hints(scores=rng.random(matches) if seed % 2 else None)}
        options |= {"max_samples": 6000, "min_samples": 5000, "table_bits": 10}
        monkeypatch.setattr(estimator, "_spare", [])
        plain = run(problem, method, data, **options)
        monkeypatch.setattr(estimator, "_spare", [memory])
        run(problem, method, data, **options)  # which tells where the zones are
        offsets = starts[: memory.record["buffers"]] - memory.address
        zones = offsets[:, None] + np.arange(GUARD_BYTES)
        assert len(zones) > 20 and zones.min() >= call.SIZE
        block[zones] = FILLING
        monkeypatch.setattr(estimator, "_spare", [memory])
        guarded = run(problem, method, data, **options)
        assert np.flatnonzero((block[zones] != FILLING).any(axis=1)).tolist() == [], matches
        assert outcome(guarded) == outcome(plain)
