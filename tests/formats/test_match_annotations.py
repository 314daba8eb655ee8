import cv2
import numpy as np
import pytest

from lrbench.datasets.match_instance import annotated, read_instance, read_with_own_camera
from lrbench.errors import LrbenchError
from lrbench.formats.match_file import open_matches

RNG = np.random.default_rng(0)
POINTS, PIXELS = RNG.normal(size=(20, 3)), RNG.uniform(0, [640, 480], (20, 2))
RVEC, T = np.array([0.3, -0.2, 0.5]), np.array([1.0, 2, 3])
R = cv2.Rodrigues(RVEC)[0]
POSE = np.block([[R, T[:, None]], [np.array([0, 0, 0, 1])]])
K = np.array([[800.0, 0, 320], [0, 780, 240], [0, 0, 1]])
H = np.array([[1.1, 0.1, 5], [0, 0.9, -3], [1e-4, 0, 1]])
NUMBERS = np.linspace(0.1, 0.9, 20)
MATCHES = {
    "homography": {"x1": PIXELS, "x2": PIXELS / 2},
    "pnp": {"points3d": POINTS, "pixels": PIXELS, "K": K},
    "rigid3d": {"src": POINTS, "dst": -POINTS},
}


@pytest.fixture
def read(tmp_path):
    def call(problem, **arrays):
        np.savez(tmp_path / "a.npz", **MATCHES[problem] | arrays)
        with open_matches(tmp_path / "a.npz", "a.npz") as file:
            if problem == "pnp":
                instance, call.camera = read_with_own_camera(file, problem)
            else:
                instance = read_instance(file, problem, pixels=False)
            instance = annotated(instance, file.annotations)
        call.unused = list(file.annotations.unused)
        return instance

    return call


MOTIONS = {
    "plain": {"R": R, "t": T},
    "a column, in single precision": {"R": R.astype("f4"), "t": T[:, None].astype("f4")},
    "three decimals, flat": {"R": R.round(3).ravel(), "t": T[None]},
    "opencv": {"rvec": RVEC[:, None], "tvec": T[:, None]},
    "stereo calibration": {"R": np.asfortranarray(R), "T": T[:, None]},
    "marked": {"R_gt": R, "true_t": T},
    "4x4": {"T_gt": POSE},
    "3x4": {"pose": POSE[:3]},
    "a batch of one": {"transform": POSE[None]},
    "twice": {"R": R, "t": T, "T": POSE},
}


@pytest.mark.parametrize("problem", ["pnp", "rigid3d"])
@pytest.mark.parametrize("form", MOTIONS)
def test_motions(read, problem, form):
    truth = read(problem, **MOTIONS[form]).truth
    np.testing.assert_allclose(truth, POSE, atol=1e-3 if "decimals" in form else 1e-6)
    np.testing.assert_allclose(truth[:3, :3] @ truth[:3, :3].T, np.eye(3), atol=1e-12)
    assert read.unused == []


@pytest.mark.parametrize("matrix", [K.astype("i4"), K * -0.37, K + 1e-9, K.ravel(), K[None]])
def test_cameras(read, matrix):
    read("pnp", K=matrix, distCoeffs=[[-0.1, 0.02, 0, 0, 0.5]])
    np.testing.assert_allclose(read.camera.matrix, K, atol=1e-5)
    assert read.camera.distortion[:5] == (-0.1, 0.02, 0, 0, 0.5)


def test_a_homography_with_all_that_it_may_have(read):
    validation = RNG.normal(size=(20, 4))  # as long as the matches, and as wide as their table
    sizes = {"size1": (640, 480), "size2": [320.0, 240.0]}
    instance = read("homography", H=H, validation=validation, ratio=NUMBERS[:, None], **sizes)
    np.testing.assert_array_equal(instance.source, PIXELS)
    np.testing.assert_array_equal(instance.truth, H)
    np.testing.assert_array_equal(instance.extras["validation"], validation)
    assert np.argmax(instance.extras["scores"]) == 0
    assert instance.metadata == {"image_size": [640, 480], "target_size": [320, 240]}
    assert np.argmax(read("homography", scores=np.arange(20, dtype="u1")).extras["scores"]) == 19


def test_namesakes_change_nothing(read):
    others = {"H": 480, "ratio": 0.8, "size": NUMBERS, "t": NUMBERS, "dist": NUMBERS, "K1": K}
    for problem in MATCHES:
        assert read(problem).digest == read(problem, **others).digest
        assert read.unused == list(others)


def test_few_matches_are_told_from_matrices(read, tmp_path):
    instance = read("rigid3d", src=POINTS[:3], dst=POINTS[3:6], K1=K, K2=K, R=R, t=T)
    np.testing.assert_array_equal(instance.target, POINTS[3:6])
    assert len(read("homography", x1=PIXELS[:4], x2=PIXELS[4:8], pose=POSE).source) == 4
    np.savez(tmp_path / "b.npz", L=POINTS[:3], R=POINTS[3:6])
    with open_matches(tmp_path / "b.npz") as file:
        np.testing.assert_array_equal(file.read(3)[1], POINTS[3:6])


@pytest.mark.parametrize(
    ("problem", "arrays", "message"),
    [
        ("pnp", {"R": 2 * R, "t": T}, "'R' holds no rotation"),
        ("pnp", {"R": -R, "t": T}, "'R' holds a reflection"),
        ("pnp", {"R": RVEC, "t": T}, "'R' has the shape .*'rvec'"),
        ("pnp", {"rvec": np.degrees(RVEC), "t": T}, "'rvec' .* radians"),
        ("pnp", {"R": R}, "'R' comes without the translation"),
        ("pnp", {"t": T}, "'t' comes without the rotation"),
        ("pnp", {"R": R, "t": T[:2]}, "'t' has the shape"),
        ("pnp", {"R": R, "t": T * np.nan}, "'t' holds NaN"),
        ("pnp", {"R": R, "t": -T, "pose": POSE}, "whether 'pose' or 'R'"),
        ("pnp", {"pose": K @ POSE[:3]}, "'pose' .* camera matrix"),
        ("rigid3d", {"T": POSE.T}, "'T' .* transpose it"),
        ("pnp", {"K": K.T}, "'K' .* transpose it"),
        ("pnp", {"K": K * 0}, "'K' is no camera"),
        ("pnp", {"K": K[:2]}, "'K' has the shape"),
        ("pnp", {"K": 800}, "has no camera"),
        ("pnp", {"distortion": [0.1, 0.2]}, "'distortion' has the shape"),
        ("pnp", {"distortion": None}, "'distortion' in a.npz holds pickled"),
        ("pnp", {"size": (480, 640)}, "'size' .* turned"),
        ("pnp", {"size": (480, 640, 3)}, "'size' .* width and height"),
        ("pnp", {"size": (0, 480)}, "'size' .* whole pixels"),
        ("homography", {"H": np.ones((3, 3))}, "'H' is singular"),
        ("homography", {"H": H[:, :2]}, "'H' has the shape"),
        ("homography", {"H": H, "H_gt": H}, "whether 'H' or 'H_gt'"),
        ("homography", {"validation": PIXELS}, "'validation' has the shape"),
        ("homography", {"scores": NUMBERS[1:]}, "'scores' .* each of the 20"),
        ("homography", {"scores": NUMBERS.astype(str)}, "'scores' .* real numbers"),
        ("homography", {"scores": NUMBERS, "ratio": NUMBERS}, "whether 'scores' or 'ratio'"),
    ],
)
def test_doubt_is_an_error(read, problem, arrays, message):
    with pytest.raises(LrbenchError, match=message) as error:
        read(problem, **arrays)
    assert "a.npz" in str(error.value) and "\n" not in str(error.value)
