"""Which of two names, of columns or of arrays, means the source and which the target."""

import re

_OPPOSITES = (
    ("a", "b"), ("s", "d"), ("s", "t"), ("l", "r"), ("left", "right"), ("first", "second"),
    ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"), ("src", "target"),
    ("source", "target"), ("source", "dest"), ("source", "destination"),
    ("from", "to"), ("query", "train"), ("prev", "next"), ("moving", "fixed"),
    ("3d", "2d"), ("object", "image"), ("obj", "img"), ("world", "image"),
)  # fmt: skip
_PRIME = re.compile(r"'|p|prime")
_SIGHTING = re.compile(r"b|.*bearing.*|rays?|dir(ection)?s?|pixels?|uv")


def plain(name: str) -> str:
    """Without its punctuation, but for a prime, and without a unit in brackets."""
    name = re.sub("[\u2019\u2032]", "'", name)
    if name.startswith("'"):
        name = name.strip("'")
    return re.sub(r"\([^\d()]*\)|\[[^\d\[\]]*\]|[^\w']|_", "", name)


def precedes(source: str, target: str) -> bool:
    """Whether these plain, lower-case names are a source's and its target's."""
    if any(a in source and source.replace(a, b, 1) == target for a, b in _OPPOSITES):
        return True
    if any(source.endswith(a) and source.removesuffix(a) + b == target for a, b in _OPPOSITES):
        return True
    if target.startswith(source) and _PRIME.fullmatch(target.removeprefix(source)):
        return True
    if re.sub(r"\d", "", source) == re.sub(r"\d", "", target):
        numbers = re.sub(r"\D", "", source), re.sub(r"\D", "", target)
        return numbers in (("0", "1"), ("1", "2"), ("", "1"), ("", "2"))
    return bool(_SIGHTING.fullmatch(target)) and not _SIGHTING.fullmatch(source)
