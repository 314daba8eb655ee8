"""No download is kept unless it is whole, with a checksum or without."""

import gzip
import hashlib
import io
import random
import tarfile
import threading
import zipfile
import zlib
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from lrbench.datasets.fetching import receipts
from lrbench.datasets.fetching.archives import unpack
from lrbench.datasets.fetching.download import Remote, download
from lrbench.datasets.fetching.raw_files import raw_files
from lrbench.datasets.preparation import Options
from lrbench.datasets.sources import samples
from lrbench.errors import LrbenchError

KINDS = ["zip", "tar", "tar.gz", "tar.bz2", "tar.xz"]
MONDAY, TUESDAY = "Mon, 01 Jan 2024 00:00:00 GMT", "Tue, 02 Jan 2024 00:00:00 GMT"


def packed(kind, seed=0):
    """Two members of noise. A plain tar has its second header at byte 10,752."""
    rng, out = random.Random(seed), io.BytesIO()
    files = {name: rng.randbytes(10_240) for name in ("a.ply", "b.ply")}
    if kind == "zip":
        with zipfile.ZipFile(out, "w") as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content)
    else:
        with tarfile.open(fileobj=out, mode=f"w:{kind[4:]}") as archive:
            for name, content in files.items():
                info = tarfile.TarInfo(name)
                info.size = len(content)
                archive.addfile(info, io.BytesIO(content))
    return out.getvalue()


def flipped(body, at):
    return body[:at] + bytes([body[at] ^ 1]) + body[at + 1 :]


def sha256(body):
    return f"sha256:{hashlib.sha256(body).hexdigest()}"


ZIP = packed("zip")


@dataclass
class Reply:
    body: bytes
    headers: dict = field(default_factory=dict)
    framing: str = "length"  # or "chunked", or "close"
    cut: int | None = None
    heeds: tuple = ("Range", "If-Range")
    status: int = 200


class Scripted(BaseHTTPRequestHandler):
    """Gives the next of `server.replies`, and the last one for ever."""

    protocol_version = "HTTP/1.1"

    def do_GET(self):
        replies = self.server.replies
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        self.server.asked.append((self.headers["Range"], self.headers["If-Range"]))
        span, condition = (
            self.headers[name] if name in reply.heeds else None for name in ("Range", "If-Range")
        )
        status, body, headers = reply.status, reply.body, dict(reply.headers)
        if span and status == 200 and condition in (None, *headers.values()):
            start, size = int(span[6:-1]), len(body)
            status, span = (206, f"{start}-{size - 1}") if start < size else (416, "*")
            body, headers["Content-Range"] = body[start:], f"bytes {span}/{size}"
        if reply.framing == "length":
            headers["Content-Length"] = len(body)
        body = body[: reply.cut]
        if reply.framing == "chunked":
            headers["Transfer-Encoding"] = "chunked"
            pieces = filter(None, (body[:1], body[1:]))
            body = b"".join(b"%x\r\n%b\r\n" % (len(piece), piece) for piece in pieces)
            body += b"" if reply.cut else b"0\r\n\r\n"
        self.send_response(status)
        for name, value in (headers | {"Connection": "close"}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


GONE = Reply(b"", status=404)


@pytest.fixture
def site():
    with ThreadingHTTPServer(("127.0.0.1", 0), Scripted) as site:
        site.asked, site.url = [], f"http://127.0.0.1:{site.server_port}"
        threading.Thread(target=site.serve_forever, args=(0.005,), daemon=True).start()
        yield site
        site.shutdown()


@pytest.fixture
def get(site, tmp_path):
    """One run against these replies. Returns the file that was kept."""

    def call(*replies, kind="zip", mirrors="a", checksum=None, ignore=False, members=()):
        site.replies, site.asked = list(replies), []
        urls, path = [f"{site.url}/{mirror}" for mirror in mirrors], tmp_path / f"file.{kind}"
        download(Remote("file", urls, checksum, "use --from", members=members), path, ignore)
        assert not list(tmp_path.glob("*.part*"))
        return path.read_bytes()

    return call


def damaged_copies(kind):
    body = packed(kind)
    return [body[:10_752], flipped(body, 10_760), body[:-3] if kind != "tar" else body[:21_504]]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"checksum": sha256(b"other"), "ignore": True}])
def test_a_damaged_archive_is_neither_kept_nor_reused(get, tmp_path, kind, options):
    good, path = packed(kind), tmp_path / f"file.{kind}"
    for bad in [*damaged_copies(kind), b'{"error": "quota"}', b"", gzip.compress(ZIP)[:-30]]:
        path.unlink(missing_ok=True)
        with pytest.raises(LrbenchError, match=r"^cannot download file \(.+\); use --from$"):
            get(Reply(bad), kind=kind, **options)
        assert not path.exists()
        assert get(Reply(bad), Reply(good), kind=kind, **options) == good
        path.write_bytes(bad)
        assert get(Reply(good), kind=kind, **options) == good


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_archive_is_not_unpacked(tmp_path, kind):
    for bad in damaged_copies(kind):
        (tmp_path / "archive").write_bytes(bad)
        with pytest.raises(LrbenchError, match=r"is (damaged|not a whole)"):
            unpack(tmp_path / "archive", tmp_path)


def test_an_archive_without_the_files_is_passed_over(get):
    with pytest.raises(LrbenchError, match=r"holds no gt\.log"):
        get(Reply(ZIP), members=["*.ply", "gt.log"])
    assert get(Reply(ZIP), members=["*.ply"]) == ZIP


@pytest.mark.parametrize("framing", ["length", "chunked", "close"])
@pytest.mark.parametrize("kind", ["zip", "tar", "tar.gz"])
@pytest.mark.parametrize("cut", [1000, 10_752])
def test_a_cut_is_resumed_however_the_body_is_framed(get, site, framing, kind, cut):
    body, tag = packed(kind), {"ETag": '"1"'}
    assert get(Reply(body, tag, framing, cut), Reply(body, tag, framing), kind=kind) == body
    assert site.asked == [(None, None), (f"bytes={cut}-", '"1"')]


def test_a_server_without_ranges_or_lengths(get):
    replies = [Reply(ZIP, framing="close", cut=cut, heeds=()) for cut in (9000, 5000, None)]
    assert get(*replies) == ZIP


@pytest.mark.parametrize(
    ("kind", "encoding", "encode"),
    [
        ("zip", "gzip", gzip.compress),
        ("zip", "gzip", lambda body: gzip.compress(body[:99]) + gzip.compress(body[99:])),
        ("zip", "deflate", zlib.compress),
        ("zip", "gzip", bytes),
        ("tar", "gzip", gzip.compress),
        ("tar.gz", "gzip", gzip.compress),
        ("tar.gz", "x-gzip", bytes),
    ],
)
def test_an_encoded_file_is_resumed_and_has_its_checksum(get, site, kind, encoding, encode):
    body, headers = packed(kind), {"Content-Encoding": encoding}
    replies = Reply(encode(body), headers, "close", cut=9000), Reply(encode(body), headers)
    assert get(*replies, kind=kind, checksum=sha256(body)) == body
    assert [span for span, _ in site.asked] == [None, "bytes=9000-"]


def test_encodings_are_not_mixed_or_guessed(get):
    with pytest.raises(LrbenchError, match="encoding 'br'"):
        get(Reply(ZIP, {"Content-Encoding": "br"}))
    assert get(Reply(gzip.compress(ZIP), {"Content-Encoding": "gzip"}, cut=9000), Reply(ZIP)) == ZIP


@pytest.mark.parametrize("kind", ["zip", "tar"])  # a spliced plain tar looks whole
@pytest.mark.parametrize("heeds", [("Range", "If-Range"), ("Range",)])
@pytest.mark.parametrize(
    ("before", "after", "mirror", "condition"),
    [
        ({"ETag": '"1"'}, {"ETag": '"2"'}, "a", '"1"'),
        ({"Last-Modified": MONDAY}, {"Last-Modified": TUESDAY}, "a", MONDAY),
        ({"ETag": 'W/"1"'}, {"ETag": 'W/"1"'}, "a", None),
        ({"ETag": '"1"'}, {"ETag": '"1"'}, "b", None),
        ({}, {}, "a", None),
    ],
)
def test_two_files_are_never_spliced(get, site, kind, heeds, before, after, mirror, condition):
    with pytest.raises(LrbenchError):
        get(Reply(packed(kind), before, cut=9000), GONE, kind=kind)
    new = packed(kind, seed=1)
    assert get(Reply(new, after, heeds=heeds), kind=kind, mirrors=mirror) == new
    assert site.asked[0][1] == condition


@pytest.mark.parametrize("message", [b'[{"error": 429}]', b"Too many requests", b""])
def test_a_message_does_not_cost_what_has_arrived(get, site, message):
    encoded = Reply(gzip.compress(message + b" "), {"Content-Encoding": "gzip"}, heeds=())
    plain = Reply(message, framing="chunked", heeds=())
    with pytest.raises(LrbenchError, match="sent"):
        get(Reply(ZIP, cut=9000), encoded, plain)
    assert get(Reply(ZIP), mirrors="b") == ZIP
    assert site.asked == [("bytes=9000-", None)]


@pytest.mark.parametrize("checksum", [None, sha256(ZIP), sha256(b"other")])
def test_a_whole_file_is_read_through_once(get, site, tmp_path, monkeypatch, checksum):
    (tmp_path / "file.zip").write_bytes(ZIP)
    (tmp_path / "file.zip.checked").write_text("[")
    get(GONE, checksum=checksum, ignore=True)
    for owner, reader in ((hashlib, "file_digest"), (zipfile, "ZipFile")):
        monkeypatch.setattr(owner, reader, lambda *_: pytest.fail("read again"))
    assert get(GONE, checksum=checksum, ignore=True) == ZIP
    assert site.asked == []


def test_an_archive_that_decays_after_its_check_is_fetched_again(site, tmp_path):
    (tmp_path / "file.zip").write_bytes(flipped(ZIP, 9000))
    receipts.write_receipt(tmp_path / "file.zip", sha256(ZIP))
    site.replies = [Reply(ZIP)]
    work = SimpleNamespace(options=Options(), downloads=tmp_path, scratch=tmp_path / "scratch")
    remote = Remote("file", [site.url], sha256(ZIP), "use --from")
    with raw_files(work, remote, "file.zip", ["*.ply"]) as (folder, verified):
        assert verified and (folder / "a.ply").read_bytes() == random.Random(0).randbytes(10_240)


def test_a_sample_must_be_whole_even_if_its_checksum_is_ignored(site, tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "SHA256", {("homography", "wall"): "0" * 64})
    options = Options(mirrors=(site.url,), ignore_checksums=True)
    work = SimpleNamespace(options=options, downloads=tmp_path)
    good = b"5\n" + b"1.25 2.25 3.25 4.25\n" * 5
    for bad in (good[:-2], good[:-20], good[2:], gzip.compress(good), b'{"a": 1}', b"Busy\n", b"5"):
        site.replies = [Reply(bad), Reply(good)]
        (path,) = samples._download_all(work).values()
        assert path.read_bytes() == good
        path.write_bytes(bad)
