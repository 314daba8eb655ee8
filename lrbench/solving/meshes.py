"""Meshes through Open3D, and points on their faces."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.formats.mesh import read_obj, read_stl
from lrbench.formats.ply import Vertices
from lrbench.formats.text import decode
from lrbench.open3d_library import load_open3d

_SAMPLES = 300_000


def read_mesh(path: Path) -> Any:
    """Open3D's mesh of a PLY, STL or OBJ file. It is empty for a PLY without faces."""
    if (suffix := path.suffix.lower()) == ".ply":
        mesh = _read_ply_faces(path)
    else:
        vertices, triangles = read_obj(path) if suffix == ".obj" else read_stl(path)
        open3d = load_open3d()
        mesh = open3d.geometry.TriangleMesh()
        mesh.vertices = open3d.utility.Vector3dVector(vertices)
        mesh.triangles = open3d.utility.Vector3iVector(triangles.astype(np.int32))
    if not np.isfinite(np.asarray(mesh.vertices)).all(axis=1)[np.asarray(mesh.triangles)].all():
        raise LrbenchError(f"{path} has faces with NaN or infinity in them; export it again")
    return mesh


def _read_ply_faces(path: Path) -> Any:
    open3d, data = load_open3d(), path.read_bytes()
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = decode(data, str(path)).encode()
    data, mesh = data.removeprefix(b"\xef\xbb\xbf").lstrip(), open3d.geometry.TriangleMesh()
    stated = re.search(rb"\selement\s+face\s+(\d{1,18})", data[: data.find(b"end_header")])
    if not (faces := int(stated[1]) if stated else 0):
        return mesh
    if faces < len(data):  # or Open3D would make room for them all
        with tempfile.TemporaryDirectory() as folder:  # it cannot open every path
            (copy := Path(folder, "mesh.ply")).write_bytes(data)
            mesh = open3d.io.read_triangle_mesh(str(copy))
    corners = np.asarray(mesh.triangles)
    if len(corners) < faces or not 0 <= corners.min() <= corners.max() < len(mesh.vertices):
        raise LrbenchError(f"{path} does not hold its {faces:,} faces; fetch or export it again")
    return mesh


def sampled(mesh: Any) -> Vertices:
    """Evenly by area, and the same each time."""
    load_open3d().utility.random.seed(0)
    cloud = mesh.sample_points_uniformly(
        _SAMPLES, use_triangle_normal=not mesh.has_vertex_normals()
    )
    return Vertices(np.array(cloud.points), np.array(cloud.normals))
