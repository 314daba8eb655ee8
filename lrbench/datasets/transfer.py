"""One attempt to bring a file from one address, going on from what is already there."""

import re
from itertools import chain
from pathlib import Path

import requests
import urllib3

from lrbench.datasets.disk import check_space
from lrbench.messages import progress

TIMEOUTS_S = (15, 60)  # to connect, and between two pieces of data
_CHUNK_BYTES = 1 << 16
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body|!--|\?xml)", re.I)


class TransferError(Exception):
    def __init__(self, reason: str, *, passing: bool) -> None:
        super().__init__(reason)
        self.passing = passing
        """Whether the same address is worth another try."""


def size_of(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def transfer(url: str, part: Path, label: str) -> None:
    """Complete the file `part`, or raise TransferError and leave in it what did arrive."""
    offset = size_of(part)
    # Ranges and checksums are of the file itself, not of a compressed copy.
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={offset}-"} if offset else {})
    try:
        with requests.get(url, headers=headers, stream=True, timeout=TIMEOUTS_S) as response:
            if response.headers.get("Content-Range") != f"bytes */{offset}":  # else it is whole
                _receive(response, part, _start(response, part), label)
    except requests.exceptions.SSLError:
        raise TransferError("its certificate was refused", passing=False) from None
    except (requests.ConnectionError, requests.Timeout):
        raise TransferError("no connection", passing=True) from None
    except requests.RequestException as error:
        raise TransferError(str(error), passing=False) from None
    except urllib3.exceptions.HTTPError:
        raise TransferError("the connection broke", passing=True) from None


def _start(response: requests.Response, part: Path) -> int:
    """Where in the file the response's body belongs."""
    status, offset = response.status_code, size_of(part)
    if status == 200:  # also from a server that ignores Range
        return 0
    if status == 206 and response.headers.get("Content-Range", "").startswith(f"bytes {offset}-"):
        return offset
    if status in (206, 416):
        part.unlink(missing_ok=True)
        raise TransferError("it could not resume", passing=True)
    raise TransferError(f"HTTP status {status}", passing=status >= 500 or status in (408, 429))


def _receive(response: requests.Response, part: Path, start: int, label: str) -> None:
    total = _total_size(response)
    if total is not None:
        check_space(part.parent, total - size_of(part), f"downloading {label}")
    chunks = response.raw.stream(_CHUNK_BYTES, decode_content=False)
    first = next(chunks, b"")
    # Before the file is opened, so that a login page does not cost what was already fetched
    if start == 0 and _WEB_PAGE.match(first):
        raise TransferError("it sent a web page in place of the file", passing=False)
    with (
        part.open("ab" if start else "wb") as file,
        progress(None, label, "B", total=total, initial=start, unit_scale=True) as bar,
    ):
        for chunk in chain([first], chunks):
            bar.update(file.write(chunk))
    if total is not None and size_of(part) < total:
        raise TransferError("the connection broke", passing=True)


def _total_size(response: requests.Response) -> int | None:
    header = "Content-Range" if response.status_code == 206 else "Content-Length"
    size = response.headers.get(header, "").rpartition("/")[2]
    return int(size) if size.isdecimal() else None
