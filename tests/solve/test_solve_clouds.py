import re
from pathlib import Path

import laspy
import numpy as np
import pytest

from lrbench.datasets.sources.redwood.synthetic import write_scene
from lrbench.formats.ply import Vertices, read_ply, write_ply
from lrbench.formats.point_table import read_table
from lrbench.formats.redwood_log import read_log
from lrbench.open3d_library import is_installed, load_open3d, point_cloud
from lrbench.solving.cloud_files import read_surface, write_moved

pytestmark = pytest.mark.skipif(not is_installed(), reason="needs Open3D")

PLY = "ply\nformat ascii 1.0\nelement vertex 0\n{}end_header\n"
PCD = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH {0}\nHEIGHT 1\nPOINTS {0}\nDATA "
UTM = np.array([500_000.0, 6_000_000, 300])
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"


def save_las(name, points):
    header = laspy.LasHeader(point_format=3)
    header.scales, header.offsets = [0.001] * 3, points.min(axis=0).round()
    scan = laspy.LasData(header)
    scan.x, scan.y, scan.z = points.T
    scan.intensity = np.arange(len(points)) % 1000
    scan.write(name)


def moved(motion, points):
    return points @ np.array(motion)[:3, :3].T + np.array(motion)[:3, 3]


def rms(first, second):
    return np.sqrt(np.square(first - second).sum(axis=1).mean())


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    """The source, the target, and where the source belongs."""
    folder = tmp_path_factory.mktemp("synthetic")
    write_scene(folder, fragments=3, points=15_000)
    clouds = (read_ply(folder / f"cloud_bin_{number}.ply").points for number in (1, 0))
    source, target = (points[np.isfinite(points).all(axis=1)] for points in clouds)
    return source, target, moved(read_log(folder / "gt.log").matrices[0, 1], source)


@pytest.mark.parametrize(("given", "written"), [("ply", "pcd"), ("pcd", "ply")])
def test_the_aligned_cloud_keeps_every_point_and_colour(solve, scans, given, written):
    open3d, (source, target, truth) = load_open3d(), scans
    colours = np.random.default_rng(0).integers(0, 256, source.shape) / 255
    cloud = point_cloud(source)
    cloud.colors = open3d.utility.Vector3dVector(colours)
    open3d.io.write_point_cloud(f"a.{given}", cloud)
    Path(f"a.{given}").rename(f"猫.{given}")
    np.savetxt("b.xyz", target)
    found = solve(f"猫.{given}", "b.xyz", "--output", f"out.{written}")
    assert found["problem"] == "rigid3d"
    assert found["overlap"] > 0.5
    aligned = open3d.io.read_point_cloud(f"out.{written}")
    assert rms(np.array(aligned.points), truth) < 0.05
    np.testing.assert_allclose(aligned.colors, colours, atol=1e-6)


@pytest.mark.parametrize(("scale", "offset", "name"), [(1e-3, 0, "o.xyz"), (1000, 6e9, "o.ply")])
def test_any_unit_and_origin(solve, scans, scale, offset, name):
    source, target, truth = (points * scale + offset for points in scans)
    np.savetxt(
        "a.xyz", np.vstack([source, [np.nan] * 3]), delimiter=",", header="X,Y,Z", comments=""
    )
    np.savetxt("b.pts", target, header=str(len(target)), comments="")
    assert 0.02 < solve("a.xyz", "b.pts", "--output", name)["voxel"] / scale < 0.1
    aligned = np.loadtxt(name) if name == "o.xyz" else read_ply(Path(name)).points
    assert rms(aligned[:-1], truth) < 0.05 * scale


def test_clouds_and_viewpoints_share_the_files_frames(solve, scans, hinted):
    source, target, truth = scans[0] - 50, scans[1] + 100, scans[2] + 100
    np.savetxt("a.xyz", source)
    np.savetxt("b.xyz", target)
    found = solve("a.xyz", "b.xyz", "--viewpoints", "-50,-50,-50,100,100,100")
    assert rms(moved(found["model"], source), truth) < 0.05
    np.testing.assert_array_equal(hinted[0]["viewpoints"], [[-50] * 3, [100] * 3])
    for thinned, whole in zip(hinted[0]["clouds"], (source, target), strict=True):
        assert len(thinned) < len(whole)
        np.testing.assert_allclose(thinned.min(axis=0), whole.min(axis=0), atol=found["voxel"])
    assert hinted[0]["scores"][found["inliers"]].mean() > hinted[0]["scores"].mean()
    solve("a.xyz", "b.xyz", "--no-scores")
    assert (hinted[1]["viewpoints"], hinted[1]["scores"]) == (None, None)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ply", PLY.format("".join(f"property float {a}\n" for a in "xyz")), "0 finite points"),
        ("a.las", "", "no whole LAS"),
        ("a.bin", "1 2 3 4\n" * 20, "KITTI"),
        ("a.stl", "solid a\nfacet normal 0 0 1\n", "no whole STL"),
        ("a.obj", TRIANGLE + "f 1 2 9\n", "line 4: a face needs"),
        ("a.obj", TRIANGLE + "v 1,5 2,5 3,5\nf 1 2 3\n", "line 4"),
        ("a.xyz", "", "0 finite points"),
        ("a.xyz", "1 2 3\n" * 20, "one place"),
        ("a.xyz", "1 2 3\n4 5\n", "line 2"),
        ("a.xyz", "1,5 2,5 3,5\n", "line 1"),
        ("a.xyz", "id x y z\n0 1 2 3\n", "line 1"),
        ("a.xyz", "1,2,3\n#N/A,2,3\n", "line 2"),
        ("a.pts", "3\n1 2 3\n", "1 of its 3"),
        ("a.pcd", PCD.format(30) + "ascii\n" + "1 2 3\n" * 20, "its 30 points"),
        ("a.pcd", PCD.format(30) + "binary\n" + "x" * 100, "its 30 points"),
        ("a.pcd", PCD.format(10**12) + "binary\n", "does not hold"),
        ("a.xyz", "".join(f"{x} 0 0\n" for x in range(20)), "--voxel"),
    ],
)
def test_unusable_clouds(lrbench, name, content, message):
    Path(name).write_text(content)
    result = lrbench("solve", name, name, "--voxel", 100, status=1)
    assert name in result.stderr
    assert message in result.stderr


@pytest.mark.parametrize(
    "text",
    ["1.5\t2 3\n4 5  6", "//X;Y;Z\n1.5;2;3;\n;;\n4;5;6;\n", '"x","y","z"\r\n"1.5",2,3\r\n4, 5, 6'],
)
def test_points_as_people_save_them(tmp_path, text):
    (tmp_path / "a.xyz").write_text(text, encoding="utf-16")
    assert read_table(tmp_path / "a.xyz").tolist() == [[1.5, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("form", ["ascii", "binary"])
def test_a_pcd_with_the_padding_of_pcl(tmp_path, form):
    """As it writes its PointXYZI, and with a descriptor in front."""
    rows = np.float32(np.random.default_rng(0).normal(size=(20, 11)))
    fields = "FIELDS h x y z _ intensity _\nSIZE 4 4 4 4 4 4 4\nTYPE F F F F F F F\n"
    with (tmp_path / "a.pcd").open("wb") as file:
        file.write(f"{fields}COUNT 3 1 1 1 1 1 3\nWIDTH 5\nHEIGHT 4\nPOINTS 20\n".encode())
        file.write(f"DATA {form}\n".encode())
        np.savetxt(file, rows) if form == "ascii" else file.write(rows.tobytes() + bytes(99))
    write_moved(tmp_path / "b.pcd", tmp_path / "a.pcd", np.eye(4))
    for name in ("a.pcd", "b.pcd"):
        np.testing.assert_array_equal(read_surface(tmp_path / name).points, rows[:, 3:6])
    written = load_open3d().t.io.read_point_cloud(str(tmp_path / "b.pcd"))
    np.testing.assert_array_equal(written.point.intensity.numpy()[:, 0], rows[:, 7])


def test_icp_ends_the_alignment_and_the_inliers_follow_it(solve, scans):
    source, target, truth = scans
    save_las("a.laz", source + UTM)
    save_las("b.las", target - UTM)
    fine = solve("a.laz", "b.las", "--output", "o.laz")
    coarse = solve("a.laz", "b.las", "--no-icp")
    errors = [rms(moved(each["model"], source + UTM), truth - UTM) for each in (fine, coarse)]
    assert (fine["icp"], coarse["icp"]) == (True, False)
    assert errors[0] < min(0.002, errors[1] / 2)
    points = np.array(fine["points"])
    misses = np.linalg.norm(moved(fine["model"], points[:, :3]) - points[:, 3:], axis=1)
    assert fine["inliers"] == np.flatnonzero(misses < fine["threshold"]).tolist()
    np.testing.assert_array_equal(laspy.read("o.laz").intensity, laspy.read("a.laz").intensity)


def test_icp_that_leaves_the_matches_is_dropped(solve, scans, monkeypatch):
    monkeypatch.setattr("lrbench.solving.clouds.refine", lambda *given: given[-1] + np.eye(4, k=3))
    np.savetxt("a.xyz", scans[0])
    np.savetxt("b.xyz", scans[1])
    found = solve("a.xyz", "b.xyz")
    assert not found["icp"]
    assert rms(moved(found["model"], scans[0]), scans[2]) < 0.05


@pytest.mark.parametrize("suffix", [".ply", ".pcd", ".xyz", ".las", ".laz"])
@pytest.mark.parametrize("extent", [10, 80_000])
def test_a_written_survey_keeps_its_millimetres(tmp_path, suffix, extent):
    points, motion = np.random.default_rng(0).uniform(0, extent, (50, 3)).round(3), np.eye(4)
    motion[:3, 3] = UTM + 0.0004
    save_las(tmp_path / "a.las", points)
    write_moved(path := tmp_path / f"out{suffix}", tmp_path / "a.las", motion)
    assert np.abs(read_surface(path).points - moved(motion, points)).max() < 1e-4


def test_points_at_the_origin_are_as_if_absent(solve, scans):
    write_ply(Path("a.ply"), Vertices(scans[0]))
    write_ply(Path("b.ply"), Vertices(scans[1]))
    write_ply(Path("view.ply"), Vertices(np.vstack([scans[0], np.zeros((2 * len(scans[0]), 3))])))
    assert solve("view.ply", "b.ply")["model"] == solve("a.ply", "b.ply")["model"]


@pytest.mark.parametrize("scale", [1, 1.2])
def test_another_scale_is_named(lrbench, scans, scale):
    np.savetxt("a.xyz", scans[0])
    np.savetxt("b.xyz", scans[1] * scale)
    named = re.findall(r"seems ([\d.]+) times", lrbench("solve", "a.xyz", "b.xyz").stderr)
    assert [*map(float, named)] == pytest.approx([scale] * (scale != 1), abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cad.ply", "cad.stl", "cad.obj"])
def test_a_mesh_of_large_faces_against_its_scan(solve, name):
    open3d, rng = load_open3d(), np.random.default_rng(0)
    box = open3d.geometry.TriangleMesh.create_box
    mesh = box(3, 2, 0.3) + box(0.5, 1.2, 1).translate([0.2, 0, 0.3])
    mesh += box(1, 0.4, 0.5).translate([1.6, 1.3, 0.3])
    open3d.io.write_triangle_mesh(name, mesh.compute_triangle_normals())
    motion = np.array([[0, -1, 0, 5], [0.6, 0, -0.8, 1], [0.8, 0, 0.6, 2], [0, 0, 0, 1]])
    scan = rng.normal(np.array(mesh.sample_points_uniformly(30_000).points), 0.002)
    np.savetxt("scan.xyz", moved(motion, scan))
    found = solve(name, "scan.xyz", "--output", "out.ply")
    assert rms(moved(found["model"], scan), moved(motion, scan)) < 0.002
    assert len(open3d.io.read_triangle_mesh("out.ply").triangles) == 36


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.obj", "mtllib a.mtl\nv {}\nv {}\nv {}\nvt 0 0\nf 1/1 2/1 -1/1\n"),
        ("a.stl", "solid\nouter loop\nvertex {}\nvertex {}\nvertex {}\nendloop\nendsolid\n"),
    ],
)
def test_a_text_mesh_keeps_survey_coordinates(tmp_path, name, text):
    corners = UTM + 0.123 + np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
    (tmp_path / name).write_text(text.format(*(" ".join(map(str, row)) for row in corners)))
    points = read_surface(tmp_path / name).points
    assert np.abs(points.min(axis=0) - corners[0]).max() < 1e-4


@pytest.mark.parametrize("name", ["a.las", "a.laz", "a.bin", "five.bin"])
def test_a_scan_cut_short_or_of_another_layout(lrbench, name):
    rows = np.random.default_rng(0).normal(size=(400, 5))
    save_las(name, rows[:, :3]) if "la" in name else rows.astype("<f4").tofile(name)
    Path(name).write_bytes(Path(name).read_bytes()[: None if name == "five.bin" else -68])
    assert f"{name} is no" in lrbench("solve", name, name, status=1).stderr


def test_another_format_gets_the_list_of_ours(lrbench):
    assert ".laz" in lrbench("solve", "a.e57", "b.e57", status=2).stderr


@pytest.mark.real_data
def test_the_kitchen_gives_one_motion_in_any_format(solve, real_data):
    folder = real_data / "3dmatch" / "7-scenes-redkitchen"
    files = [folder / f"cloud_bin_{number}.ply" for number in (2, 0)]
    source, target = (read_ply(file).points for file in files)
    for name, points in (("a", source), ("b", target)):
        save_las(f"{name}.laz", points + UTM)
        np.c_[points, np.full(len(points), 0.5)].astype("<f4").tofile(f"{name}.bin")
    expected = moved(solve(*files)["model"], source)
    for suffix, offset in (("laz", UTM), ("bin", 0)):
        found = moved(solve(f"a.{suffix}", f"b.{suffix}")["model"], source + offset) - offset
        assert np.linalg.norm(found - expected, axis=1).max() < 0.01


@pytest.mark.real_data
def test_3dmatch_kitchen(solve, real_data):
    folder = real_data / "3dmatch" / "7-scenes-redkitchen"
    found = solve(folder / "cloud_bin_2.ply", folder / "cloud_bin_0.ply")
    points, truth = read_ply(folder / "cloud_bin_2.ply").points, read_log(folder / "gt.log")
    assert rms(moved(found["model"], points), moved(truth.matrices[0, 2], points)) < 0.2


@pytest.mark.real_data
def test_two_different_rooms_are_refused_or_get_a_warning(lrbench, real_data):
    kitchen = real_data / "3dmatch" / "7-scenes-redkitchen"
    hotel = real_data / "3dmatch" / "sun3d-hotel_umd-maryland_hotel3"
    for target, warned in ((hotel / "cloud_bin_5.ply", True), (kitchen / "cloud_bin_0.ply", False)):
        said = lrbench("solve", kitchen / "cloud_bin_2.ply", target).output
        assert ("may be wrong" in said or "no model found" in said) == warned
