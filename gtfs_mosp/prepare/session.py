"""This module sends the requests of one download, and decides what each server is told.

`requests` follows the redirects. Left alone, it would send the same headers to every server on
the way, so the adapter here sets them anew for each request.
"""

import hashlib
import logging
import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from string import punctuation
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

import requests
from requests.adapters import HTTPAdapter
from requests.cookies import RequestsCookieJar, extract_cookies_to_jar
from requests.utils import get_auth_from_url, get_netrc_auth, urldefragauth

_HEADERS = {"User-Agent": "gtfs-mosp", "Cache-Control": "max-age=0"}
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_USUAL_PORTS = {"http": 80, "https": 443}


class Validators(NamedTuple):
    """These are the headers that ask for a file only if it has changed, and the URL they suit.

    They mean nothing at any other URL. It is kept as a digest, because it may hold a key.
    """

    source: str
    conditions: dict[str, str]

    @classmethod
    def of(cls, response: requests.Response) -> "Validators":
        told = response.headers
        conditions = {ask: told[name] for name, ask in _CONDITIONS.items() if name in told}
        return cls(_digest(response.url), conditions)

    def agree_with(self, response: requests.Response) -> bool:
        """Tell whether an answer of "not modified" is about the version that these describe.

        A server also gives that answer for a file that was replaced by one with an older date.
        """
        source, told = Validators.of(response)
        shared = [ask for ask in _CONDITIONS.values() if ask in told and ask in self.conditions]
        return source == self.source and all(
            told[ask].removeprefix("W/") == self.conditions[ask].removeprefix("W/")
            for ask in shared[:1]  # An ETag outranks a date.
        )


@contextmanager
def get(
    url: str, headers: Mapping[str, str], known: Validators | None, timeout: float
) -> Iterator[requests.Response]:
    """Follow a URL's redirects, and yield the last response with its body still unread."""
    with _urls_unlogged(), _Session() as session:
        session.headers.update(_HEADERS)
        adapter = _Adapter(url, headers, known)
        for scheme in _USUAL_PORTS:
            session.mount(f"{scheme}://", adapter)
        with session.get(url, timeout=timeout, stream=True) as response:
            yield response


class _Session(requests.Session):
    """This session also follows a `Location` that is not UTF-8, byte for byte."""

    def get_redirect_target(self, resp: requests.Response) -> str | None:
        try:
            return super().get_redirect_target(resp)
        except UnicodeError:
            return quote(resp.headers["Location"], safe=punctuation, encoding="latin-1")


class _Adapter(HTTPAdapter):
    """This adapter gives each request the secrets and validators that belong to its URL.

    The home server is the one that the user named. It alone gets the user's headers and login.
    """

    def __init__(self, url: str, headers: Mapping[str, str], known: Validators | None) -> None:
        super().__init__()
        self._home = str(requests.Request("GET", url).prepare().url)
        self._headers, self._known = headers, known
        # A cookie jar tells hosts apart, but not the servers on the ports of one host.
        self._jars: dict[int | None, RequestsCookieJar] = defaultdict(RequestsCookieJar)

    def send(
        self, request: requests.PreparedRequest, *args: Any, **kwargs: Any
    ) -> requests.Response:
        request, url = request.copy(), str(request.url)
        request.url = urldefragauth(url)  # The jar would take a login for part of the host.
        jar = self._jars[_unusual_port(url)]
        for name in ["Authorization", "Cookie"]:
            request.headers.pop(name, None)
        request.prepare_cookies(jar)
        if login := self._login(url):
            request.prepare_auth(login)
        for name, value in self._headers.items() if self._is_home(url) else []:
            cookies = request.headers.get(name) if name.lower() == "cookie" else None
            request.headers[name] = f"{value}; {cookies!s}" if cookies else value
        if self._known and self._known.source == _digest(url):
            request.headers.update(self._known.conditions)
        response = super().send(request, *args, **kwargs)
        extract_cookies_to_jar(jar, request, response.raw)
        response.url = url
        if response.is_redirect:
            response.close()  # Its body is of no use, and may be endless.
        return response

    def _is_home(self, url: str) -> bool:
        """Tell whether a URL has the home server's host and port, and is no less secure."""
        home, here = ((urlsplit(u).hostname, _unusual_port(u)) for u in (self._home, url))
        return here == home and not self._is_downgrade(url)

    def _is_downgrade(self, url: str) -> bool:
        return (urlsplit(self._home).scheme, urlsplit(url).scheme) == ("https", "http")

    def _login(self, url: str) -> tuple[str, str] | None:
        """Find a user name and password in the URL, in the home URL or in the netrc file."""
        is_home = self._is_home(url)
        for source in [url, self._home] if is_home else [url]:
            if any(login := get_auth_from_url(source)):
                return login
        stored = get_netrc_auth(url)
        # The entry `default` matches every host, so it serves the home server alone.
        is_elsewhere = self._is_downgrade(url) or stored == get_netrc_auth("//default")
        return stored if is_home or not is_elsewhere else None


def _unusual_port(url: str) -> int | None:
    parts = urlsplit(url)
    return None if parts.port == _USUAL_PORTS.get(parts.scheme) else parts.port


def _digest(url: str) -> str:
    return hashlib.sha256(urldefragauth(url).encode()).hexdigest()


@contextmanager
def _urls_unlogged() -> Iterator[None]:
    """Drop this thread's records from urllib3's logs, which quote URLs with their keys."""
    thread = threading.get_ident()

    def is_unrelated(record: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    with ExitStack() as stack:
        for name in ["urllib3.connection", "urllib3.connectionpool"]:
            logging.getLogger(name).addFilter(is_unrelated)
            stack.callback(logging.getLogger(name).removeFilter, is_unrelated)
        yield
