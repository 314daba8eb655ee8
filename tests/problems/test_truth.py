import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lrbench.datasets.instance import Instance


def truth_errors(instance, model):
    return instance.truth_measure()(model)


def motion(rotation, translation):
    return np.block([[rotation.as_matrix(), np.c_[translation]], [np.eye(4)[3]]])


@pytest.mark.parametrize("degrees", [1e-6, 3, 179])
def test_a_pose_is_measured_at_the_camera_centre(degrees):
    true = Rotation.from_rotvec([0.3, -1, 0.5])
    found = Rotation.from_euler("y", degrees, degrees=True) * true
    truth, model = motion(true, -true.apply([10, 0, 0])), motion(found, -found.apply([10, 3, 4]))
    errors = truth_errors(Instance("", "pnp", np.eye(3), np.eye(3), truth), model)
    assert errors["rotation_error_deg"] == pytest.approx(degrees)
    assert errors["position_error"] == pytest.approx(5)


def test_a_rigid_motion_is_measured_by_its_translation():
    model = motion(Rotation.from_euler("z", 90, degrees=True), [1, 5, 5])
    truth = motion(Rotation.identity(), [1, 2, 1])
    errors = truth_errors(Instance("", "rigid3d", np.eye(3), np.eye(3), truth), model)
    assert errors == pytest.approx(
        {"rotation_error_deg": 90, "position_error": 5, "pose_error_deg": 90}
    )


@pytest.mark.parametrize(("metadata", "error"), [({"image_size": [30, 40]}, 30), ({}, 3)])
def test_corner_error(metadata, error):
    # Doubling moves each corner by its distance from the origin: 0, 3, 4 and 5 for the box.
    points = np.array([[0, 0], [3, 4], [np.nan, 9]])
    instance = Instance("", "homography", points, points, np.eye(3), metadata)
    assert truth_errors(instance, -np.diag([2.0, 2, 1]))["corner_error_px"] == error


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
@pytest.mark.parametrize("problem", ["pnp", "rigid3d"])
def test_a_pose_that_is_only_shifted_is_wrong_by_an_angle_in_any_unit(problem, unit):
    points = 10 * unit * np.vstack([np.eye(3), -np.eye(3)])
    model = motion(Rotation.identity(), [10 * unit * np.tan(np.radians(2)), 0, 0])
    errors = truth_errors(Instance("", problem, points, points, np.eye(4)), model)
    assert (errors["rotation_error_deg"], errors["pose_error_deg"]) == pytest.approx((0, 2))


def test_the_transfer_error_is_on_the_validation_points_if_there_are_any():
    model, rng = np.array([[1, 0.1, 5], [0, 0.9, 2], [1e-4, 0, 1]]), np.random.default_rng(0)
    points = rng.uniform(0, 500, (8, 2))
    true = cv2.perspectiveTransform(points[None], model)[0] + [3, 4]
    instance = Instance(
        "", "homography", points, points, extras={"validation": np.c_[points, true]}
    )
    assert truth_errors(instance, model) == pytest.approx({"transfer_error_px": 5})


def test_the_transfer_error_is_only_where_the_images_overlap():
    """The second image is the first one's left tenth, stretched: its x is 10 times the first's."""
    sizes = {"image_size": [390, 100], "target_size": [400, 100]}
    instance = Instance("", "homography", np.eye(2), np.eye(2), np.diag([10.0, 1, 1]), sizes)
    errors = truth_errors(instance, np.diag([10.1, 1, 1]))
    assert errors == pytest.approx({"transfer_error_px": 0.1 * 20, "corner_error_px": 0.1 * 195})
