"""What a header says about which column holds which coordinate."""

import re

_AXES = {"x": 0, "u": 0, "y": 1, "v": 1, "z": 2, "w": 2}
_SIDES = (("1", "a", "src", "source", "from"), ("2", "b", "dst", "target", "tgt", "to"))
_NAMES = {
    name: (side, axis)
    for side, marks in enumerate(_SIDES)
    for mark in marks
    for letter, axis in _AXES.items()
    for name in (letter + mark, mark + letter)
}
_PLACES = {
    dimension: [(side, axis) for side in (0, 1) for axis in range(dimension)]
    for dimension in (2, 3)
}


def named_columns(header: list[str], dimension: int) -> list[int] | None:
    """The positions of the source's and then the target's coordinates, if all are named once."""
    places = [_NAMES.get(_plain(name)) for name in header]
    if sorted(place for place in places if place) != _PLACES[dimension]:
        return None
    return [places.index(place) for place in _PLACES[dimension]]


def contradicts_order(header: list[str], dimension: int) -> bool:
    """Whether a header that `named_columns` cannot use speaks against reading left to right."""
    for name, (_, axis) in zip(header, _PLACES[dimension], strict=True):
        words = re.findall(r"[a-z]+", name.lower())
        axes = [_AXES[word] for word in words if word in _AXES]
        if (axes and axis not in axes) or _plain(name) in ("", "id", "index"):
            return True
    return False


def _plain(name: str) -> str:
    """Without its case, its punctuation, or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name.lower())
