"""A web server on loopback, which misbehaves as a test tells it to."""

import ssl
import threading
from email.utils import parsedate_to_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Server(ThreadingHTTPServer):
    """Answers with each of its `mishaps` in turn, and then from `pages`.

    A page is a status, headers and a body. A mishap is a page, a status, "cut" or "silence".
    `seen` has the path and the headers of each request, and `statuses` what was answered.
    """

    def __init__(self, mishaps, feed=b"whole.", certificate=None):
        super().__init__(("127.0.0.1", 0), Handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.root = f"http{'s' * bool(certificate)}://127.0.0.1:{self.server_port}"
        self.url = f"{self.root}/town.zip"
        self.pages = {"/town.zip": (200, {"ETag": '"1"'}, feed)}
        self.mishaps, self.seen, self.statuses = list(mishaps), [], []
        self.closing = threading.Event()

    def told(self, header):
        return [headers[header] for _, headers in self.seen]


def redirect(location, status=302, **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return status, {"Location": location, **named}, b""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.seen.append((self.path, self.headers))
        mishap = self.server.mishaps.pop(0) if self.server.mishaps else None
        if mishap == "silence":
            self.server.closing.wait(5)
            return
        page = self.server.pages.get(self.path.partition("?")[0], (404, {}, b""))
        page = (mishap, {}, b"") if isinstance(mishap, int) else page
        status, headers, body = mishap if isinstance(mishap, tuple) else page
        if status == 200 and self.is_unchanged(headers):
            status, body = 304, b""
        self.server.statuses.append(status)
        self.send_response_only(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if mishap == "cut" else body)

    def is_unchanged(self, headers):
        if tag := self.headers["If-None-Match"]:
            return tag == headers.get("ETag")
        since, modified = self.headers["If-Modified-Since"], headers.get("Last-Modified")
        return (
            since and modified and parsedate_to_datetime(modified) <= parsedate_to_datetime(since)
        )

    def log_message(self, *_):
        pass
