"""This module downloads feeds by URL, and keeps a copy of each.

Messages never quote the HTTP library, whose errors would show a URL's key.
"""

import hashlib
import json
import logging
import os
import re
import tempfile
import time
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple
from urllib.parse import urljoin, urlsplit

import requests

from gtfs_mosp.common import limits
from gtfs_mosp.common.errors import InputError, RunError
from gtfs_mosp.tables.files import sha256

log = logging.getLogger(__name__)

TIMEOUT_S = 30
"""The longest silence from a server."""

DEADLINE_S = 3600
PAUSES_S = (1.0, 4.0, 10.0)
"""Before each further attempt."""

_REDIRECTS = 10
_UNUSED_S = 90 * 86_400
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class Link(NamedTuple):
    """A Link is a URL and its headers as written, where `${NAME}` is an environment variable."""

    url: str
    headers: Mapping[str, str]

    def __str__(self) -> str:
        """Return the URL without a login or a query, in case a key was written there."""
        return re.sub(r"(?<=//)[^/]*@|[?#].*", "", self.url)

    @property
    def stem(self) -> str:
        return PurePosixPath(str(self).partition("//")[2].partition("/")[2]).stem or "feed"

    def expanded(self) -> tuple[str, dict[str, str]]:
        """Return the URL and the headers with their environment variables filled in."""

        def value(found: re.Match[str]) -> str:
            if not os.environ.get(found[1]):
                raise InputError(f"{self} needs the environment variable {found[1]}. Set it.")
            return os.environ[found[1]].strip()

        def fill(text: str) -> str:
            return re.sub(r"\$\{(\w+)\}", value, text)

        return fill(self.url), {name: fill(text) for name, text in self.headers.items()}


class _TransientError(Exception):
    """A download failed in a way that another attempt may not."""


def download(link: Link, folder: Path) -> Path:
    """Return the path of a feed's current version, fetched only if the copy is out of date."""
    url, headers = link.expanded()
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{hashlib.sha256(json.dumps([url, headers]).encode()).hexdigest()}.zip"
    for pause in [*PAUSES_S, None]:
        try:
            _attempt(link, url, headers, path)
            break
        except (
            requests.ConnectionError,
            requests.Timeout,
            requests.exceptions.ChunkedEncodingError,
        ):
            reason = "the server does not answer, or the connection broke"
        except _TransientError as error:
            reason = str(error)
        except InputError:
            raise
        except (requests.RequestException, ValueError) as error:
            raise InputError(
                f"Cannot download {link} ({type(error).__name__}). Check the URL and headers."
            ) from None
        if pause is None:
            raise RunError(f"Cannot download {link} in {len(PAUSES_S) + 1} attempts: {reason}.")
        log.info("Downloading %s failed, as %s. Trying again.", link, reason)
        time.sleep(pause)
    _delete_unused(folder, path)
    return path


def _attempt(link: Link, url: str, headers: dict[str, str], path: Path) -> None:
    """Try once to bring the copy at `path` up to date. Only a whole zip replaces it."""
    conditions = _conditions(path)
    with _get(url, headers, conditions) as response:
        status = response.status_code
        if status == 304 and conditions:
            log.info("%s has not changed.", link)
            return
        if status in (408, 429) or status >= 500:
            raise _TransientError(f"the server answers {status}")
        if status != 200:
            raise InputError(
                f"Cannot download {link}: the server answers {status}. Check the URL and its key."
            )
        log.info("Downloading %s.", link)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            partial = Path(scratch, path.name)
            with partial.open("wb") as file:
                _receive(link, response, file)
            if not zipfile.is_zipfile(partial):
                raise _TransientError("what it sends is not a whole zip file")
            record = {
                ask: response.headers[told]
                for told, ask in _VALIDATORS.items()
                if told in response.headers
            }
            path.with_suffix(".json").write_text(
                json.dumps({"sha256": sha256(partial), "conditions": record})
            )
            partial.replace(path)


def _get(url: str, headers: dict[str, str], conditions: dict[str, str]) -> Any:
    """Follow redirects, but send the user's headers to the user's server alone."""
    home = urlsplit(url)[:2]
    for _ in range(_REDIRECTS):
        own = headers if urlsplit(url)[:2] in (home, ("https", home[1])) else {}
        sent = {"User-Agent": "gtfs-mosp", **own, **conditions}
        response = requests.get(
            url, headers=sent, timeout=TIMEOUT_S, stream=True, allow_redirects=False
        )
        if not response.is_redirect:
            return response
        response.close()
        url = urljoin(url, response.headers["Location"])
    raise requests.TooManyRedirects


def _receive(link: Link, response: Any, file: IO[bytes]) -> None:
    """Write a response to a file, within the limits on size and time."""
    started, declared = time.monotonic(), response.headers.get("Content-Length", "")
    for chunk in response.iter_content(2**16):
        file.write(chunk)
        if max(file.tell(), int(declared) if declared.isdecimal() else 0) > limits.DOWNLOAD_BYTES:
            raise InputError(f"{link} is larger than the limit of {limits.DOWNLOAD_BYTES:,} bytes.")
        if time.monotonic() - started > DEADLINE_S:
            raise RunError(
                f"Downloading {link} takes more than {DEADLINE_S} s, which is the limit."
            )


def _conditions(path: Path) -> dict[str, str]:
    """Return the headers that ask only for a newer version, if the copy at hand is intact."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads(path.with_suffix(".json").read_text())
        if record["sha256"] == sha256(path):
            return record["conditions"]
    return {}


def _delete_unused(folder: Path, used: Path) -> None:
    """Mark one download as used, and delete those that have long been unused."""
    with suppress(OSError):
        used.touch()
        for path in folder.glob(f"{'[0-9a-f]' * 64}.zip"):
            if time.time() - path.stat().st_mtime > _UNUSED_S:
                path.unlink()
                path.with_suffix(".json").unlink()
