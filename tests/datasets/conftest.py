import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from lrbench.datasets.fetching import download
from lrbench.datasets.sources import samples


class Handler(BaseHTTPRequestHandler):
    """Serves `server.files`, with the next of `server.faults` on each request."""

    def do_GET(self):
        self.server.requests.append((self.path, self.headers.get("Range")))
        fault = self.server.faults.pop(0) if self.server.faults else None
        body = self.server.files.get(self.path)
        if body is None or fault == "busy":
            return self.reply(404 if body is None else 503, b"")
        if fault == "page":
            return self.reply(200, b"\n<!DOCTYPE html><html>Please sign in</html>")
        asked = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        if not asked or fault == "ignore range":
            return self.reply(200, body, cut=fault == "cut")
        start = 0 if fault == "wrong range" else int(asked[1])
        if start >= len(body):
            return self.reply(416, b"", f"*/{len(body)}")
        return self.reply(206, body[start:], f"{start}-{len(body) - 1}/{len(body)}", fault == "cut")

    def reply(self, status, body, content_range=None, cut=False):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        if content_range:
            self.send_header("Content-Range", f"bytes {content_range}")
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if cut else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.faults, server.requests = {}, [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def no_waiting_and_no_real_address(monkeypatch):
    monkeypatch.setattr(download, "RETRY_DELAYS_S", (0, 0))
    monkeypatch.setattr(samples, "ADDRESS", "no-address")
