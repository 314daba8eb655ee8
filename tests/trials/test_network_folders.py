"""Results on a network. A table of mounts says that a local folder is one."""

import errno
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from lrbench.errors import LrbenchError
from lrbench.trials import database, mounts
from lrbench.trials.database import FILE_NAME, file_uri, open_for_reading, open_for_writing


@pytest.fixture
def mount(tmp_path, monkeypatch):
    table = tmp_path / "mounts"
    table.write_text("disk / ext4 rw 0 0\n")
    monkeypatch.setattr(mounts, "MOUNTS", table)

    def add(folder, kind="nfs4"):
        point = str(folder.resolve()).replace(" ", r"\040")
        table.write_text(f"{table.read_text()}source {point} {kind} rw 0 0\n")

    return add


def add_run(store):
    store.execute("INSERT INTO runs (environment) VALUES ('{}')")


def runs(store):
    return store.execute("SELECT count(*) FROM runs").fetchone()[0]


def journal(folder):
    with closing(sqlite3.connect(folder / FILE_NAME)) as store:
        return store.execute("PRAGMA journal_mode").fetchone()[0]


def test_the_nearest_mount_counts(tmp_path, mount):
    mount(tmp_path / "our share", "autofs")
    mount(tmp_path / "our share", "cifs")
    mount(tmp_path / "our share/scratch", "xfs")
    (tmp_path / "link").symlink_to("our share")
    names = ["our share", "our share/a/b", "link/a", "our share/scratch/a", "our shared"]
    assert [name for name in names if mounts.is_on_network(tmp_path / name)] == names[:3]


def test_sqlite_takes_the_uri_of_a_windows_share(tmp_path):
    assert file_uri(PureWindowsPath(r"C:\a b\c")) == "file:///C:/a%20b/c"
    path = tmp_path / "猫 100%?#.sqlite"
    share = PureWindowsPath(f"/{path}")  # its host is this system's top folder
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(file_uri(share), uri=True)) as store:
        store.execute("CREATE TABLE made (x)")
    assert path.stat().st_size


def test_a_run_and_its_export(lrbench, exported, mount, small_config):
    mount(Path("results"))
    lrbench(
        "run", "--problem", "rigid3d", "--method", "lr", "--trials", 2, "--config", small_config
    )
    assert [row["status"] for row in exported()] == ["ok"] * 4
    assert journal(Path("results")) == "delete"


def test_a_store_from_a_local_disk_opens_without_shared_memory(tmp_path, mount):
    with open_for_writing(tmp_path) as store:
        add_run(store)
    mount(tmp_path)
    (tmp_path / f"{FILE_NAME}-shm").symlink_to("absent/file")  # so that any use of it fails
    before = (tmp_path / FILE_NAME).read_bytes()
    with open_for_reading(tmp_path) as store:
        assert runs(store) == 1
    assert (tmp_path / FILE_NAME).read_bytes() == before
    with open_for_writing(tmp_path) as store:
        add_run(store)
        assert runs(store) == 2
    assert journal(tmp_path) == "delete"


@pytest.mark.parametrize("kind", ["nfs", "ext4"], ids=["client", "server"])
def test_a_reader_holds_up_no_run(tmp_path, mount, monkeypatch, kind):
    monkeypatch.setattr(database, "_WAIT_S", 0)
    mount(tmp_path)
    with open_for_writing(tmp_path) as first:
        mount(tmp_path, kind)
        with open_for_reading(tmp_path) as reader, open_for_writing(tmp_path) as second:
            assert runs(reader) == 0
            add_run(first)
            add_run(second)
            assert (runs(reader), runs(first)) == (0, 2)
    assert journal(tmp_path) == "delete"


def test_a_read_only_folder(tmp_path, mount, monkeypatch):
    with open_for_writing(tmp_path) as store:
        add_run(store)
    assert journal(tmp_path) == "wal"
    monkeypatch.setattr("os.access", lambda *_: False)
    with open_for_reading(tmp_path) as store:
        assert runs(store) == 1
        assert not list(tmp_path.glob(f"{FILE_NAME}-*"))


@pytest.mark.parametrize("error", [OSError(errno.ENOLCK, "No locks"), NotImplementedError()])
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, error):
    def refuse(*_):
        raise error

    monkeypatch.setattr(database.FileLock, "acquire", refuse)
    with pytest.raises(LrbenchError, match=r"cannot lock.*local disk"), open_for_writing(tmp_path):
        pass
