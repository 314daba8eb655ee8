"""The one error that the suite raises on purpose, and help in wording it."""

from collections.abc import Iterable


class LrbenchError(Exception):
    """A failure that the user can act on. The message gives its cause and its remedy."""


class Unusable(LrbenchError):
    """One item, such as an unreadable image, that is left out while the others go on."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest right one, or else all of them."""
    import difflib  # only a failure needs it

    known = list(choices)
    nearest = difflib.get_close_matches(word.strip().lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
