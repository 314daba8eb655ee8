"""One attempt to bring a file from one address, going on from what is already there."""

import re
from collections.abc import Iterator
from itertools import chain

import requests
import urllib3

from lrbench.datasets.fetching.archives import begins_like_archive, has_archive_name
from lrbench.datasets.fetching.disk import check_space
from lrbench.datasets.fetching.partial_file import ENCODINGS, PartialFile, Version, decoded_head
from lrbench.messages import progress

TIMEOUTS_S = (15, 60)  # to connect, and between two pieces of data
_CHUNK_BYTES = 1 << 16
_HEAD_BYTES = 4096
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body|!--|\?xml)", re.I)
_JSON = re.compile(rb'(\xef\xbb\xbf)?[\s\[]*\{\s*["}]')


class TransferError(Exception):
    def __init__(self, reason: str, *, passing: bool) -> None:
        super().__init__(reason)
        self.passing = passing
        """Whether the same address is worth another try."""


def transfer(url: str, part: PartialFile, label: str, *, splice_shows: bool) -> bool:
    """Complete `part`, or raise TransferError and leave in it what did arrive.

    Returns whether it was resumed. Unless a later check shows a splice of two different files,
    that needs the server's word that the file is unchanged.
    """
    validator = part.version.validator(url)
    offset = part.size_bytes if validator or splice_shows else 0
    # Ranges and checksums are of the file itself, not of a compressed copy.
    headers = {"Accept-Encoding": "identity"}
    if offset:
        headers |= {"Range": f"bytes={offset}-"} | ({"If-Range": validator} if validator else {})
    try:
        with requests.get(url, headers=headers, stream=True, timeout=TIMEOUTS_S) as response:
            version = _version(url, response)
            start = _start(response, version, part, offset)
            if response.status_code == 416:  # nothing was missing
                part.note(part.version._replace(size_bytes=start))
            else:
                _receive(response, version, part, start, label)
            return start > 0
    except requests.exceptions.SSLError:
        raise TransferError("its certificate was refused", passing=False) from None
    except (requests.ConnectionError, requests.Timeout):
        raise TransferError("no connection", passing=True) from None
    except requests.RequestException as error:
        raise TransferError(str(error), passing=False) from None
    except urllib3.exceptions.HTTPError:
        raise TransferError("the connection broke", passing=True) from None


def _version(url: str, response: requests.Response) -> Version:
    headers = response.headers
    size = headers.get("Content-Length" if response.status_code == 200 else "Content-Range", "")
    size = size.rpartition("/")[2]
    return Version(
        url,
        headers.get("ETag", ""),
        headers.get("Last-Modified", ""),
        headers.get("Content-Encoding", "").strip().lower().removeprefix("identity"),
        int(size) if size.isdecimal() else None,
    )


def _start(response: requests.Response, version: Version, part: PartialFile, offset: int) -> int:
    """Where in the file the response's body belongs."""
    status, span = response.status_code, response.headers.get("Content-Range", "")
    if status == 200:  # also when the file has changed, or the server ignores Range
        return 0
    if status not in (206, 416):
        raise TransferError(f"HTTP status {status}", passing=status >= 500 or status in (408, 429))
    if status == 206:
        fits = span.startswith(f"bytes {offset}-") and version.encoding == part.version.encoding
    else:
        fits = offset > 0 and span == f"bytes */{offset}"
    # Not every server heeds If-Range.
    if fits and not version.contradicts(part.version):
        return offset
    part.discard()
    raise TransferError("it could not resume", passing=True)


def _receive(
    response: requests.Response, version: Version, part: PartialFile, start: int, label: str
) -> None:
    total = version.size_bytes
    if total is not None:
        check_space(part.path.parent, total - part.size_bytes, f"downloading {label}")
    chunks = _with_long_head(response.raw.stream(_CHUNK_BYTES, decode_content=False))
    head = next(chunks)
    if start == 0:
        # Before anything is written, so that a login page does not cost what was already fetched
        _check_head(head, version.encoding, part)
        part.discard()
    elif part.version.url == version.url:  # a 206 need not repeat the tag and the date
        version = part.version._replace(size_bytes=total)
    part.note(version)
    with (
        part.path.open("ab") as file,
        progress(None, label, "B", total=total, initial=start, unit_scale=True) as bar,
    ):
        for chunk in chain([head], chunks):
            bar.update(file.write(chunk))
    if total is not None and part.size_bytes < total:
        raise TransferError("the connection broke", passing=True)


def _with_long_head(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The first piece is enough to tell the format by, unless the body ends or breaks before."""
    head = b""
    try:
        while len(head) < _HEAD_BYTES and (chunk := next(chunks, b"")):
            head += chunk
    except urllib3.exceptions.HTTPError:
        if head:
            yield head
        raise
    yield head
    yield from chunks


def _check_head(head: bytes, encoding: str, part: PartialFile) -> None:
    if encoding not in ENCODINGS:
        raise TransferError(f"it sent the file in the encoding {encoding!r}", passing=False)
    head = decoded_head(head, encoding) or head
    if _WEB_PAGE.match(head):
        raise TransferError("it sent a web page in place of the file", passing=False)
    # The rest are how a busy service may answer.
    if not head:
        raise TransferError("it sent an empty file", passing=True)
    if _JSON.match(head) and part.target.suffix != ".json":
        raise TransferError("it sent a JSON message in place of the file", passing=True)
    if has_archive_name(part.target) and not begins_like_archive(head):
        raise TransferError("what it sent is not a zip or tar archive", passing=True)
