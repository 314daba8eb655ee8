import struct

import numpy as np
import pytest

from lrbench.errors import LrbenchError
from lrbench.formats.ply import Vertices, read_ply, write_ply
from lrbench.open3d_library import load_open3d, point_cloud
from lrbench.solving.cloud_files import write_moved

POINTS, NORMALS, COLOURS = np.random.default_rng(0).random((3, 20, 3))
XYZ = "property float x\nproperty float y\nproperty float z\n"
TEXT = f"ply\nformat ascii 1.0\nelement vertex 2\n{XYZ}end_header\n1 2 3\n4 nan 6\n"


@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize("normals", [False, True])
def test_it_reads_what_open3d_writes(tmp_path, text, normals):
    open3d, cloud, path = load_open3d(), point_cloud(POINTS), tmp_path / "a.ply"
    cloud.colors = open3d.utility.Vector3dVector(COLOURS)
    if normals:
        cloud.normals = open3d.utility.Vector3dVector(NORMALS)
    open3d.io.write_point_cloud(str(path), cloud, write_ascii=text)
    read = read_ply(path)
    assert np.allclose(read.points, POINTS, atol=1e-5)
    assert np.allclose(read.normals, NORMALS, atol=1e-5) if normals else read.normals is None


def test_open3d_reads_what_it_writes(tmp_path):
    write_ply(tmp_path / "a.ply", Vertices(POINTS, NORMALS))
    cloud = load_open3d().io.read_point_cloud(str(tmp_path / "a.ply"))
    assert np.allclose(cloud.points, POINTS) and np.allclose(cloud.normals, NORMALS)


def test_big_endian_vertices_between_other_elements(tmp_path):
    header = (
        "ply\nformat binary_big_endian 1.0\nelement camera 1\nproperty short a\n"
        f"element vertex 20\n{XYZ}element face 1\nproperty list uchar int v\nend_header\n"
    )
    (tmp_path / "a.ply").write_bytes(header.encode() + b"\n\n" + POINTS.astype(">f4").tobytes())
    assert np.allclose(read_ply(tmp_path / "a.ply").points, POINTS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "a.ply").write_text(TEXT, encoding, newline="\r\n")
    np.testing.assert_array_equal(read_ply(tmp_path / "a.ply").points, [[1, 2, 3], [4, np.nan, 6]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (TEXT, "", "no whole PLY header"),
        ("4 nan 6", "4 5", "line 9: expected 3 numbers"),
        ("1 2 3", "1,0 2 3", "line 8"),
        ("vertex 2", "vertex 3", "after 2 of its 3"),
        ("vertex 2", "vertex 1", "goes on after its 1"),
        ("vertex 2", f"vertex {10**17}", "after 2 of its 100,000,"),
        ("ascii 1.0\nelement vertex 2", "binary_big_endian 1.0\nelement vertex 1", "goes on"),
        ("vertex 2", "vertex -2", "line 3"),
        ("ascii", "binary_little_endian", "after 1 of its 2"),
        ("float z", "float w", "no x, y and z"),
        ("float z", "float y", "line 6"),
    ],
)
def test_damage_is_named(tmp_path, old, new, message):
    (tmp_path / "a.ply").write_text(TEXT.replace(old, new))
    with pytest.raises(LrbenchError, match=f"a.ply.*{message}"):
        read_ply(tmp_path / "a.ply")


@pytest.mark.parametrize("encoding", ["ascii", "binary_big_endian"])
def test_a_list_among_the_properties_of_a_vertex(tmp_path, encoding):
    properties = XYZ.replace("x\n", "x\nproperty list ushort int views\n")
    header = f"ply\nformat {encoding} 1.0\nelement vertex 2\n{properties}end_header\n".encode()
    body = struct.pack(">fHiifffHff", 1, 2, 7, 8, 2, 3, 4, 0, 5, 6)
    body = b"1 2 7 8 2 3\n4 0 5 6" if encoding == "ascii" else body
    (tmp_path / "a.ply").write_bytes(header + body)
    assert read_ply(tmp_path / "a.ply").points.tolist() == [[1, 2, 3], [4, 5, 6]]
    write_moved(tmp_path / "b.ply", tmp_path / "a.ply", np.eye(4))
    assert read_ply(tmp_path / "b.ply").points.tolist() == [[1, 2, 3], [4, 5, 6]]
    (tmp_path / "a.ply").write_bytes(header + body[:-2])
    with pytest.raises(LrbenchError, match=r"after 1 of its 2|line 10"):
        read_ply(tmp_path / "a.ply")


def test_faces_may_follow_the_vertices(tmp_path):
    faces = "element face 1\nproperty list uchar int v\nend_header"
    (tmp_path / "a.ply").write_text(TEXT.replace("end_header", faces) + "3 0 1 1\n")
    assert read_ply(tmp_path / "a.ply").points[:, 0].tolist() == [1, 4]
