"""All the pairs of a database, on several threads, in a way that a kill cannot harm.

Pairs are written in the order of their ids, a second's worth in each transaction.
"""

import sqlite3
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from time import monotonic

from lrbench.errors import LrbenchError
from lrbench.formats.colmap_database import Database, Geometry, Pair, opened
from lrbench.verification.pair import verify_pair

_COMMIT_S = 1.0
_AHEAD = 32  # pairs a thread; a pair without a model takes about as long as so many easy ones
_PROGRESS = "lrbench_verify"
"""A table that an unfinished --overwrite leaves: its threshold, and the last pair that it wrote."""


@contextmanager
def writable(path: Path, output: Path | None) -> Iterator[Database]:
    """The checked database, or its copy, with the lock for writing."""
    if output:
        with opened(path, False) as original:
            original.check()
            _copy(original, output)
    with opened(output or path, True) as database:
        database.execute("BEGIN IMMEDIATE")
        if not output:
            database.check()
        yield database


def _copy(original: Database, output: Path) -> None:
    """Unless an earlier call has made it."""
    if output.exists():
        if output.samefile(original.path):
            raise LrbenchError(f"{output} is the input; choose another name, or leave out --output")
        with opened(output, True) as earlier:
            if earlier.digest() != original.digest():
                raise LrbenchError(
                    f"{output} exists, and has other matches or cameras than {original.path}; "
                    "delete it, or choose another name"
                )
        return
    output.parent.mkdir(parents=True, exist_ok=True)
    draft = output.with_name(f"{output.name}.lrbench-draft")
    # SQLite would replay the log of a deleted database into the new one.
    for stale in (f"{name}{end}" for name in (draft, output) for end in ("-wal", "-journal")):
        Path(stale).unlink(missing_ok=True)
    draft.unlink(missing_ok=True)
    try:
        with closing(sqlite3.connect(draft)) as copy:
            original.connection.backup(copy)
        draft.replace(output)
    except sqlite3.Error as error:
        raise LrbenchError(f"cannot write {output}: {error}; check its folder") from None
    finally:
        draft.unlink(missing_ok=True)


class Verification:
    def __init__(self, database: Database, threshold: float, overwrites: bool) -> None:
        self._database, self._threshold, self._overwrites = database, threshold, overwrites
        self._after = self._last_overwritten() if overwrites else -1
        self.remaining = database.count(self._after, not overwrites)
        self.done = database.count(-1, False) - self.remaining

    def _last_overwritten(self) -> int:
        execute = self._database.execute
        execute(f"CREATE TABLE IF NOT EXISTS {_PROGRESS} (threshold REAL, pair_id INTEGER)")
        query = f"SELECT pair_id FROM {_PROGRESS} WHERE threshold = ?"
        return (execute(query, [self._threshold]).fetchone() or [-1])[0]

    def run(self, jobs: int, advance: Callable[[int], object] = int) -> Counter[int]:
        """Returns how many pairs got each configuration. `advance` is told of each pair."""
        database, configs, committed = self._database, Counter[int](), monotonic()
        pairs = database.pairs(self._after, not self._overwrites)
        with closing(self._geometries(pairs, jobs)) as geometries:
            for pair_id, geometry in geometries:
                database.write(pair_id, geometry)
                configs[geometry.config] += 1
                advance(1)
                if monotonic() - committed > _COMMIT_S:
                    self._commit_up_to(pair_id)
                    committed = monotonic()
        if self._overwrites:
            database.execute(f"DROP TABLE {_PROGRESS}")
        database.execute("COMMIT")
        return configs

    def _commit_up_to(self, pair_id: int) -> None:
        execute = self._database.execute
        if self._overwrites:
            execute(f"DELETE FROM {_PROGRESS}")
            execute(f"INSERT INTO {_PROGRESS} VALUES (?, ?)", [self._threshold, pair_id])
        execute("COMMIT")
        execute("BEGIN IMMEDIATE")

    def _geometries(
        self, pairs: Iterator[tuple[int, Pair | None]], jobs: int
    ) -> Generator[tuple[int, Geometry], None, None]:
        """In their order. Only a few pairs are in memory at a time."""
        waiting: deque[tuple[int, Future[Geometry]]] = deque()
        pool = ThreadPoolExecutor(jobs)
        try:
            for pair_id, pair in pairs:
                waiting.append((pair_id, pool.submit(verify_pair, pair, self._threshold)))
                if len(waiting) > _AHEAD * jobs:
                    yield waiting[0][0], waiting.popleft()[1].result()
            yield from ((pair_id, future.result()) for pair_id, future in waiting)
        finally:
            pool.shutdown(cancel_futures=True)
