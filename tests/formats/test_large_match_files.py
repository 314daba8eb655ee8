import io
import itertools
import random
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lrbench.errors import LrbenchError
from lrbench.estimation.inputs import MAX_MATCHES
from lrbench.formats import text
from lrbench.formats.match_file import parse_matches, read_matches
from lrbench.formats.matches import form, text_table
from lrbench.formats.matches.rows import RowReader

TABLE = np.random.default_rng(0).normal(0, 500, (9000, 4))
FRAME = pd.DataFrame(TABLE, columns=["x1", "y1", "x2", "y2"])
ODD_FIELDS = [
    *["nan", "-Inf", "1e999", "+.5", "5.", "1,5", "1,234", "7", "1.5", "\u22121", "\u0663", "1_0"],
    *["", " ", '"2"', '""', '"a b"', '"1,5"', '"', '3"', "#", " #c", "%", "0x1", "1d3", "nan(1)"],
    *["1\u00a0", "\x1c2", "1\x0b2", "\u2028", "a.png", "?", "1 2", ";", ",", "\t", "|", "\n"],
]


def test_the_limit_is_the_estimators():
    assert form.MAX_ROWS == MAX_MATCHES


@pytest.mark.parametrize(
    "options",
    [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "quoting": 1}, {"lineterminator": ",\r\n"}],
)
def test_usual_files_take_the_quick_way(tmp_path, monkeypatch, options):
    carefully, slow_rows = RowReader.carefully, []
    monkeypatch.setattr(
        RowReader, "carefully", lambda self, rows: slow_rows.extend(rows) or carefully(self, rows)
    )
    FRAME.assign(image="a.png").to_csv(tmp_path / "a.csv", **options)
    np.testing.assert_array_equal(np.hstack(read_matches(tmp_path / "a.csv", 2)), TABLE)
    assert len(slow_rows) == 1


def test_the_quick_way_agrees_with_the_careful_one(monkeypatch):
    def outcome(content):
        try:
            return np.hstack(parse_matches(content, "file", 2)).tobytes()
        except LrbenchError as error:
            return str(error)

    rng, contents = random.Random(0), []
    for _ in range(2500):
        header = rng.choice([[], [], ["a", "x1", "y1", "x2", "y2", "b"]])
        number = rng.choice(["{}", "{}.25", "{},25", '"{}.5"'])
        padding = [""] * rng.randrange(2)
        rows = [[number.format(i + j) for j in range(len(header) or 4)] + padding for i in range(5)]
        for row in rng.choices(rows, k=rng.randrange(3)):
            row[rng.randrange(len(row))] = rng.choice(ODD_FIELDS)
        contents.append("\n".join(map(rng.choice(" \t,;|").join, [header, *rows])))
    monkeypatch.setattr(text_table, "_BLOCK_LINES", 2)
    quick = list(map(outcome, contents))
    monkeypatch.setattr(RowReader, "quickly", lambda *_: None)
    assert quick == list(map(outcome, contents))
    assert 500 < sum(isinstance(each, bytes) for each in quick) < 2000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_blocks_may_end_anywhere(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 7)
    rows = FRAME[:300].to_csv(header=False, lineterminator="\r\n") + "# Zürich\r\n" * 9
    (tmp_path / "a.csv").write_bytes(rows.encode(encoding))
    np.testing.assert_array_equal(np.hstack(read_matches(tmp_path / "a.csv", 2)), TABLE[:300])
    (tmp_path / "a.csv").write_bytes(f"{rows}300,1,2,3,four".encode(encoding))
    with pytest.raises(LrbenchError, match="line 310: 'four'"):
        read_matches(tmp_path / "a.csv", 2)


@pytest.mark.parametrize(
    ("start", "piece", "message"),
    [
        (b"", b"\0", "not a text file"),
        (b"", b"1 ", "line 1: the line has over"),
        (b"", b"yes\n", "no matches up to line 1001"),
        (b"", b"1 2 3 4\n", "more matches than the limit"),
        (b"1e12\n", b"1 2 3 4\n", "line 1: more matches than the limit"),
    ],
)
def test_endless_input_is_refused(monkeypatch, start, piece, message):
    reads = itertools.count()

    class Endless(io.BytesIO):
        def read(self, size):
            assert next(reads) < 10
            return super().read(size) or piece * (size // len(piece))

    monkeypatch.setattr(form, "MAX_ROWS", 10_000)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=Endless(start)))
    with pytest.raises(LrbenchError, match=f"standard input.*{message}"):
        read_matches(Path("-"), 2)
