"""A download in progress: the bytes so far, and a note of what they are the start of."""

import json
import zlib
from pathlib import Path
from typing import NamedTuple

from lrbench.formats.atomic import write_atomically

ENCODINGS = ("", "gzip", "x-gzip", "deflate")
_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS
_CHUNK_BYTES = 1 << 16


class Version(NamedTuple):
    """What a server said of the file. Empty or None where it said nothing."""

    url: str = ""
    etag: str = ""
    modified: str = ""
    encoding: str = ""
    size_bytes: int | None = None

    def validator(self, url: str) -> str:
        """For If-Range, which takes no weak tag, and a date only in the absence of a tag."""
        return "" if url != self.url or self.etag.startswith("W/") else self.etag or self.modified

    def contradicts(self, other: "Version") -> bool:
        pairs: list[tuple[object, object]] = [(self.size_bytes, other.size_bytes)]
        if self.url == other.url:  # each mirror has its own tags and dates
            pairs += [(self.etag, other.etag), (self.modified, other.modified)]
        return any(ours and theirs and ours != theirs for ours, theirs in pairs)


class PartialFile:
    """The bytes are kept as they were sent, since a range counts those of the encoded file."""

    def __init__(self, target: Path) -> None:
        self.target = target
        self.path = target.with_name(target.name + ".part")
        self._note = target.with_name(target.name + ".part.json")
        self._decoded = target.with_name(target.name + ".part.decoded")

    @property
    def size_bytes(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    @property
    def version(self) -> Version:
        try:
            return Version(**json.loads(self._note.read_bytes()))
        except (OSError, ValueError, TypeError):
            return Version()

    def note(self, version: Version) -> None:
        write_atomically(self._note, json.dumps(version._asdict()).encode())

    def discard(self) -> None:
        for path in (self.path, self._decoded, self._note):
            path.unlink(missing_ok=True)

    def content(self) -> Path:
        """The file without its Content-Encoding. Raises zlib.error if that is not whole."""
        with self.path.open("rb") as sent:
            head = decoded_head(sent.read(_CHUNK_BYTES), self.version.encoding)
            # Some servers call a .tar.gz an encoded tar, and its checksum is of the bytes sent.
            is_gzip_itself = self.target.suffix in (".gz", ".tgz")
            if head is None or (is_gzip_itself and not head.startswith(_GZIP_MAGIC)):
                return self.path
            sent.seek(0)
            decoder = zlib.decompressobj(_GZIP_OR_ZLIB)
            with self._decoded.open("wb") as file:
                while chunk := sent.read(_CHUNK_BYTES):
                    if decoder.eof:  # gzip streams may follow one another
                        decoder = zlib.decompressobj(_GZIP_OR_ZLIB)
                    file.write(decoder.decompress(chunk))
                    sent.seek(-len(decoder.unused_data), 1)
        if not decoder.eof:
            raise zlib.error("cut short")
        return self._decoded


def decoded_head(head: bytes, encoding: str) -> bytes | None:
    """None if the bytes are not encoded, whatever the server says."""
    try:
        return (
            zlib.decompressobj(_GZIP_OR_ZLIB).decompress(head, _CHUNK_BYTES) if encoding else None
        )
    except zlib.error:
        return None
