"""A static web server on loopback that misbehaves on request."""

import hashlib
import math
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import unquote

from thiefbench_registry.storage import remote


class Handler(BaseHTTPRequestHandler):
    def reply(self, status, body=b"", length=None, headers=()):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) if length is None else length))
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def is_throttled(self):
        """Answers 429 once `server.quota` requests are spent. `waiting` starts a new window."""
        server = self.server
        with server.lock:
            server.spent += 1
            throttled = server.spent > server.quota
        if throttled:
            self.reply(429, b"Slow down", headers=server.limit_headers)
        return throttled

    def deliver(self, body):
        """Sends a file or, if there is a `server.cdn`, a signed link to it."""
        if cdn := self.server.cdn:
            link = f"/{hashlib.sha1(body).hexdigest()}%2Fa?name=UTF-8%27%27a%3B&sig=%2F%2B%7E~%3D"
            cdn.links[link] = body
            self.reply(302, b"Found", headers=[("Location", cdn.url + link)])
        else:
            self.reply(200, body)

    def log_message(self, *_):
        pass


class CdnHandler(Handler):
    """Serves `server.links`, each only as it was signed, byte for byte, and without a login."""

    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path in self.server.links and "Authorization" not in self.headers:
            self.reply(200, self.server.links[self.path])
        else:
            self.reply(403, b"SignatureDoesNotMatch")


class StaticHandler(Handler):
    """`server.faults` maps a part of a path to the faults of its next requests."""

    def do_GET(self):
        server, path = self.server, unquote(self.path[1:])
        server.requests.append(path)
        if self.is_throttled():
            return
        if server.login not in (None, self.headers["Authorization"]):
            self.reply(401, b"Members of the lab only")
            return
        faults = next((left for part, left in server.faults.items() if part in path), [])
        fault = faults.pop() if faults else None
        file = server.folder / path
        if isinstance(fault, int) or not file.is_file():
            self.reply(fault or 404)
            return
        body = file.read_bytes()
        if fault in ("cut", "stall"):
            self.reply(200, body[: len(body) // 2], len(body))
            if fault == "stall":
                server.closing.wait()
        elif fault == "wrong":
            self.reply(200, body[::-1])
        elif fault == "long":
            self.reply(200, body * 2)
        elif fault == "encoded":
            self.reply(200, body, headers=[("Content-Encoding", "gzip")])
        elif fault == "moved":
            self.reply(307, headers=[("Location", self.path)])
        else:
            self.deliver(body)


class Server(ThreadingHTTPServer):
    request_queue_size = 64
    cdn = login = None
    quota, spent, limit_headers = math.inf, 0, ()
    lock = threading.Lock()

    def waiting(self, monkeypatch):
        """Lets the client's waits pass at once, each ending the window. Returns their lengths."""
        waits = []

        def sleep(seconds):
            waits.append(seconds)
            self.spent = 0

        monkeypatch.setattr(remote, "time", SimpleNamespace(sleep=sleep, monotonic=time.monotonic))
        return waits

    def stop(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


@contextmanager
def serving(handler, **state):
    server = Server(("127.0.0.1", 0), handler)
    url = f"http://127.0.0.1:{server.server_port}"
    vars(server).update(state, url=url, requests=[], faults={}, closing=threading.Event())
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.stop()
