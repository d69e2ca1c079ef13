"""The cache's downloads, from a server on the loopback address."""

import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

from critvisc._datasets import cache
from critvisc._datasets.catalogue import SETS


def test_a_busy_server_is_asked_again_after_a_redirect(tmp_path, monkeypatch):
    asked, statuses, body = [], iter([302, 503, 200]), b"made up"

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(next(statuses))
            self.send_header("Location", "/moved")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/first"
        file = replace(SETS["steam"].file, url=url, pins=(hashlib.sha256(body).hexdigest(),))
        try:
            cache.download(file, lambda received: None)
        finally:
            server.shutdown()
    assert asked == ["/first", "/moved", "/moved"] and cache.path_of(file).read_bytes() == body
