import os
import socket
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data that the tests marked `real_data` read."""
    folder = os.environ.get("LRBENCH_TEST_DATA")
    if not folder:
        pytest.skip("LRBENCH_TEST_DATA is not set")
    if not Path(folder).is_dir():
        pytest.fail(f"LRBENCH_TEST_DATA names {folder}, which is not a folder")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Fail a test before it looks up any host but this one, so none can reach a real address."""
    look_up = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        if host != "127.0.0.1":
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")
