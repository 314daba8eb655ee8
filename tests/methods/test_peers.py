"""Each peer on synthetic matches with a known model."""

from itertools import islice

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lrbench.datasets.instance import Instance
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.methods.peers.matches import peer_matches
from lrbench.problems import residuals
from tests.methods.peer_cases import CASES, CONFIG, configured, each_of, ready, scene

each_case = each_of(CASES)
PNP_PEERS = [name for name, problem in CASES if problem == "pnp"]


def share_of_true_inliers(peer, instance):
    threshold = CONFIG.threshold(instance.problem)
    model, _ = peer.estimate(instance, threshold, 2**48 - 1)
    matches = instance.source, instance.target
    true = residuals(instance.problem, instance.truth, *matches) < threshold / 4
    return np.mean(residuals(instance.problem, model, *matches)[true] < threshold)


@each_case
def test_recovers_the_truth_in_silence(name, problem, capfd):
    assert share_of_true_inliers(ready(name, problem), scene(problem)) > 0.95
    assert capfd.readouterr().out == ""


@each_case
def test_the_threshold_is_in_our_unit(name, problem):
    """An exact model of 30% of the matches, and one of 70% whose residuals are all `spread`."""
    peer, spread = ready(name, problem), CONFIG.threshold(problem) / 4
    tight, loose = scene(problem, 90, 1, 0, seed=1), scene(problem, 210, 1, 0, seed=2)
    offsets = np.random.default_rng(0).normal(size=loose.target.shape)
    if "pnp" in problem:
        offsets = np.cross(offsets, loose.target)
    offsets *= spread / np.linalg.norm(offsets, axis=1, keepdims=True)
    order = np.random.default_rng(0).permutation(300)
    source = np.vstack([tight.source, loose.source])[order]
    target = np.vstack([tight.target, loose.target + offsets])[order]
    instance = Instance("two", problem, source, target)

    def is_found(threshold, part):
        """In 4 of 15 tries: some libraries take no seed, so the bar is far below their usual."""
        models = (peer.estimate(instance, threshold, seed)[0] for seed in range(15))
        counts = (part.count_inliers(model, 4 * spread) for model in models if model is not None)
        return len([*islice((n for n in counts if n > 0.7 * len(part.source)), 4)]) == 4

    # OpenCV's MAGSAC++ scores up to 2 to 7.5 px at any threshold. SupeRANSAC finds no essential
    # matrix of exact matches at a fifth of a pixel.
    is_blunt = name == "opencv-magsac" and problem != "pnp"
    if not is_blunt and (name, problem) != ("superansac", "essential"):
        widening = max(peer.setup(problem).settings.get("threshold_factor", 1), 1)
        assert is_found(spread / 4 / widening, tight)
    assert is_found(spread * 4, loose)


@pytest.mark.parametrize("name", [name for name, problem in CASES if problem == "rigid3d"])
def test_a_rigid_model_neither_scales_nor_shears(name):
    base = scene("rigid3d")
    grown = Instance("grown", "rigid3d", base.source, 1.02 * base.target)
    rotation = ready(name, "rigid3d").estimate(grown, 0.184, 0)[0][:3, :3]
    assert rotation @ rotation.T == pytest.approx(np.eye(3), abs=1e-6)
    assert np.linalg.det(rotation) > 0


@pytest.mark.parametrize("name", PNP_PEERS)
@pytest.mark.parametrize("view", ["backwards", "all round", "far from the origin"])
def test_poses_that_a_plain_pinhole_camera_would_miss(name, view):
    base, rng = scene("pnp"), np.random.default_rng(0)
    points, bearings, truth = base.source, base.target, base.truth.copy()
    if view == "backwards":
        turn = Rotation.from_rotvec([0.3, 2.8, 0]).as_matrix()
        bearings, truth[:3] = 7 * bearings @ turn.T, turn @ truth[:3]
    elif view == "all round":
        points = rng.normal(size=(300, 3)) * 10 - truth[:3, :3].T @ truth[:3, 3]
        bearings = points @ truth[:3, :3].T + truth[:3, 3]
        bearings[:100] = rng.normal(size=(100, 3))
    else:
        points = points + 1e8
        truth[:3, 3] -= truth[:3, :3] @ np.full(3, 1e8)
    instance = Instance(view, "pnp", points, bearings, truth)
    assert share_of_true_inliers(ready(name, "pnp"), instance) > 0.95


def test_the_pixel_threshold_covers_the_area_of_the_angle():
    """Against the image of the cone of bearings within the threshold, 35 degrees off the axis."""
    angle, turn = 0.01, Rotation.from_euler("y", 35, degrees=True)
    around = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    cone = np.column_stack([angle * np.cos(around), angle * np.sin(around), np.ones(720)])
    matches = peer_matches(Instance("cone", "pnp", cone, turn.apply(cone)))
    x, y = matches.target.T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert np.pi * matches.threshold(angle) ** 2 == pytest.approx(area, rel=0.01)


@each_case
def test_rows_that_are_not_finite_are_dropped(name, problem):
    peer, instance = ready(name, problem), scene(problem)
    instance.source[0], instance.target[1] = np.nan, np.inf
    assert share_of_true_inliers(peer, instance) > 0.95
    too_few = Instance("few", problem, instance.source[:3], instance.target[:3])
    assert peer.estimate(too_few, CONFIG.threshold(problem), 0) == (None, None)


def test_the_pilot_run_leaves_the_model_of_open3d_unchanged(tmp_path):
    limit = "[estimator]\nmax_samples = 200_000\n[open3d]\n"
    peers = [
        ready("open3d", "rigid3d", configured(tmp_path, f"{limit}pilot_samples = {samples}"))
        for samples in (0, 2000)
    ]
    for seed, rate in enumerate((0.06, 0.1, 0.5)):
        instance = scene("rigid3d", rate=rate, noise=1)
        plain, piloted = (peer.estimate(instance, 0.184, seed)[0] for peer in peers)
        assert piloted == pytest.approx(plain)


def test_open3d_follows_the_matches_of_scans():
    base, order = scene("rigid3d"), np.random.default_rng(0).permutation(300)
    features = np.zeros((300, 1), np.float32)
    scans = Cloud(base.source, features), Cloud(base.target[order], features)
    clouds = CloudPair(*scans, np.argsort(order).astype(np.int32), 0.1)
    instance = Instance("scans", "rigid3d", *clouds.matches(), base.truth, clouds=clouds)
    assert share_of_true_inliers(ready("open3d", "rigid3d"), instance) > 0.95
