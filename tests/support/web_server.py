"""A static web server on loopback that misbehaves on request."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote


class Handler(BaseHTTPRequestHandler):
    def reply(self, status, body=b"", length=None, headers=()):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) if length is None else length))
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def log_message(self, *_):
        pass


class StaticHandler(Handler):
    """`server.faults` maps a part of a path to the faults of its next requests."""

    def do_GET(self):
        server, path = self.server, unquote(self.path[1:])
        server.requests.append(path)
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
        else:
            self.reply(200, body, headers=[("Content-Encoding", "gzip")] * (fault == "encoded"))


class Server(ThreadingHTTPServer):
    request_queue_size = 64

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
