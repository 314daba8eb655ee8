"""Point clouds by their suffix, with checks for what Open3D would skip in silence."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.atomic import write_atomically
from lrbench.formats.lidar import LAS_SUFFIXES, read_kitti, read_las, write_las
from lrbench.formats.pcd import plain_pcd
from lrbench.formats.ply import Vertices, read_ply
from lrbench.formats.point_table import COLUMNS, read_table
from lrbench.open3d_library import load_open3d
from lrbench.solving.meshes import read_mesh, sampled


def read_surface(path: Path) -> Vertices:
    """A cloud's points, or points all over a mesh's faces."""
    cloud, mesh = _read(path)
    return cloud if mesh is None else sampled(mesh)


def _read(path: Path) -> tuple[Vertices, Any]:
    """The points, and Open3D's mesh if there are faces."""
    suffix, mesh = path.suffix.lower(), None
    if suffix in (".stl", ".obj"):
        mesh = read_mesh(path)
        cloud = Vertices(np.array(mesh.vertices))
    elif suffix == ".ply":
        cloud, mesh = read_ply(path), read_mesh(path)
    elif suffix == ".pcd":
        cloud = _read_pcd(path)
    elif suffix in COLUMNS:
        table = read_table(path)
        cloud = Vertices(table[:, :3], table[:, 3:6] if suffix == ".xyzn" else None)
    else:
        cloud = Vertices(read_kitti(path) if suffix == ".bin" else read_las(path).xyz)
    if mesh is not None and mesh.has_triangles() and mesh.get_surface_area() > 0:
        return cloud, mesh
    unmeasured = ~cloud.points.any(axis=1, keepdims=True)  # as depth cameras and lidars mark them
    if unmeasured.sum() > 1:
        cloud = Vertices(np.where(unmeasured, np.nan, cloud.points), cloud.normals)
    return cloud, None


def write_moved(path: Path, source: Path, motion: NDArray[np.float64]) -> None:
    """Every point of the file `source`, moved, with whatever else both formats hold of it."""
    (points, normals), mesh = _read(source)
    with np.errstate(invalid="ignore"):
        moved = points @ motion[:3, :3].T + motion[:3, 3]
    if path.suffix.lower() in LAS_SUFFIXES:
        write_las(path, moved, read_las(source) if source.suffix.lower() in LAS_SUFFIXES else None)
        return
    open3d, finite = load_open3d(), moved[np.isfinite(moved).all(axis=1)]
    # Every viewer reads single precision, but it would not hold a survey's millimetres.
    near_origin = np.abs(finite).max() < min(1000, 100 * np.ptp(finite, axis=0).max())
    precision = np.float32 if near_origin else np.float64
    with tempfile.TemporaryDirectory() as folder:
        draft, written = Path(folder, "cloud" + path.suffix.lower()), True
        if draft.suffix == ".xyz":  # Open3D would round to ten decimals, whatever the unit
            np.savetxt(draft, moved, "%.15g")
        elif draft.suffix == ".ply" and mesh is not None:
            written = open3d.io.write_triangle_mesh(str(draft), mesh.transform(motion))
        else:
            arrays = _attributes(source, len(points)) | {"positions": moved.astype(precision)}
            if normals is not None:
                arrays["normals"] = (normals @ motion[:3, :3].T).astype(precision)
            cloud = open3d.t.geometry.PointCloud(arrays)
            written = open3d.t.io.write_point_cloud(str(draft), cloud)
        if not written:
            raise LrbenchError(f"Open3D cannot write {path}; make room, or try another format")
        write_atomically(path, draft.read_bytes())


def _attributes(path: Path, count: int) -> dict[str, NDArray[Any]]:
    """Colours, intensities and the like, by Open3D's names."""
    if (suffix := path.suffix.lower()) in (".ply", ".pcd"):
        data = plain_pcd(path)[0] if suffix == ".pcd" else path.read_bytes()
        arrays = _open3d_arrays(data, suffix)
        if len(arrays.get("positions", ())) != count:
            raise LrbenchError(f"Open3D cannot read the colours of {path}; export it again")
        return arrays
    if path.suffix.lower() not in COLUMNS:
        return {}
    table = read_table(path)
    if path.suffix.lower() == ".xyzn" or table.shape[1] not in (6, 7):
        return {}
    colours = table[:, -3:] * (255 if table[:, -3:].max() <= 1 else 1)
    is_colour = ((colours >= 0) & (colours <= 255)).all()
    return {"colors": colours.round().astype(np.uint8)} if is_colour else {}


def _open3d_arrays(data: bytes, suffix: str) -> dict[str, NDArray[Any]]:
    """Empty if Open3D fails. It gets a copy, as it cannot open every path."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "cloud" + suffix)
        copy.write_bytes(data.removeprefix(b"\xef\xbb\xbf"))
        try:
            cloud = load_open3d().t.io.read_point_cloud(str(copy))
        except (RuntimeError, MemoryError):
            return {}
    return {name: values.numpy() for name, values in cloud.point.items()}


def _read_pcd(path: Path) -> Vertices:
    data, count = plain_pcd(path)
    if not count:
        return Vertices(np.empty((0, 3)))
    arrays = _open3d_arrays(data, ".pcd")
    if len(arrays.get("positions", ())) != count:
        raise LrbenchError(f"{path} does not hold its {count:,} points; fetch or export it again")
    normals = arrays["normals"].astype(float) if "normals" in arrays else None
    return Vertices(arrays["positions"].astype(float), normals)
