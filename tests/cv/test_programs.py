"""What a whole program needs of `from lrbench import cv as cv2`."""

import pickle
import subprocess
import sys

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lrbench import cv
from lrbench.cv import flags
from tests.cv.test_calls import FLAT_A, FLAT_B, FLAT_EXACT, NOISE, A, K, form, seen

WARP = np.array([[0.9, -0.3, 20], [0.3, 0.9, -5]])
WARPED = A @ WARP[:, :2].T + WARP[:, 2]
each_affine = pytest.mark.parametrize("name", ["estimateAffinePartial2D", "estimateAffine2D"])


def run(program):
    subprocess.run([sys.executable, "-c", program], check=True)


def test_other_names_are_opencvs_own():
    assert cv.recoverPose is cv2.recoverPose and cv.__version__ == cv2.__version__
    assert "imread" in dir(cv)
    with pytest.raises(AttributeError, match="'imraed'; nor has OpenCV"):
        _ = cv.imraed


def test_constants_are_the_installed_opencvs():
    names = set(flags.__all__) - {"UsacParams"}
    assert {n: getattr(cv, n) for n in names} == {n: getattr(cv2, n) for n in names}
    theirs = cv2.UsacParams()
    assert vars(cv.UsacParams()) == {n: getattr(theirs, n) for n in vars(cv.UsacParams())}


def test_opencv_is_imported_only_when_it_is_asked_for():
    run(
        "import sys; from lrbench import cv\n"
        "cv.estimateAffinePartial2D([[0, 0], [1, 0]], [[0, 0], [0, 2]], method=cv.LMEDS)\n"
        "assert 'cv2' not in sys.modules and cv.imread and 'cv2' in sys.modules"
    )


def test_without_opencv_our_own_calls_work():
    run(
        "import sys, pytest; sys.modules['cv2'] = None; from lrbench import cv\n"
        "found = cv.estimateAffinePartial2D([[0, 0], [1, 0]], [[0, 0], [0, 2]])[0]\n"
        "assert abs(found - [[0, -2, 0], [2, 0, 0]]).max() < 1e-9 and cv.SOLVEPNP_SQPNP == 6\n"
        "pytest.raises(cv.error, cv.findHomography, [], [])\n"
        "pytest.raises(AttributeError, getattr, cv, 'imread').match('install opencv-python')"
    )


@pytest.mark.parametrize("caught", [cv2.error, cv.error, ValueError])
@pytest.mark.parametrize("args", [(A[:3], A[:3]), (None, None), (A,), (A, A, "RANSAC")])
def test_an_error_is_opencvs_and_a_value_error(caught, args):
    with pytest.raises(caught) as raised:
        cv.findHomography(*args)
    sent = pickle.loads(pickle.dumps(raised.value))  # as from a worker process
    assert isinstance(sent, caught) and str(sent) == str(raised.value) == raised.value.msg


@each_affine
@pytest.mark.parametrize("method", [cv.RANSAC, cv.LMEDS])
@pytest.mark.parametrize("rows", [slice(5), slice(278, 308), slice(None)])
def test_affine_maps(name, method, rows):
    sides = np.float32(A[rows]), np.float32((WARPED + NOISE)[rows])
    ours, theirs = (getattr(each, name)(*sides, method=method) for each in (cv, cv2))
    assert form(ours) == form(theirs)
    errors = [
        np.linalg.norm(cv2.transform(A[None, rows], each[0])[0] - WARPED[rows], axis=1).mean()
        for each in (ours, theirs)
    ]
    assert errors[0] < 1.2 * errors[1]
    assert ours[1][:, 0].tolist() == (np.abs(NOISE[rows]).max(axis=1) < 3).tolist()


@pytest.mark.parametrize("unit", [1e-4, 1 / 400, 1, 1e3])
@pytest.mark.parametrize("rows", [slice(280, 306), slice(None)])
def test_lmeds_takes_its_scale_from_the_matches(unit, rows):
    source, target = unit * FLAT_A[rows], unit * FLAT_B[rows]
    for threshold in (3, 1e-9):
        matrix, mask = cv.findHomography(source, target, cv.LMEDS, threshold)
        mapped = cv2.perspectiveTransform(source[None], matrix)[0]
        assert_allclose(mapped / unit, FLAT_EXACT[rows], atol=1.5)
        assert np.mean(mask[:, 0] == (np.arange(400)[rows] < 300)) > 0.95


def test_recover_pose_finds_the_rotation_of_a_pan():
    flipped = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        points, turn = rng.uniform((-2, -2, 4), (2, 2, 9), (300, 3)), rng.normal(0, 0.08, 3)
        a, b = (rng.normal(seen(points, each), 0.3) for each in (0 * turn, turn))
        matrix, mask = cv.findEssentialMat(a, b, K)
        rotation = cv2.recoverPose(matrix, a, b, K, mask=mask)[1]
        flipped += np.abs(cv2.Rodrigues(rotation)[0][:, 0] - turn).max() > 0.02
    assert flipped <= 2
