import numpy as np
import pytest

from lrbench.errors import LrbenchError
from lrbench.formats.homography_file import read_homography

TEXT = "   8.5e-01  0.25  -39\n -0.125 1 153.5\n 2e-04 0 1\n"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        ("# from 1 to 2\r\n" + TEXT.replace("\n", "\r\n\r\n")).encode("utf-16"),
        f"sep=,\nImage 1 to image 2\n{TEXT}".encode(),
        b"0,85;0,25;-39;\n-0,125;1;153,5;\n0,0002;0;1;\n;;;",
    ],
)
def test_reads_rows(tmp_path, data):
    (tmp_path / "H").write_bytes(data)
    expected = [[0.85, 0.25, -39], [-0.125, 1, 153.5], [0.0002, 0, 1]]
    assert read_homography(tmp_path / "H").tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has 0 of"),
        (TEXT + "1 2 3", "line 4: expected three rows"),
        (TEXT.replace("153.5", ""), "line 2: expected three rows"),
        (TEXT.replace("153.5", "nan"), "line 2: 'nan' is not a finite number"),
        (TEXT.replace("153.5", "1,535"), "line 2: the comma"),
        ("#DIV/0!,1,2\n" + TEXT, "line 1: '#DIV/0!' is not"),
        ("1 2 3\n2 4 6\n0 0 1", "singular"),
    ],
)
def test_refuses_anything_else(tmp_path, text, message):
    (tmp_path / "H").write_text(text)
    with pytest.raises(LrbenchError, match=message):
        read_homography(tmp_path / "H")


@pytest.mark.parametrize("offset", [(0, 0), (500_000, 6_000_000)])
def test_a_last_entry_of_zero_and_map_coordinates(tmp_path, offset):
    shift = np.eye(3)
    shift[:2, 2] = offset
    matrix = shift @ [[1, 0, 30], [0, 1, 50], [1e-3, 2e-3, 0]] @ np.linalg.inv(shift)
    np.savetxt(tmp_path / "H", matrix)
    np.testing.assert_array_equal(read_homography(tmp_path / "H"), matrix)
