"""The families' scenes and their judge, against OpenCV and SciPy; and the study's report."""

import json
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from lrbench.methods.peers.poselib import PoseLib
from lrbench.problems.motions import motion_of
from lrbench.studies.families import contest
from lrbench.studies.families.recipes import FAMILIES
from tests.report.made_up import read_table

STORED = Path("results/studies/families.json")
TWO_VIEW = ("essential", "fundamental")
KINDS = ("right", "rivals", "wrong", "still", "lost")
POINT_TO_POINT = [problem for problem in FAMILIES if problem not in TWO_VIEW]
K = np.array([[800.0, 0, 640], [0, 800, 360], [0, 0, 1]])


def scene_of(problem, name, seed=0, **changes):
    return replace(FAMILIES[problem][name], **changes)(np.random.default_rng(seed))


def pose(axis_angle, translation):
    return motion_of(cv2.Rodrigues(axis_angle)[0], translation.ravel())


def misses(problem, model, source, target):
    if problem == "homography":
        return cv2.perspectiveTransform(source[None], model)[0] - target
    if problem == "pnp":
        axis_angle = cv2.Rodrigues(model[:3, :3])[0]
        return cv2.projectPoints(source, axis_angle, model[:3, 3], K, None)[0][:, 0] - target
    return cv2.transform(source[None], model[:3])[0] - target


def least_squares(problem, source, target):
    if problem == "homography":
        return cv2.findHomography(source, target)[0]
    if problem == "pnp":
        start = cv2.solvePnP(source, target, K, None, flags=cv2.SOLVEPNP_SQPNP)[1:]
        return pose(*cv2.solvePnPRefineLM(source, target, K, None, *start))
    turn = Rotation.align_vectors(target - target.mean(0), source - source.mean(0))[0]
    return motion_of(turn.as_matrix(), target.mean(0) - turn.apply(source.mean(0)))


@pytest.mark.parametrize("problem", POINT_TO_POINT)
def test_every_family_has_its_counts_and_noise_and_another_scenes_truth_fails(problem):
    for name, family in FAMILIES[problem].items():
        scene = scene_of(problem, name, source_noise=0)
        assert len(scene.source) == sum(getattr(family, kind) for kind in KINDS), name
        assert scene.is_right.sum() == family.right, name
        right = scene.source[scene.is_right], scene.target[scene.is_right]
        offsets = misses(problem, scene.world.truth, *right) / scene.threshold
        spread = pytest.approx(family.noise, rel=3 / np.sqrt(offsets.size), abs=1e-6)
        assert np.sqrt(np.mean(offsets**2)) == spread, name
        assert not scene.solved(scene_of(problem, name, seed=1).world.truth), name


@pytest.mark.parametrize("problem", POINT_TO_POINT)
def test_the_judges_fit_is_least_squares(problem):
    scene = scene_of(problem, "size: 12 right, 12 wrong")
    fit = least_squares(problem, scene.source[scene.is_right], scene.target[scene.is_right])
    assert scene.error(scene.fit) == pytest.approx(scene.error(fit), rel=0.01)
    assert scene.solved(fit)
    assert not scene.solved(None)
    assert not scene.solved(np.full_like(fit, np.nan))


def test_a_fit_to_few_matches_may_miss_by_more_than_the_threshold():
    scenes = [scene_of("homography", "size: 5 right, 0 wrong", seed) for seed in range(10)]
    fits = [(scene, least_squares("homography", scene.source, scene.target)) for scene in scenes]
    assert any(scene.error(fit) > scene.threshold for scene, fit in fits)
    assert all(scene.solved(fit) for scene, fit in fits)


@pytest.mark.parametrize("problem", POINT_TO_POINT)
def test_a_near_rival_is_a_model_but_no_solution(problem):
    scene = scene_of(problem, "rival: 70%, 4 thresholds away", wrong=0, rival_noise=0)
    rivals = scene.source[~scene.is_right], scene.target[~scene.is_right]
    rival = least_squares(problem, *rivals)
    assert np.abs(misses(problem, rival, *rivals)).max() < 0.01 * scene.threshold
    gaps = np.linalg.norm(misses(problem, scene.world.truth, *rivals), axis=1)
    assert np.sqrt(np.mean(gaps**2)) == pytest.approx(4 * scene.threshold, rel=0.25)
    assert not scene.solved(rival)


@pytest.mark.parametrize("seed", range(5))
def test_a_boards_flipped_pose_fits_every_corner_but_is_no_solution(seed):
    scene = scene_of("pnp", "flat: 9x6 board at 2 m", seed)
    spacings = np.linalg.norm(scene.source[:, None] - scene.source, axis=2)
    assert np.sort(spacings)[:, 1] == pytest.approx(0.025)
    sides = scene.source, scene.target
    _, turns, shifts, _ = cv2.solvePnPGeneric(*sides, K, None, flags=cv2.SOLVEPNP_IPPE)
    best, flipped = map(pose, turns, shifts)
    assert np.linalg.norm(misses("pnp", flipped, *sides), axis=1).max() < scene.threshold
    assert scene.solved(best)
    assert not scene.solved(flipped)


def test_a_model_that_fits_only_the_line_is_no_solution():
    scene = scene_of("rigid3d", "flat: 100 in a line, 6 off, 0 wrong", noise=0)
    on_line = cv2.fitLine(scene.source, cv2.DIST_L1, 0, 1e-6, 1e-6).ravel().astype(float)
    turn = Rotation.from_rotvec(0.1 * on_line[:3])
    model = scene.world.truth @ motion_of(turn.as_matrix(), on_line[3:] - turn.apply(on_line[3:]))
    errors = np.linalg.norm(misses("rigid3d", model, scene.source, scene.target), axis=1)
    assert 100 <= np.sum(errors < scene.threshold) < 106
    assert not scene.solved(model)


def line_distances(problem, model, source, target, camera=K):
    if problem == "essential":
        inverse = np.linalg.inv(camera)
        model = inverse.T @ np.cross(model[:3, 3], model[:3, :3], axis=0) @ inverse
    lines = cv2.computeCorrespondEpilines(source, 1, model)[:, 0]
    return np.sum(lines[:, :2] * target, axis=1) + lines[:, 2]


@pytest.mark.parametrize("problem", TWO_VIEW)
def test_two_view_families_have_their_noise_and_a_least_squares_fit(problem):
    for name, family in FAMILIES[problem].items():
        scene = scene_of(problem, name)
        right = scene.source[scene.is_right], scene.target[scene.is_right]
        true, fitted = (
            np.sqrt(np.mean(line_distances(problem, model, *right, scene.world.camera) ** 2))
            for model in (scene.world.truth, scene.fit)
        )
        assert true == pytest.approx(family.noise, rel=3 / np.sqrt(family.right), abs=1e-6), name
        assert fitted < true or family.noise == 0, name
        assert not scene.solved(scene_of(problem, "base", seed=1).world.truth), name


def test_of_the_four_poses_with_the_true_lines_only_one_is_a_solution():
    scene = scene_of("essential", "base", wrong=0, noise=0)
    *turns, shift = cv2.decomposeEssentialMat(
        cv2.findEssentialMat(scene.source, scene.target, K, threshold=1e-3)[0]
    )
    poses = [motion_of(turn, sign * shift.ravel()) for turn in turns for sign in (1, -1)]
    assert sum(map(scene.solved, poses)) == 1


def test_a_dominant_plane_is_one_homography():
    scene = scene_of("fundamental", "flat: 100 in a plane, 6 off, 0 wrong", noise=0)
    assert cv2.findHomography(scene.source, scene.target, cv2.RANSAC, 0.01)[1].sum() == 100


@pytest.fixture
def study(lrbench, monkeypatch):
    few = {p: {name: FAMILIES[p][name] for name in ("base", "noise: 0")} for p in FAMILIES}
    monkeypatch.setattr(contest, "FAMILIES", few)
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)

    def call(*peers, status=0):
        settings = f"[studies]\nfamily_trials = 2\nfamily_peers = {json.dumps(peers)}"
        Path("few.toml").write_text(settings)
        return lrbench("study", "families", "--config", "few.toml", status=status).stderr

    return call


def test_peers_race_on_their_problems_and_a_missing_one_is_left_out(lrbench, study, monkeypatch):
    monkeypatch.setattr(PoseLib, "module", "not_installed")
    assert "leaves out poselib: it is not installed" in study("poselib", "opencv")
    assert "already stored" in study("poselib", "opencv")
    assert "could not run: poselib" in lrbench("report", "--all").stdout
    rows = read_table("study-families-table")
    assert [row["lr-plus (%)"] for row in rows] == ["100.0"] * 10
    assert [row["opencv (%)"] for row in rows] == ["100.0"] * 4 + [""] * 2 + ["100.0"] * 4


def test_a_lead_of_five_points_is_marked_and_one_of_four_is_not(lrbench, study):
    study("opencv")
    data = json.loads(STORED.read_text())
    for row in data["rows"]:
        ours = {"base": 52, "noise: 0": 53}[row["family"]]
        row.update(trials=100, found=ours if row["method"] == "lr-plus" else 57)
    STORED.write_text(json.dumps(data))
    assert "in 4 of 10 families" in lrbench("report", "--all").stdout
    marks = [row["peer ahead"] for row in read_table("study-families-table")]
    assert marks == ["opencv", "", "opencv", "", "", "", "opencv", "", "opencv", ""]


def test_an_unknown_peer_is_refused(study):
    assert "did you mean 'poselib'" in study("poslib", status=1)
    assert not STORED.exists()
