import numpy as np
import pytest

from lrbench.datasets.sources.cambridge.camera import median_reprojection_px
from lrbench.errors import LrbenchError
from lrbench.formats import nvm
from lrbench.formats.nvm import read_nvm

TEXT = """NVM_V3

2
my photos/a.jpg\t100 1.001 0 0 0 1 2 3 -0.1 0
b.jpg 200 0.7071 0 0 0.7071 0 0 0 0 0

3
1 2 3 9 9 9 2 0 7 1.5 -2.5 1 8 3 4
1 2 3 9 9 9 0

4 5 6e0 9 9 9 1 1 9 5 6

1
second.jpg 1 1 0 0 0 0 0 0 0 0
0

#the last part of NVM file points to the PLY files
1 0
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(nvm, "_BLOCK_LINES", 2)

    def call(text, encoding="utf-8"):
        (tmp_path / "m.nvm").write_bytes(text.encode(encoding))
        return read_nvm(tmp_path / "m.nvm")

    return call


@pytest.mark.parametrize(("end", "encoding"), [("\n", "utf-8"), (" \r\n", "utf-16")])
def test_reads_the_first_model(read, end, encoding):
    model = read(TEXT.replace("\n", end), encoding)
    first, second = model.cameras
    assert (first.name, first.focal_px, first.distortion) == ("my photos/a.jpg", 100, -0.1)
    assert first.pose.centre.tolist() == [1, 2, 3]
    assert np.allclose(first.pose.rotation, np.eye(3))
    assert np.allclose(second.pose.rotation, [[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    assert model.points.tolist() == [[1, 2, 3], [1, 2, 3], [4, 5, 6]]
    assert model.point_indices.tolist() == [0, 0, 2]
    assert model.camera_indices.tolist() == [0, 1, 1]
    assert model.measurements_px.tolist() == [[1.5, -2.5], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NVM_V3", "NVM_V3_R9T", "line 1: expected `NVM_V3`"),
        ("\n2\n", "\n999999999999999\n", "line 3: 999,999,999,999,999 cameras are announced"),
        ("\n3\n", "\n999999999999999\n", "line 7: .* points are announced"),
        ("\n3\n", f"\n{'9' * 5000}\n", "line 7: expected the number of points"),
        ("\n3\n", "\n-3\n", "line 7: expected the number of points"),
        ("\n3\n", "\n2\n", "line 11: more points"),
        ("\n3\n", "\n4\n", "line 13: the line is too short"),
        ("b.jpg 200", "b.jpg 0", "line 5: the focal length"),
        ("b.jpg 200", "b.jpg", "line 5: expected `name f"),
        ("1.001", "0", "line 4: the quaternion"),
        ("9 1 1 9", "9 1e15 1 9", "line 11: the measurements are not as many"),
        ("9 1 1 9", "9 1 2 9", "line 11: a camera's index"),
        ("-2.5", "-2,5", "line 8: .*-2,5"),
    ],
    ids=lambda value: value[:20],
)
def test_names_the_line_at_fault(read, old, new, message):
    with pytest.raises(LrbenchError, match=f"m.nvm, {message}"):
        read(TEXT.replace(old, new))


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("name", "cameras"),
    [
        ("nvm/fastsfm_dino.nvm", 22),
        ("nvm/readnvm_model.nvm", 28),
        ("cambridge/EthNight/reconstruction.nvm", 18),
    ],
)
def test_real_models_reproject_onto_their_measurements(real_data, name, cameras):
    model = read_nvm(real_data / name)
    assert len(model.cameras) == cameras
    assert median_reprojection_px(model, (0, 0)) < 1
