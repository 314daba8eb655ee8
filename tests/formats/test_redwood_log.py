import numpy as np
import pytest

from lrbench.errors import LrbenchError
from lrbench.formats.redwood_log import Records, format_records, read_info, read_log

RECORD = "0\t 2\t 5\t\n 1 0 0 7.5e-01\n0 1 0 2\n0 0 1 3\n0 0 0 1\n"


def test_a_record_as_windows_saves_it(tmp_path):
    (tmp_path / "a.log").write_text(f"# mine\n\n{RECORD}\n", "utf-16", newline="\r\n")
    fragments, poses = read_log(tmp_path / "a.log")
    assert fragments == 5 and poses[0, 2][:, 3].tolist() == [0.75, 2, 3, 1]


def test_writing_loses_no_digit(tmp_path):
    matrix = np.random.default_rng(0).normal(size=(6, 6))
    (tmp_path / "a.info").write_text(format_records(Records(9, {(1, 4): matrix})))
    assert (read_info(tmp_path / "a.info").matrices[1, 4] == matrix).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RECORD * 2, "line 6: the pair 0 2 comes twice"),
        (RECORD + RECORD.replace("2\t 5", "3\t 6"), "line 6: a scene of 6"),
        (RECORD.replace("2\t 5", "5\t 5"), "line 1: 0 and 5 are not both"),
        (RECORD.replace("2\t 5", "2\t 1e15"), "line 1: .* more than the limit"),
        (RECORD.replace("0 0 0 1\n", ""), "line 1: the file ends"),
        (RECORD.replace("0 1 0 2\n", "") + RECORD, "line 5: expected a row of 4"),
        (RECORD.replace("7.5", "7,5"), "line 2"),
        (RECORD.replace("0 0 0 1", "1 2 3 1"), "line 5: a pose must end"),
        (RECORD.replace("7.5e-01", "nan"), "line 1: .* not finite"),
    ],
)
def test_damage_is_named(tmp_path, text, message):
    (tmp_path / "a.log").write_text(text)
    with pytest.raises(LrbenchError, match=f"a.log, {message}"):
        read_log(tmp_path / "a.log", finite=True)
