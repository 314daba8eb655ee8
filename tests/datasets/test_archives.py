import random
import shutil
import tarfile
import zipfile

import pytest

from lrbench.datasets.fetching.archives import unpack
from lrbench.errors import LrbenchError


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.mark.parametrize("name", ["../escaped", "a/../../escaped", "..\\escaped", "{tmp}/escaped"])
def test_no_member_leaves_the_folder(tmp_path, out, name):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name.format(tmp=tmp_path), "x")
    with pytest.raises(LrbenchError, match="outside its folder"):
        unpack(tmp_path / "a.zip", out)
    assert not list(tmp_path.rglob("*escaped"))


def test_links_are_not_made(tmp_path, out):
    (tmp_path / "link").symlink_to(tmp_path)
    (tmp_path / "file").write_text("x")
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(tmp_path / "link", "link")
        archive.add(tmp_path / "file", "link/inside")
    unpack(tmp_path / "a.tar", out)
    assert (out / "link/inside").read_text() == "x"
    assert not (tmp_path / "inside").exists()


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_a_cut_archive_is_named(tmp_path, out, kind):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/file").write_bytes(random.Random(0).randbytes(100_000))
    archive = tmp_path / shutil.make_archive(tmp_path / "cut", kind, tmp_path / "in")
    archive.write_bytes(archive.read_bytes()[:50_000])
    with pytest.raises(LrbenchError, match=r"cut\..* is (damaged|not a whole)"):
        unpack(archive, out)
