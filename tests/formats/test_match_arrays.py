import io
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lrbench.datasets.match_instance import column_hints
from lrbench.errors import LrbenchError
from lrbench.formats.match_file import open_matches

TABLE = np.arange(42.0).reshape(7, 6) ** 2
A, B = TABLE[:, :3], TABLE[:, 3:]


def saved(*positional, save=np.savez, **named):
    stream = io.BytesIO()
    save(stream, *positional, **named)
    return stream.getvalue()


def npy(array):
    return saved(array, save=np.save)


def claiming(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        stream, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return stream.getvalue() + TABLE.tobytes()


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.fixture(params=["file", "pipe"])
def read(request, tmp_path, monkeypatch):
    def call(data, target=3):
        (tmp_path / "matches").write_bytes(data)
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=Pipe(data)))
        path = tmp_path / "matches" if request.param == "file" else Path("-")
        with open_matches(path) as file:
            return np.hstack(file.read(3, target, column_hints()))

    return call


FORMS = {
    "text": saved(TABLE, save=np.savetxt),
    "table": npy(TABLE),
    "fortran, big-endian integers": npy(np.asfortranarray(TABLE, ">i4")),
    "pairs": npy(np.stack([A, B], axis=1)),
    "stacked": npy(np.stack([A, B])),
    "records": npy(pd.DataFrame(TABLE, columns=["x1", "y1", "z1", "x2", "y2", "z2"]).to_records()),
    "table among others": saved(matches=TABLE, model=np.eye(4), note=np.array([None])),
    "unnamed": saved(A, B),
    "compressed": saved(dst=B, src=A, scores=A[:, 0], save=np.savez_compressed),
    "opencv": saved(pts2=B[:, None], pts1=A[:, None].astype("f4")),
    "keypoints": saved(keypoints1=B, keypoints0=A),
    "bearings": saved(bearings=B, points3d=A, points2d=B[:, :2]),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    np.testing.assert_array_equal(read(FORMS[form]), TABLE)


def test_pixels(read):
    data = saved(K=np.eye(3), points2d=B[:, :2], points3d=A)
    np.testing.assert_array_equal(read(data, target=2), TABLE[:, :5])


REFUSED = {
    "transpose it": npy(TABLE.T),
    "array is empty": npy(TABLE[:0]),
    "complex": npy(TABLE + 1j),
    "pickled": npy(TABLE.astype(object)),
    "limit of 20,000,000": claiming((10**15, 6)),
    "ends before": claiming((20_000_000, 6)),
    "goes on after": npy(TABLE) * 2,
    "damaged .npy header": claiming((-7, 6)),
    "unclear": saved(src=A, dst=B, pts1=B, pts2=A),
    "found 'these' .*'those'": saved(these=A, those=B),
    "lengths differ": saved(src=A, dst=B[1:]),
    "which points match": saved(keypoints0=A, keypoints1=B, matches=np.arange(7)[::-1]),
    "with --camera": saved(points3d=A, points2d=B[:, :2]),
    ".npz is damaged": saved(A, B)[:-30],
}


@pytest.mark.parametrize("message", REFUSED)
def test_doubt_is_an_error(read, message):
    with pytest.raises(LrbenchError, match=message):
        read(REFUSED[message])
