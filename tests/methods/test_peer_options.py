"""What is recorded for a peer is what its library acts on."""

import os
import platform
import subprocess
import sys
from itertools import accumulate

import numpy as np
import pytest

from lrbench.config.sections import SECTIONS
from lrbench.datasets.instance import Instance
from lrbench.errors import LrbenchError
from lrbench.methods.peers import PEERS, base
from lrbench.methods.registry import all_methods
from lrbench.problems import geometry_of
from lrbench.problems.synthetic import generate
from tests.methods.peer_cases import CASES, CONFIG, RANKED, configured, each_of, ready, scene

each_case = each_of(CASES)
SEEDED = [
    (name, problem)
    for name, problem in CASES
    if "ransac" not in name and "method" not in all_methods(CONFIG)[name].setup(problem).settings
]


@each_case
@pytest.mark.parametrize("setting", ["max_samples = 2", "confidence = 0.000001"])
def test_a_search_cut_short_misses_what_a_full_one_finds(name, problem, setting, tmp_path):
    rates = {"homography": 0.16, "essential": 0.3, "fundamental": 0.4}
    rates |= {"affine2d": 0.2, "similarity3d": 0.2}
    rate = (rates | {"pnp-focal": 0.16, "essential-focal": 0.4}).get(problem, 0.08)
    threshold, sample_size = CONFIG.threshold(problem) / 4, geometry_of(problem).shape.sample_size
    if (name, problem) == ("superansac", "essential"):  # it finds none at a quarter of a pixel
        rate, threshold = 0.4, 4 * threshold
        if "confidence" in setting:
            pytest.skip("it takes no seed, and the two searches differ by little more than luck")
    if (name, problem) == ("pycolmap", "similarity3d") and "confidence" in setting:
        pytest.skip("a wrong sample has no inlier, so the first model to stop it is the true one")
    scenes = 32 if "ransac" in name and problem == "fundamental" else 8  # those take no seed
    instances = [scene(problem, 200, rate, 0.1, seed) for seed in range(scenes)]

    def found(peer):
        for seed, each in enumerate(instances):
            model = peer.estimate(each, threshold, seed)[0]
            yield model is not None and each.count_inliers(model, threshold) > 0.8 * 200 * rate

    short = ready(name, problem, configured(tmp_path, f"[problems.{problem}]\n{setting}"))
    full = ready(name, problem, CONFIG.forcing(max_samples=round(8 / rate**sample_size)))
    assert sum(found(short)) + 1 in accumulate(found(full))  # which stops once it is ahead
    assert list(short.setup(problem).departures.values()) == [float(setting.split()[-1])]


@pytest.mark.parametrize(("name", "problem"), SEEDED)
def test_the_seed_decides_the_model(name, problem, tmp_path):
    peer = ready(name, problem, configured(tmp_path, "[estimator]\nmax_samples = 30"))
    instance, threshold = scene(problem, rate=0.7, noise=4), CONFIG.threshold(problem) / 2

    def models():
        return [repr(peer.estimate(instance, threshold, seed)[0]) for seed in range(6)]

    assert models() == models()
    assert len(set(models())) > 1


def test_a_table_sets_an_option_for_one_problem(tmp_path):
    config = configured(tmp_path, "[opencv-magsac]\nloSampleSize = { pnp = 20 }")
    peer = ready("opencv-magsac", "pnp", config)
    assert peer.setup("pnp").departures == {"loSampleSize": 20}
    assert peer.setup("homography").departures == {}
    assert peer.setup("pnp").version.startswith(f"opencv {peer.library().__version__}, adapter ")
    with pytest.raises(LrbenchError, match=r"settings.toml: loMethod in \[opencv\] must be"):
        configured(tmp_path, "[opencv]\nloMethod = { pnp = 3 }")


def test_a_variant_follows_its_library_but_for_its_own_options(tmp_path):
    config = configured(tmp_path, "[poselib]\ndyn_num_trials_mult = 3\nmax_loss_scale_px = 5")
    assert all_methods(config)["poselib-wide"].setup("pnp").departures == {"dyn_num_trials_mult": 3}
    assert {peer.name for peer in PEERS} <= set(SECTIONS)


@pytest.mark.parametrize(
    ("text", "forced", "limit"),
    [
        ("", {}, 100_000),
        ("[estimator]\nmax_samples = 7", {}, 7),
        ("[estimator]\nmax_samples = 7\n[open3d]\nmax_samples = 8", {}, 8),
        ("[open3d]\nmax_samples = 8", {"max_samples": 9}, 9),
    ],
)
def test_the_sample_limit_of_a_tutorial_gives_way_to_the_user(text, forced, limit, tmp_path):
    peer = ready("open3d", "rigid3d", configured(tmp_path, text).forcing(**forced))
    assert peer.setup("rigid3d").settings["max_samples"] == limit


@each_of(RANKED)
def test_a_ranked_peer_samples_the_best_matches_first(name, problem, request):
    """In 100 uniform samples of these matches, a good one has a chance of under 3%."""
    peer, threshold = (
        ready(name, problem, CONFIG.forcing(max_samples=100)),
        CONFIG.threshold(problem),
    )
    found = 0
    if (name, problem) == ("superansac-ranked", "essential"):
        request.applymarker(pytest.mark.xfail(reason="it finds none of these, for a cause unknown"))
    for seed in range(5):
        made = generate(problem, 500, 0.06, np.random.default_rng(seed), 0.1)
        extras = {"scores": made.is_inlier + np.random.default_rng(seed).random(500) / 2}
        metadata = scene(problem).metadata
        instance = Instance("scored", problem, made.source, made.target, None, metadata, extras)
        model = peer.estimate(instance, threshold / 4, seed)[0]
        found += model is not None and instance.count_inliers(model, threshold / 4) >= 27
    assert found >= 2  # some peers take no seed; unranked, two would be found once in 100 times
    with pytest.raises(LrbenchError, match="no scores"):
        peer.estimate(scene(problem), threshold, 0)


@pytest.mark.parametrize("name", ["opencv", "poselib", "gcransac"])
def test_a_cut_leaves_out_the_matches_that_fail_the_ratio_test(name, tmp_path):
    """The larger of two models has the ratio 0.9, and the smaller one 0.8."""
    large, small = (scene("homography", size, 1, seed=size) for size in (300, 30))
    sides = np.vstack([large.source, small.source]), np.vstack([large.target, small.target])
    scores = -np.repeat([0.9, 0.8], [300, 30])
    both = Instance("both", "homography", *sides, extras={"scores": scores})
    peer = ready(f"{name}-cut", "homography")
    assert small.count_inliers(peer.estimate(both, 3, 0)[0], 3) > 25
    assert peer.setup("homography").settings["max_ratio"] == 0.85
    peer = ready(peer.name, "homography", configured(tmp_path, f"[{peer.name}]\nmax_ratio = 0.5"))
    assert peer.estimate(both, 3, 0) == (None, None)
    assert peer.setup("homography").departures == {"max_ratio": 0.5}


def test_a_budget_under_a_peers_least_samples_is_its_only_departure():
    setup = ready("poselib-shared", "fundamental", CONFIG.forcing(max_samples=100)).setup
    assert setup("fundamental").departures == {"max_samples": 100}
    assert setup("fundamental").settings["min_iterations"] == 1000


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="sets glibc's allocator")
def test_freed_memory_is_used_again_without_page_faults():
    program = (
        "import resource, sys; from lrbench.methods.allocator import keep_freed_memory\n"
        "if sys.argv[1:]: keep_freed_memory()\n"
        "faults = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_minflt\n"
        "b'x' * 50_000_000; before = faults()\n"
        "for _ in range(5): b'x' * 50_000_000\n"
        "print(faults() - before)"
    )
    usual, kept = (
        int(subprocess.check_output([sys.executable, "-c", program, *flag])) for flag in ([], ["1"])
    )
    assert kept < usual / 10


def test_an_option_that_poselib_would_ignore_is_refused(monkeypatch):
    peer = ready("poselib", "pnp")
    renamed = peer.library().RansacOptions()
    renamed["max_error"] = renamed.pop("max_reproj_error")
    monkeypatch.setattr(peer.library(), "RansacOptions", lambda: renamed)
    with pytest.raises(LrbenchError, match="would ignore max_reproj_error"):
        peer.warm_up("pnp")


def test_a_missing_peer_gives_its_install_command(lrbench, monkeypatch):
    monkeypatch.setattr(base, "find_spec", lambda module: None)
    assert 'pip install "pygcransac' in lrbench("run", "--method", "gcransac", status=1).stderr
    assert 'not installed: pip install "pycolmap' in lrbench("list").stdout


def test_list_imports_no_peer(tmp_path):
    program = (
        "import sys; from lrbench.cli import cli; cli(['list'], standalone_mode=False); "
        f"sys.exit(', '.join(set(sys.modules) & { ({peer.module for peer in PEERS}) }) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"superansac" in done.stdout


def test_peers_run_in_workers(lrbench, prepared, exported):
    methods = "--method", "opencv", "--method", "opencv-magsac"
    lrbench("run", *methods, "--problem", "pnp", "--trials", 1)
    rows = exported()
    assert len(rows) == 4
    assert all(int(row["inliers"]) > 0.9 * int(row["best_inliers"]) for row in rows)


@pytest.mark.skipif(os.name != "posix", reason="calls the C library")
def test_buffered_native_output_goes_to_standard_error():
    program = (
        "import ctypes; from lrbench.methods.quiet import output_to_stderr\n"
        "with output_to_stderr(): ctypes.CDLL(None).puts(b'native'); print('python')\n"
        "print('ours')"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "ours\n"
    assert sorted(done.stderr.split()) == ["native", "python"]
