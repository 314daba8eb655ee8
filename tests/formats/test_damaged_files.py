"""Whatever the damage, a reader returns or raises our error: no other exception, and no warning."""

import io
import random
import re
from collections import Counter
from functools import partial

import numpy as np
import pytest

from lrbench.config import load_config
from lrbench.errors import LrbenchError
from lrbench.formats.homography_file import read_homography
from lrbench.formats.match_file import read_matches
from lrbench.formats.nvm import read_nvm
from lrbench.formats.ply import read_ply
from lrbench.formats.pose_list import read_pose_list
from lrbench.formats.redwood_log import read_info, read_log

ROUNDS = 200
TABLE = np.arange(20.0).reshape(5, 4)
PLY = b"ply\nformat %s 1.0\nelement vertex 2\n%send_header\n"
XYZ = b"property float x\nproperty float y\nproperty float z\n"
WORDS = [
    *b'0 -1 1.5 nan inf -inf 1e308 1e999 1e-320 99999999999999999999 1,5 x # " [ ] = ; .'.split(),
    *[b"", b" ", b"\n", b"\r", b"\0", b"\xff\xfe", b"9" * 5000, "\u00b2".encode(), b"true", b"{}"],
]


def saved(save, *arrays):
    stream = io.BytesIO()
    save(stream, *arrays)
    return stream.getvalue()


matches = partial(read_matches, dimension=2)
FILES = {
    "counted matches": (matches, b"2\n1.5 2 3 4\n5 6 7 8.5\n"),
    "named matches": (matches, b'Pair 1\n;x1;y1;x2;y2;by\n0;1,5;2;3;4;"a"\n1;5;6;7;8,5;b\n'),
    "npy": (matches, saved(np.save, TABLE)),
    "npz": (matches, saved(np.savez_compressed, TABLE[:, :2], TABLE[:, 2:])),
    "homography": (read_homography, b"0.85 0.25 -39\n-0.125 1 153.5\n2e-04 0 1\n"),
    "pose list": (read_pose_list, b"Poses\n\na.png 1 2 3 1 0 0 0\nb.png 4 5 6 0.6 0 0.8 0\n"),
    "nvm": (read_nvm, b"NVM_V3\n1\na.jpg 9 1 0 0 0 1 2 3 0 0\n1\n1 2 3 9 9 9 1 0 7 1.5 2\n0\n"),
    "log": (read_log, b"0 2 5\n" + saved(partial(np.savetxt, fmt="%g"), np.eye(4))),
    "info": (read_info, b"0 2 5\n" + saved(partial(np.savetxt, fmt="%g"), np.eye(6))),
    "text ply": (read_ply, PLY % (b"ascii", XYZ) + b"1 2 3\n4 5 6\n"),
    "binary ply": (read_ply, PLY % (b"binary_big_endian", XYZ) + bytes(range(24))),
    "settings": (
        load_config,
        b'[run]\ntrials = 2\n[problems.pnp]\nthreshold = 1\n[methods.a]\nbase = "lr"\ngrids = 2\n',
    ),
}


def damaged(data, rng):
    for _ in range(rng.randint(1, 2)):
        words, lines = re.split(rb"([\s;]+)", data), data.split(b"\n")
        place, line = rng.randint(0, len(data)), rng.randrange(len(lines))
        words[rng.randrange(0, len(words), 2)] = rng.choice(WORDS)
        data = rng.choice(
            [
                *[b"".join(words)] * 4,
                data[:place],
                data[:place] + rng.randbytes(1) + data[place + 1 :],
                data[:place] + rng.choice(WORDS) + data[place:],
                b"\n".join(lines[:line] + lines[line : line + 1] * rng.choice([0, 2]))
                + b"\n".join([b"", *lines[line + 1 :]]),
            ]
        )
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FILES)
def test_only_our_error_is_raised_and_it_names_the_file(tmp_path, kind):
    (read, whole), path = FILES[kind], tmp_path / "the-file"
    path.write_bytes(whole)
    read(path)
    rng, outcomes = random.Random(0), Counter()
    for _ in range(ROUNDS):
        path.write_bytes(damaged(whole, rng))
        try:
            read(path)
            outcomes["read"] += 1
        except LrbenchError as error:
            assert "the-file" in str(error) and "\n" not in str(error)
            outcomes["refused"] += 1
    assert outcomes["refused"] > ROUNDS / 4 and outcomes["read"]
