"""Meshes through Open3D, and points on their faces."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.formats.ply import Vertices
from lrbench.formats.point_table import parse_rows
from lrbench.formats.text import decode
from lrbench.open3d_library import load_open3d

_SAMPLES = 300_000


def read_mesh(path: Path) -> Any:
    """Open3D's mesh of a PLY, STL or OBJ file. It is empty for a PLY without faces."""
    open3d, data, suffix = load_open3d(), path.read_bytes(), path.suffix.lower()
    mesh, centre = open3d.geometry.TriangleMesh(), np.zeros(3)
    if suffix == ".ply":
        if data.startswith((b"\xff\xfe", b"\xfe\xff")):
            data = decode(data, str(path)).encode()
        data = data.removeprefix(b"\xef\xbb\xbf").lstrip()
        stated = re.search(rb"\selement\s+face\s+(\d{1,18})", data[: data.find(b"end_header")])
        faces = int(stated[1]) if stated else 0
    elif suffix == ".obj" or len(data) != 84 + 50 * (
        faces := int.from_bytes(data[80:84], "little")
    ):
        if suffix == ".stl" and b"endsolid" not in data.replace(b"\0", b"").lower():
            raise LrbenchError(f"{path} is no whole STL file; fetch or export it again")
        points, centre, faces, data = _centred_obj(decode(data, str(path)), path)
        mesh.vertices, suffix = open3d.utility.Vector3dVector(points), ".obj"
    if not faces:
        return mesh
    if faces < len(data):  # or Open3D would make room for them all
        with tempfile.TemporaryDirectory() as folder:  # it cannot open every path
            (copy := Path(folder, "mesh" + suffix)).write_bytes(data)
            mesh = open3d.io.read_triangle_mesh(str(copy))
    corners, vertices = np.asarray(mesh.triangles), np.asarray(mesh.vertices)
    if len(corners) < faces or not 0 <= corners.min() <= corners.max() < len(vertices):
        raise LrbenchError(f"{path} does not hold its {faces:,} faces; fetch or export it again")
    if not np.isfinite(vertices).all(axis=1)[corners].all():
        raise LrbenchError(f"{path} has faces with NaN or infinity in them; export it again")
    return mesh.translate(centre)


def _centred_obj(text: str, path: Path) -> tuple[np.ndarray, np.ndarray, int, bytes]:
    """The vertices of an OBJ or a text STL, their centre, the number of faces, and a bare OBJ
    about that centre: Open3D reads these in single precision, and takes a bad number for 0."""
    lines = [line.partition("#")[0].lower().split() or [""] for line in text.splitlines()]
    rows = (" ".join(words[1:4]) if words[0] in ("v", "vertex") else "" for words in lines)
    points = parse_rows("\n".join(rows), path, 0, 3)
    if len(points) != sum(words[0] in ("v", "vertex") for words in lines):
        raise LrbenchError(f"{path} has a vertex without x, y and z; export it again")
    centre = np.nan_to_num(points[0]) if len(points) else np.zeros(3)
    offsets, kept = iter((points - centre).tolist()), []
    for word, *rest in lines:
        if word in ("v", "vertex"):
            kept.append("v {:.9g} {:.9g} {:.9g}".format(*next(offsets)))
        elif word in ("f", "endloop"):
            corners = [corner.partition("/")[0] for corner in rest] or ["-3", "-2", "-1"]
            kept.append(" ".join(["f", *corners]))
    return points, centre, len(kept) - len(points), "\n".join([*kept, ""]).encode()


def sampled(mesh: Any) -> Vertices:
    """Evenly by area, and the same each time."""
    load_open3d().utility.random.seed(0)
    cloud = mesh.sample_points_uniformly(
        _SAMPLES, use_triangle_normal=not mesh.has_vertex_normals()
    )
    return Vertices(np.array(cloud.points), np.array(cloud.normals))
