import hashlib
import random
import shutil
import socket
from types import SimpleNamespace

import pytest

from lrbench.datasets.fetching.download import Remote, download
from lrbench.errors import LrbenchError

BODY = random.Random(0).randbytes(320_000)
CHECKSUM = f"sha256:{hashlib.sha256(BODY).hexdigest()}"


@pytest.fixture
def target(tmp_path):
    return tmp_path / "file"


@pytest.fixture
def fetch(server, target):
    server.files = {"/good": BODY, "/other": BODY[::-1]}

    def call(*paths, checksum=CHECKSUM, size=None, ignore=False):
        urls = [server.url + path for path in paths or ["/good"]]
        return download(Remote("file", urls, checksum, "use --from", size), target, ignore)

    return call


def test_a_file_is_fetched_once(fetch, server, target, capsys):
    assert fetch()
    assert fetch(checksum=f"md5:{hashlib.md5(BODY).hexdigest()}")
    assert target.read_bytes() == BODY
    assert len(server.requests) == 1
    assert "100%" in capsys.readouterr().err


def test_cuts_are_resumed_for_as_long_as_each_try_gains(fetch, server, target):
    server.faults = ["cut"] * 4
    assert fetch()
    assert target.read_bytes() == BODY
    ranges = [asked for _, asked in server.requests]
    assert ranges == [None, "bytes=160000-", "bytes=240000-", "bytes=280000-", "bytes=300000-"]


@pytest.mark.parametrize("faults", [["cut", "ignore range"], ["cut", "wrong range"], ["busy"] * 2])
def test_passing_faults(fetch, server, target, faults):
    server.faults = list(faults)
    fetch(checksum=None)
    assert target.read_bytes() == BODY


@pytest.mark.parametrize(
    ("leftover", "requests"),
    [(BODY[:999], 1), (BODY, 1), (b"x" * 999, 2), (BODY + b"x", 2)],
    ids=["start", "whole", "wrong", "too long"],
)
def test_what_an_earlier_run_left(fetch, server, target, leftover, requests):
    target.with_suffix(".part").write_bytes(leftover)
    assert fetch()
    assert target.read_bytes() == BODY
    assert len(server.requests) == requests


def test_mirrors_are_tried_in_turn(fetch, server, target):
    assert fetch("/absent", "/other", "/good")
    assert target.read_bytes() == BODY
    assert [path for path, _ in server.requests] == ["/absent", "/other", "/good"]


@pytest.mark.parametrize(
    ("path", "faults", "message"),
    [("/absent", [], "404"), ("/good", ["busy"] * 3, "503"), ("/good", ["page"], "web page")],
)
def test_failures_name_cause_and_remedy(fetch, server, target, path, faults, message):
    server.faults = list(faults)
    target.with_suffix(".part").write_bytes(BODY[:999])
    with pytest.raises(LrbenchError, match=f"{message}.*use --from"):
        fetch(path, ignore=True)
    assert not target.exists()
    assert target.with_suffix(".part").read_bytes() == BODY[:999]


def test_a_wrong_checksum_stops_it_unless_ignored(fetch, server, target):
    with pytest.raises(LrbenchError, match=r"wrong checksum.*--ignore-checksums"):
        fetch("/other")
    assert fetch("/other", ignore=True) is False
    assert len(server.requests) == 1
    assert fetch("/good")
    assert target.read_bytes() == BODY


@pytest.mark.parametrize(("size", "requests"), [(len(BODY), 0), (None, 1)])
def test_disk_space_is_checked_first(fetch, server, target, monkeypatch, size, requests):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100_000))
    with pytest.raises(LrbenchError, match=r"needs 0\.3 MB.*0\.1 MB free"):
        fetch(size=size)
    assert len(server.requests) == requests
    assert not target.with_suffix(".part").exists()


def test_offline_message(lrbench):
    with socket.socket() as ours:  # bound but not listening, so it refuses connections
        ours.bind(("127.0.0.1", 0))
        mirror = f"http://127.0.0.1:{ours.getsockname()[1]}"
        message = lrbench("prepare", "samples", "--mirror", mirror, status=1).stderr
    assert message.count("\n") == 1
    assert all(part in message for part in ("no connection", "rlit/LatentRANSAC", "--from"))
