"""OBJ, STL, KITTI and PTS files, in the forms that their specifications and real tools allow."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lrbench.errors import LrbenchError
from lrbench.formats.lidar import read_kitti
from lrbench.formats.mesh import read_obj, read_stl
from lrbench.formats.point_table import read_table

SQUARE = "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\n"
FACETS = np.float32([[[0, 0, 0], [2, 0, 0], [2, 2, 0]], [[0, 0, 0], [2, 2, 0], [0, 2, 0]]])


def area(mesh):
    a, b, c = mesh.vertices[mesh.triangles.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def binary_stl(count=2):
    body = b"".join(bytes(12) + facet.tobytes() + b"\xff\x7f" for facet in FACETS)
    return b"solid by a CAD program".ljust(80) + count.to_bytes(4, "little") + body


@pytest.mark.parametrize(
    "text",
    [
        SQUARE + "f 1 2 3 4\n",
        SQUARE + "vt 0 0\nvn 0 0 1\nf 1/1/1 2/1/1 3//1 4/1\n",
        SQUARE + "f -4 -3 -2 -1\nv 9 9 9\n",
        SQUARE + "g side\ns off\nl 1 2\nf 1 2 \\\n 3 4  # a quad\n",
        SQUARE + "f 1 2 3 3\nf 1 3 4\n",
        "f 1 2 3 4\n" + SQUARE.replace("\n", " 0.5 0.5 0.5\r\n"),
    ],
)
def test_a_square_as_obj(tmp_path, text):
    (tmp_path / "a.obj").write_bytes(text.encode())
    assert area(read_obj(tmp_path / "a.obj")) == 4


@pytest.mark.parametrize("start", range(8))
def test_a_concave_face_keeps_its_area(tmp_path, start):
    """A U of 7 unit squares, from any corner and in any plane."""
    corners = np.c_[[0, 3, 3, 2, 2, 1, 1, 0], [0, 0, 3, 3, 1, 1, 3, 3], np.zeros(8)]
    corners = Rotation.random(random_state=start).apply(np.roll(corners, start, axis=0))
    vertices = "".join(f"v {x} {y} {z}\n" for x, y, z in corners)
    (tmp_path / "a.obj").write_text(vertices + "f 1 2 3 4 5 6 7 8")
    assert area(read_obj(tmp_path / "a.obj")) == pytest.approx(7)


@pytest.mark.parametrize("face", ["1 2", "0 1 2", "1 2 5", "1 2 -5", "1 2 x", "1 2 3.0"])
def test_a_bad_face_is_named(tmp_path, face):
    (tmp_path / "a.obj").write_text(f"{SQUARE}f {face}\n")
    with pytest.raises(LrbenchError, match="line 5"):
        read_obj(tmp_path / "a.obj")


@pytest.mark.parametrize(
    "data",
    [binary_stl() + end for end in (b"", b"\n", b"endsolid\r\n", bytes(328))] + [binary_stl(0)],
)
def test_a_square_as_binary_stl(tmp_path, data):
    (tmp_path / "a.stl").write_bytes(data)
    mesh = read_stl(tmp_path / "a.stl")
    assert area(mesh) == 4 and len(mesh.vertices) == 4


@pytest.mark.parametrize("data", [binary_stl()[:-1], binary_stl(1), binary_stl(3), b""])
def test_a_binary_stl_of_another_length(tmp_path, data):
    (tmp_path / "a.stl").write_bytes(data)
    with pytest.raises(LrbenchError, match="export it again"):
        read_stl(tmp_path / "a.stl")


@pytest.mark.parametrize("highest", [1, 255, 60_000])
@pytest.mark.parametrize("name", ["a.bin", "a.pcd.bin"])
def test_intensities_of_any_range(tmp_path, name, highest):
    rng = np.random.default_rng(0)
    rows = np.float32(np.c_[rng.normal(0, 20, (1000, 3)), rng.uniform(0, highest, (1000, 2))])
    rows[:, : 5 if "pcd" in name else 4].tofile(tmp_path / name)
    np.testing.assert_array_equal(read_kitti(tmp_path / name), rows[:, :3])


@pytest.mark.parametrize("width", [3, 5, 6])
def test_positive_rows_of_another_width_are_not_taken_for_kitti(tmp_path, width):
    rows = np.random.default_rng(0).uniform(0, 10 * np.arange(1, width + 1), (1200, width))
    np.float32(rows).tofile(tmp_path / "a.bin")
    with pytest.raises(LrbenchError, match="KITTI"):
        read_kitti(tmp_path / "a.bin")


@pytest.mark.parametrize("text", ["1\n1 2 3 9\n1\n4 5 6 9\n", "//X Y Z I\n2\n1 2 3 9\n4 5 6 9\n"])
def test_counts_above_each_scan_or_below_a_header(tmp_path, text):
    (tmp_path / "a.pts").write_text(text)
    assert read_table(tmp_path / "a.pts")[:, :3].tolist() == [[1, 2, 3], [4, 5, 6]]
