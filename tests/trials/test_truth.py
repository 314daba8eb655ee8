import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lrbench.datasets.instance import Instance
from lrbench.trials.truth import truth_errors


def motion(rotation, translation):
    return np.block([[rotation.as_matrix(), np.c_[translation]], [np.eye(4)[3]]])


@pytest.mark.parametrize("degrees", [1e-6, 3, 179])
def test_a_pose_is_measured_at_the_camera_centre(degrees):
    true = Rotation.from_rotvec([0.3, -1, 0.5])
    found = Rotation.from_euler("y", degrees, degrees=True) * true
    truth, model = motion(true, -true.apply([10, 0, 0])), motion(found, -found.apply([10, 3, 4]))
    errors = truth_errors(Instance("", "pnp", np.eye(3), np.eye(3), truth), model)
    assert errors == pytest.approx({"rotation_error_deg": degrees, "position_error": 5})


def test_a_rigid_motion_is_measured_by_its_translation():
    model = motion(Rotation.from_euler("z", 90, degrees=True), [1, 5, 5])
    truth = motion(Rotation.identity(), [1, 2, 1])
    errors = truth_errors(Instance("", "rigid3d", np.eye(3), np.eye(3), truth), model)
    assert errors == pytest.approx({"rotation_error_deg": 90, "position_error": 5})


@pytest.mark.parametrize(("metadata", "error"), [({"image_size": [30, 40]}, 30), ({}, 3)])
def test_corner_error(metadata, error):
    # Doubling moves each corner by its distance from the origin: 0, 3, 4 and 5 for the box.
    points = np.array([[0, 0], [3, 4], [np.nan, 9]])
    instance = Instance("", "homography", points, points, np.eye(3), metadata)
    assert truth_errors(instance, -np.diag([2.0, 2, 1])) == {"corner_error_px": error}
