"""Messages and progress bars. Both go to standard error, which leaves the output for data."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tqdm import tqdm


def say(message: str) -> None:
    """Print a line without breaking a progress bar."""
    if bars := getattr(sys.modules.get("tqdm"), "tqdm", None):
        bars.write(message, file=sys.stderr)
    else:
        print(message, file=sys.stderr)


def progress(items: Iterable[Any] | None, description: str, unit: str, **options: Any) -> "tqdm":
    """A progress bar, drawn seldom when it goes to a log."""
    from tqdm import tqdm  # slow to import, and `solve` has no bar

    tqdm.monitor_interval = 0  # its monitor thread would wake up in the middle of timed trials
    return tqdm(
        items,
        desc=description,
        unit=unit,
        file=sys.stderr,
        mininterval=0.2 if sys.stderr.isatty() else 10,
        miniters=1,
        **options,
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(name: str) -> str:
    """A file's name may hold control characters, and bytes that are no text."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)
