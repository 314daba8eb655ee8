import numpy as np
import pytest

from lrbench.errors import LrbenchError
from lrbench.formats.pose_list import read_pose_list

HEADER = "Visual Landmark Dataset V1\nImageFile, Camera Position [X Y Z W P Q R]\n\n"
ROWS = "seq2\\b c.png 1 2 3 0.7071 0 0 0.7071\r\n\r\nseq1/a.png\t3e9 0 0 1 0 0 0 \r\n"


@pytest.mark.parametrize("header", [HEADER, ""])
def test_a_row_is_a_centre_and_a_world_to_camera_rotation(tmp_path, header):
    (tmp_path / "l.txt").write_bytes((header + ROWS).encode())
    poses = read_pose_list(tmp_path / "l.txt")
    assert list(poses) == ["seq2/b c.png", "seq1/a.png"]
    expected = [[0, -1, 0, 2], [1, 0, 0, -1], [0, 0, 1, -3], [0, 0, 0, 1]]
    assert np.allclose(poses["seq2/b c.png"].camera_from_world, expected)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "lists no image"),
        ("a.png 1 2 3 1 0 0", "line 4: expected"),
        ("a.png 1 2 3 4 1 0 0 0", "line 4: expected"),
        ("a.png nan 2 3 1 0 0 0", "line 4: expected"),
        ("a.png 1,5 2 3 1 0 0 0", "line 4: expected"),
        ("a.png 1 0 0 0 4 5 6", "line 4: the quaternion"),
        ("../a.png 1 2 3 1 0 0 0", "line 4: .* not in the list's folder"),
        ("a.png 1 2 3 1 0 0 0\n" * 2, "line 5: .* twice"),
    ],
)
def test_names_the_line_at_fault(tmp_path, rows, message):
    (tmp_path / "l.txt").write_text(HEADER + rows)
    with pytest.raises(LrbenchError, match=f"l.txt.* {message}"):
        read_pose_list(tmp_path / "l.txt")


@pytest.mark.real_data
@pytest.mark.parametrize(("split", "count"), [("train", 895), ("test", 182)])
def test_old_hospitals_cameras_all_face_the_building(real_data, split, count):
    poses = read_pose_list(real_data / f"cambridge/OldHospital/dataset_{split}.txt")
    assert len(poses) == count
    assert all(pose.rotation[2, 2] < 0 < pose.centre[2] for pose in poses.values())
