import io
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lrbench.datasets.match_instance import column_hints
from lrbench.errors import LrbenchError
from lrbench.formats.match_file import parse_matches, read_matches
from lrbench.formats.text import decode

TABLE = np.array([[1.5, -2.25, 30.0, 4.125], [5.5, 6.0, -0.007, 8.0], [9.0, 10.5, 11.0, 1200.5]])
ROWS = "1.5 -2.25 30 4.125\n5.5 6 -7e-3 8\n9 10.5 11 1200.5\n"
CSV = ROWS.replace(" ", ",")


def parse(text):
    return np.hstack(parse_matches(text, "file", 2, hints=column_hints()))


def saved_by_numpy():
    stream = io.StringIO()
    np.savetxt(stream, TABLE[:, [0, 2, 1, 3]], header="x1 x2 y1 y2")
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "3\n" + ROWS,
        ROWS.rstrip(),
        ROWS.replace(" ", "\t"),
        ROWS.replace(" ", " \u00a0 ").replace("-2", "\u22122"),
        ROWS.replace(".", ","),
        "sep=;\n" + ROWS.replace(" ", ";").replace(".", ","),
        "3,,,\n" + CSV.replace("\n", ",\n,,,\n"),
        "Matches of pair 7\n\n# by hand\nx,y,x',y'\n" + CSV + "# the end\n",
        "x1,y1,x2,y2\npx,px,px,px\n" + CSV,
        "".join('"' + row.replace(" ", '","') + '"\n' for row in ROWS.splitlines()),
        saved_by_numpy(),
        saved_by_numpy().replace("x1 x2 y1 y2", "columns: x1, x2, y1, y2"),
        "Matches as x1 y1 x2 y2 in pixels\n" + CSV,
        ROWS.replace("\n", " # checked; 1, 2\n"),
        pd.DataFrame(TABLE).to_csv(),
        pd.DataFrame(TABLE).to_csv(index=False),
        pd.DataFrame(TABLE).to_csv(header=False, sep="\t"),
        pd.DataFrame(TABLE, index=[1, 2, 3]).to_csv(header=False, sep=";", decimal=","),
        pd.DataFrame(TABLE, index=[9, 4, 7], columns=[*"abcd"]).to_csv(),
        pd.DataFrame(TABLE, columns=[*"xyuv"]).to_string(),
        pd.DataFrame(TABLE, columns=[*"xyxy"]).assign(score=0.5, note="a, #1").to_csv(),
        pd.DataFrame(TABLE[:, [2, 0, 3, 1]], columns=["xR", "xL", "yR", "yL"]).to_csv(),
        pd.DataFrame(TABLE, columns=["x1", "y1", "x2", "y2"]).assign(by="SIFT").to_csv(),
        pd.DataFrame(TABLE[:, ::-1], columns=["dst_y", "dst_x", "src_y", "src_x"]).to_csv(),
    ],
)
def test_layouts(text):
    np.testing.assert_array_equal(parse(text), TABLE)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding, newline):
    path = tmp_path / "matches.txt"
    path.write_bytes(f"3\n# Zürich\n{ROWS}".replace("\n", newline).encode(encoding))
    np.testing.assert_array_equal(np.hstack(read_matches(path, 2)), TABLE)


@pytest.mark.parametrize(
    ("header", "source", "target"),
    [
        ("", [0, 1, 2], [3, 4]),
        ("u,v,X,Y,Z", [2, 3, 4], [0, 1]),
        ("x,y,X,Y,Z", [2, 3, 4], [0, 1]),
        ("x2d,y2d,x3d,y3d,z3d", [2, 3, 4], [0, 1]),
        ("", [0, 1, 2], [3, 4, 5]),
        ("bx,by,bz,X,Y,Z", [3, 4, 5], [0, 1, 2]),
        ("z2,y2,x2,z1,y1,x1", [5, 4, 3], [2, 1, 0]),
    ],
)
def test_points_with_pixels_or_bearings(header, source, target):
    row = ",".join(f"{column}.5" for column in range(3 + len(target)))
    sides = parse_matches(f"{header}\n{row}", "file", 3, len(target))
    assert [(side[0] - 0.5).tolist() for side in sides] == [source, target]


@pytest.mark.parametrize(
    ("text", "target", "message"),
    [
        ("1 2 3 4 5", 3, "with --camera"),
        ("X,Y,Z,u,v\n1,2,3,4,5", 3, "with --camera"),
        ("X,Y,Z,u,v,score\n1,2,3,4,5,6", 3, "with --camera"),
        ("".join(f"{i} 1.5 2.5 3.5 4.5 5.5\n" for i in range(9)), 3, "with --camera"),
        ("7 2 3 4 5 6", 2, "leave out --camera"),
        ("X,Y,Z,bx,by,bz\n1,2,3,4,5,6", 2, "leave out --camera"),
    ],
)
def test_pixels_and_bearings_are_not_confused(text, target, message):
    with pytest.raises(LrbenchError, match=message):
        parse_matches(text, "file", 3, target, column_hints())


def test_the_manuals_example():
    page = (Path(__file__).parents[2] / "docs/files.md").read_text()
    example = page.partition("```csv")[2].partition("```")[0]
    assert parse(example).tolist() == [[212.6, 216.1, 293, 203.1], [123.3, 202.3, 275.8, 189.1]]


def test_a_nan_keeps_its_row():
    assert np.isnan(parse("nan 1 2 3\n" + ROWS)[:, 0]).tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no matches"),
        ("4\n" + ROWS, "line 1: the count is 4, but 3"),
        ("99999999999999999999\n" + ROWS, "line 1: more matches than the limit"),
        (ROWS + "1 2 3\n", "line 4: expected 4 fields, found 3"),
        (ROWS + "the end\n", "line 4"),
        ("1 2 3\n" + ROWS, "line 1: expected 4 fields"),
        ("l.5 2 3 4\n" + ROWS, "line 1: 'l.5' is not a number"),
        ("1px 2px 3px 4px\n" + ROWS, "line 1"),
        ("7,,,5\n" + CSV, "line 1: '' is not a number"),
        ("7,n/a,n/a,n/a\n" + CSV, "line 1: 'n/a' is not a number"),
        ("NA NA NA NA\n" + ROWS, "line 1: 'NA' is not a number"),
        ("x1,y1,z1,x2,y2,z2\n1,2,3,4,5,6\n", "line 1: the header names no source.*rigid3d"),
        (CSV + "#N/A,1,2,3\n", "line 4: '#N/A' is not a number"),
        (ROWS + "1_0 2 3 4\n", "line 4: '1_0' is not a number"),
        ("7 1.5 2 3 4\n8 5.5 6 7 8\n", "line 1: expected 4 fields, found 5"),
        ("0 1.5 2 3 4\n\n1 5.5 6 7 8\n# c\n3 5.5 6 7 8\n", "line 5: .* stops counting"),
        ("# columns: x1 y1 x2 y2\n1.5 2 3 4 0.9\n", "line 2: expected 4 fields, found 5"),
        ("x,y,dx,dy\n" + CSV, "line 1: the header names no source"),
        ("x0,y0,x1,y1,x2,y2\n1,2,3,4,5,6\n", "line 1: the header names no source"),
        ("id,x1,y1,x2\n" + CSV, "line 1: the header names no source"),
        (CSV + "x1,y1,x2,y2\n" + CSV, "line 4: 'x1' is not a number"),
        (CSV + "###,1,2,3\n", "line 4: '###' is not a number"),
        (ROWS + "\u0131nf 2 3 4\n", "line 4: .* is not a number"),
        ("0,1,2,3\n" + CSV, "line 1: these may be column numbers"),
        ("x of one,x of two,y here,y there\n" + CSV, "line 1: the columns seem out of order"),
        ('x1,y1,note,x2,y2\n1,2,"a\nb",3,4\n', "line 2: a quote is left open"),
        ("1,200;2;3;4\n", "decimals or thousands"),
        ("1,5;2.5;3;4\n", "decimals or thousands"),
    ],
)
def test_doubt_is_an_error(text, message):
    with pytest.raises(LrbenchError, match=message):
        parse(text)


def test_damage_raises_our_error_or_keeps_every_row():
    rng, outcomes = random.Random(0), set()
    for _ in range(3000):
        data = bytearray(f"3\n{rng.choice([ROWS, CSV])}".encode())
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(2, len(data))] = rng.choice(b'0.,;"# \t\ne-x\xff\x00')
        try:
            outcomes.add(parse(decode(bytes(data), "file")).shape)
        except LrbenchError:
            outcomes.add("refused")
    assert outcomes == {(3, 4), "refused"}


@pytest.mark.real_data
def test_real_files_read_as_numpy_reads_them(real_data):
    published = sorted(real_data.glob("latent_ransac/*/*/orig_pts.txt"))
    assert len(published) == 12
    for path in published:
        expected = np.loadtxt(path, skiprows=1)
        np.testing.assert_array_equal(
            np.hstack(read_matches(path, expected.shape[1] // 2)), expected
        )
    pairs = sorted(real_data.glob("evd/EVD_tentatives/*"))
    assert len(pairs) == 15
    for path in pairs:
        expected = np.loadtxt(path, skiprows=1, delimiter=",", usecols=range(4))
        np.testing.assert_array_equal(np.hstack(read_matches(path, 2)), expected)
