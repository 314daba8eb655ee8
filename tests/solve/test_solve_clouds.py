from pathlib import Path

import numpy as np
import pytest

from lrbench.datasets.sources.redwood.synthetic import write_scene
from lrbench.formats.ply import read_ply
from lrbench.formats.point_table import read_table
from lrbench.formats.redwood_log import read_log
from lrbench.open3d_library import is_installed, load_open3d, point_cloud

pytestmark = pytest.mark.skipif(not is_installed(), reason="needs Open3D")

PLY = "ply\nformat ascii 1.0\nelement vertex 0\n{}end_header\n"
PCD = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH {0}\nHEIGHT 1\nPOINTS {0}\nDATA "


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
