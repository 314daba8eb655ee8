"""What a header says about which column holds which coordinate."""

import re
from itertools import product

_AXES = {"x": 0, "u": 0, "y": 1, "v": 1, "z": 2, "w": 2}
_SIDE_MARKS = (
    ("1", "2"), ("0", "1"), ("a", "b"),
    ("src", "dst"), ("src", "tgt"), ("source", "target"), ("from", "to"),
)  # fmt: skip


def named_columns(header: list[str], dimension: int) -> list[int] | None:
    """The positions of the source's and then the target's coordinates, if all are named once."""
    names = [_plain(name) for name in header]
    for marks, axes, form in product(_SIDE_MARKS, ("xyz", "uvw"), ("{0}{1}", "{1}{0}")):
        wanted = [form.format(axis, mark) for mark in marks for axis in axes[:dimension]]
        has_more_axes = dimension < len(axes) and form.format(axes[-1], marks[0]) in names
        if all(names.count(name) == 1 for name in wanted) and not has_more_axes:
            return [names.index(name) for name in wanted]
    return None


def contradicts_order(header: list[str], dimension: int) -> bool:
    """Whether a header that `named_columns` cannot use speaks against reading left to right."""
    for name, axis in zip(header, 2 * [*range(dimension)], strict=False):
        words = re.findall(r"[a-z]+", name.lower())
        axes = [_AXES[word] for word in words if word in _AXES]
        if (axes and axis not in axes) or _plain(name) in ("", "id", "index"):
            return True
    return False


def _plain(name: str) -> str:
    """Without its case, its punctuation, or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.lower())
