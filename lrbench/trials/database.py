"""Opening the results file: its creation, its format version, and what can go wrong with it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import resources
from pathlib import Path

from filelock import FileLock

from lrbench.errors import LrbenchError
from lrbench.trials.migration import FORMAT_VERSION, format_of, show_as_current, upgrade

FILE_NAME = "results.sqlite"
APPLICATION_ID = int.from_bytes(b"LRBN")
_WAIT_S = 60  # for another process to finish its write


def has_results(folder: Path) -> bool:
    return (folder / FILE_NAME).exists()


@contextmanager
def open_for_writing(folder: Path) -> Iterator[sqlite3.Connection]:
    path = folder / FILE_NAME
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".results.lock"):  # two first runs must not both create it
        if not path.exists():
            _create(path)
    with _connection(path, "mode=rw") as database:
        # With a write-ahead log this needs no flush a commit, and a crash still leaves it sound.
        database.execute("PRAGMA synchronous = NORMAL")
        upgrade(database)
        yield database


@contextmanager
def open_for_reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One snapshot, which a run that is under way neither changes nor waits for."""
    path = folder / FILE_NAME
    if not path.exists():
        raise LrbenchError(f"there are no results in {folder}; make some with `lrbench run`")
    # Even a reader keeps an index beside the file, which a read-only folder does not allow.
    frozen = not os.access(folder, os.W_OK) and not Path(f"{path}-wal").exists()
    with _connection(path, "immutable=1" if frozen else "mode=rw") as database:
        database.execute("BEGIN")
        show_as_current(database)
        database.execute("PRAGMA query_only = ON")
        yield database


def _create(path: Path) -> None:
    """Under another name at first, so that a store without its tables never exists."""
    draft = path.with_name(path.name + ".new")
    draft.unlink(missing_ok=True)
    schema = resources.files(__package__).joinpath("schema.sql").read_text()
    with _explained(path), closing(sqlite3.connect(draft)) as database:
        database.executescript(
            f"BEGIN; {schema} PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT; PRAGMA journal_mode = WAL;"
        )
    draft.replace(path)


@contextmanager
def _connection(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    uri = f"{path.resolve().as_uri()}?{mode}"
    with (
        _explained(path),
        closing(sqlite3.connect(uri, timeout=_WAIT_S, isolation_level=None, uri=True)) as database,
    ):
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
        raise LrbenchError(f"cannot use {path} ({error}); {remedy}") from None
