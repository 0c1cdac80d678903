"""This module serves a map page to browsers on the same machine.

OpenStreetMap's tile server wants to know which site asks for a tile, in the Referer header. A page
that is opened from disk has no site, and one that is served has.
"""

import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from gtfs_mosp.common.errors import InputError

_LOOPBACK = "127.0.0.1"


class PageServer(ThreadingTCPServer):
    """This server listens on the loopback interface, and has one page and no files to give."""

    daemon_threads = True
    # On Windows, this setting would let two servers take the same port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, page: bytes, port: int = 0) -> None:
        self.page = page
        try:
            super().__init__((_LOOPBACK, port), _Handler)
        except OSError as error:
            raise InputError(
                f"The map cannot be served on port {port}: {error.strerror}. Choose another --port."
            ) from None

    @property
    def url(self) -> str:
        """This is the address of the page, with its background switched on."""
        return f"http://{_LOOPBACK}:{self.server_address[1]}/#background"

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Report an error, unless it is only that a browser left before the page had loaded."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer

    def do_GET(self) -> None:
        # A web site could read the page by pointing a name of its own at this machine.
        if self.headers.get("Host", "").partition(":")[0] not in (_LOOPBACK, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path.partition("?")[0] != "/":
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(self.server.page)))
            self.end_headers()
            self.wfile.write(self.server.page)

    def log_message(self, format: str, *args: Any) -> None:
        """Keep requests out of the terminal."""
