"""Opening the results file: its creation, its format version, and what can go wrong with it.

On a local disk it has a write-ahead log. That needs memory which all its users share, so on a
network file system it has a rollback journal, and keeps it from then on.
"""

import errno
import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from importlib import resources
from pathlib import Path, PurePath
from urllib.parse import quote

from filelock import FileLock

from lrbench.errors import LrbenchError
from lrbench.trials.migration import FORMAT_VERSION, format_of, show_as_current, upgrade
from lrbench.trials.mounts import is_on_network

FILE_NAME = "results.sqlite"
APPLICATION_ID = int.from_bytes(b"LRBN")
_WAIT_S = 60  # for another process to finish its write
_GO_LOCAL = "choose a --results-dir on a local disk, and copy the results afterwards"


def has_results(folder: Path) -> bool:
    return (folder / FILE_NAME).exists()


@contextmanager
def open_for_writing(folder: Path) -> Iterator[sqlite3.Connection]:
    path = folder / FILE_NAME
    folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder):  # two first runs must not both create it
        if not path.exists():
            _create(path)
        if is_on_network(folder):
            with _connection(path, "mode=rw", briefly=True) as database:
                database.execute("PRAGMA journal_mode = DELETE")
    with _connection(path, "mode=rw") as database:
        if _has_log(database):  # which needs no flush a commit to stay sound in a crash
            database.execute("PRAGMA synchronous = NORMAL")
        upgrade(database)
        yield database


@contextmanager
def open_for_reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One snapshot, which a run that is under way neither changes nor waits for."""
    path = folder / FILE_NAME
    if not path.exists():
        raise LrbenchError(f"there are no results in {folder}; make some with `lrbench run`")
    mode, remote = "immutable=1" if _is_frozen(path) else "mode=rw", is_on_network(folder)
    with _explained(path), ExitStack() as held:
        database = held.enter_context(_connection(path, mode, briefly=remote))
        if mode == "mode=rw" and (remote or not _has_log(database)):
            # Without a log a reader keeps writers waiting, so it reads a temporary copy.
            copy = sqlite3.connect("", isolation_level=None)
            database.backup(copy)
            held.close()
            database = held.enter_context(closing(copy))
        database.execute("BEGIN")
        show_as_current(database)
        database.execute("PRAGMA query_only = ON")
        yield database


def file_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so a Windows share's goes into the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text}" if text.startswith("/") else f"file:///{text}"


def _has_log(database: sqlite3.Connection) -> bool:
    return database.execute("PRAGMA journal_mode").fetchone()[0] == "wal"


def _is_frozen(path: Path) -> bool:
    """Even a reader keeps a log's index beside the file, which a read-only folder forbids."""
    if os.access(path.parent, os.W_OK) or Path(f"{path}-wal").exists():
        return False
    with path.open("rb") as file:
        return file.read(19)[18:] == b"\2"  # the header's mark of a write-ahead log


def _locked(folder: Path) -> AbstractContextManager[object]:
    try:
        return FileLock(folder / ".results.lock").acquire()
    except (NotImplementedError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        raise LrbenchError(f"the file system of {folder} cannot lock files; {_GO_LOCAL}") from None


def _create(path: Path) -> None:
    """Under another name at first, so that a store without its tables never exists."""
    draft = path.with_name(path.name + ".new")
    draft.unlink(missing_ok=True)
    schema = resources.files(__package__).joinpath("schema.sql").read_text()
    with _explained(path), closing(sqlite3.connect(draft)) as database:
        database.executescript(
            f"BEGIN; {schema} PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
        )
        if not is_on_network(path.parent):
            database.execute("PRAGMA journal_mode = WAL")
    draft.replace(path)


@contextmanager
def _connection(path: Path, mode: str, *, briefly: bool = False) -> Iterator[sqlite3.Connection]:
    """`briefly` keeps its locks until it closes, and so opens a log without shared memory."""
    uri = f"{file_uri(path.resolve())}?{mode}"
    with (
        _explained(path),
        closing(sqlite3.connect(uri, timeout=_WAIT_S, isolation_level=None, uri=True)) as database,
    ):
        if briefly:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
        if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise LrbenchError(
                f"{path} is not a results file of lrbench; move it, or choose another --results-dir"
            )
        version = format_of(database)
        if version > FORMAT_VERSION:
            raise LrbenchError(
                f"{path} has format {version}, and this lrbench reads up to {FORMAT_VERSION}; "
                "upgrade lrbench"
            )
        yield database


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        remedy = {
            sqlite3.SQLITE_FULL: "make room and run the command again; stored trials are kept",
            sqlite3.SQLITE_IOERR: "check the disk and its free space; stored trials are kept",
            sqlite3.SQLITE_BUSY: "close the program that is writing to it",
            sqlite3.SQLITE_READONLY: "make it writable, or choose another --results-dir",
            sqlite3.SQLITE_CANTOPEN: "check its permissions, or choose another --results-dir",
        }.get(code, "it is damaged, so restore it from a copy or choose another --results-dir")
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR) and is_on_network(path.parent):
            remedy += f". If its network file system cannot lock files, {_GO_LOCAL}"
        raise LrbenchError(f"cannot use {path} ({error}); {remedy}") from None
