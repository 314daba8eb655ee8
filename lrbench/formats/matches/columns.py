"""What a header says about which column holds which coordinate."""

import re
from collections import defaultdict
from itertools import permutations
from typing import NamedTuple

from lrbench.formats.matches.form import Form
from lrbench.formats.matches.sides import plain, precedes

_AXES = "xyzuvw"
_INDEX = re.compile(r"|i|n|no|nr|num|number|row|(match|point)?(id|idx|index)?|unnamed0")
_NOT_A_POSITION = re.compile(r"d|delta|diff|flow|offset|size|scale|sigma|std|err(or)?")
_MAX_POINTS = 20


class _Point(NamedTuple):
    columns: list[int]
    mark: str
    """What its names share beside the axis: `src` for `src_x` and `src_y`."""


def named_columns(header: list[str], form: Form) -> list[int] | None:
    """The positions of the source's and then the target's coordinates, if the names are clear."""
    points = _points(header)[:_MAX_POINTS]
    pairs = [
        (source, target)
        for source, target in permutations(points, 2)
        if (len(source.columns), len(target.columns)) == (form.source, form.target)
        and not set(source.columns) & set(target.columns)
    ]
    chosen = [pair for pair in pairs if precedes(pair[0].mark, pair[1].mark)]
    if not chosen:  # the names give no order, so the dimensions do, or else left to right
        chosen = [
            (source, target)
            for source, target in pairs
            if (form.source != form.target or source.columns < target.columns)
            and not any(_NOT_A_POSITION.fullmatch(point.mark) for point in (source, target))
        ]
    return chosen[0][0].columns + chosen[0][1].columns if len(chosen) == 1 else None


def extra_column(header: list[str], form: Form) -> tuple[list[int], int]:
    """The position of the form's extra column, if the header has it, and the sign of its values."""
    wanted = {plain(name).lower(): name for name in form.extra}
    named = [wanted.get(plain(name).lower(), "") for name in header]
    found = [name for name in named if name]
    if len(found) > 1:
        names = " and ".join(dict.fromkeys(found[:2]))
        raise form.error(None, f"two columns are named {names}; rename one")
    return ([named.index(found[0])], form.extra[found[0]]) if found else ([], 1)


def named_width(header: list[str]) -> int:
    """How many of the columns are named as the coordinates of points."""
    return len({column for point in _points(header) for column in point.columns})


def contradicts_order(header: list[str], form: Form) -> bool:
    """Whether a header that `named_columns` cannot use speaks against reading left to right."""
    for name, axis in zip(header, [*range(form.source), *range(form.target)], strict=True):
        words = re.findall(r"[a-z]+", name.lower())
        axes = [_AXES.index(word) % 3 for word in words if len(word) == 1 and word in _AXES]
        if axes and axis not in axes:
            return True
    return names_an_index(header[0])


def names_an_index(name: str) -> bool:
    return _INDEX.fullmatch(plain(name).lower()) is not None


def _points(header: list[str]) -> list[_Point]:
    """Each set of names that differ only in x, y and perhaps z, or in u, v and perhaps w."""
    names = [plain(name[:100]) for name in header]
    case_matters = len({name.lower() for name in names}) < len(set(names))  # X Y Z x y
    found: dict[tuple[object, ...], list[list[int]]] = defaultdict(lambda: [[], [], []])
    for column, name in enumerate(names):
        for place, letter in enumerate(name):
            if letter in _AXES + _AXES.upper():
                letters, axis = divmod(_AXES.index(letter.lower()), 3)
                mark = (name[:place] + name[place + 1 :]).lower()
                found[mark, place, letters, case_matters and letter.isupper()][axis].append(column)
    return [
        _Point([x, y, *zs[nth : nth + 1]], str(key[0]))
        for key, (xs, ys, zs) in found.items()
        for nth, (x, y) in enumerate(zip(xs, ys, strict=False))  # names may repeat: x y x y
    ]
