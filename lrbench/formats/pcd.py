"""PCL's PCD files, checked and reduced to what Open3D reads safely.

PCL pads its rows with fields named `_`, and Open3D corrupts its memory if a name comes twice.
"""

import codecs
import io
import re
from pathlib import Path

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.formats.point_table import parse_rows

_END = re.compile(rb"^DATA[ \t]+(\w+)[^\n]*\n?", re.MULTILINE)
_SIZES = {"F": (4, 8), "I": (1, 2, 4, 8), "U": (1, 2, 4, 8)}
_MOST_COMPRESSION = 100  # points a byte; more is damage, for which Open3D would make room


def plain_pcd(path: Path) -> tuple[bytes, int]:
    """The file without padding or fields of several numbers, and how many points it has."""
    data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    end = _END.search(data)
    lines = map(str.split, data[: end.start()].decode("latin-1").splitlines()) if end else ()
    header = {words[0]: words[1:] for words in lines if words}
    try:
        names, sizes, kinds = header["FIELDS"], [*map(int, header["SIZE"])], header["TYPE"]
        counts = [*map(int, header.get("COUNT", "1" * len(names)))]
        fields = list(zip(names, sizes, kinds, counts, strict=True))
        points = int(header["POINTS"][0])
        if not end or points < 0 or any(s not in _SIZES[k] or c < 1 for _, s, k, c in fields):
            raise ValueError
    except (KeyError, IndexError, ValueError):
        raise LrbenchError(f"{path} has no whole PCD header; export it again") from None
    kept = [k for k, name in enumerate(names) if counts[k] == names.count(name) == 1]
    form, body = end[1].decode(), data[end.end() :]
    if form == "ascii":
        above = data.count(b"\n", 0, end.end())
        rows = parse_rows(body.decode("latin-1"), path, above, sum(counts))
        np.savetxt(text := io.BytesIO(), rows[:, np.cumsum([0, *counts])[kept]], "%.17g")
        body, is_whole = text.getvalue(), len(rows) == points
    elif form == "binary":
        starts = np.cumsum([0, *np.multiply(sizes, counts)]).tolist()
        if is_whole := len(body) >= points * starts[-1]:
            table = np.frombuffer(body, np.uint8, points * starts[-1]).reshape(points, starts[-1])
            body = table[:, [at for k in kept for at in range(starts[k], starts[k + 1])]].tobytes()
    else:  # PCL leaves the padding out when it compresses
        is_whole = points <= _MOST_COMPRESSION * len(body) and len(set(names)) == len(names)
        kept = list(range(len(names)))
    if not is_whole:
        raise LrbenchError(f"{path} does not hold its {points:,} points; fetch or export it again")
    keys = enumerate(("FIELDS", "SIZE", "TYPE", "COUNT"))
    head = "".join(f"{key} {' '.join(str(fields[k][at]) for k in kept)}\n" for at, key in keys)
    head += f"WIDTH {points}\nHEIGHT 1\nPOINTS {points}\nDATA {form}\n"
    return head.encode("latin-1") + body, points
