"""This module downloads files by URL, and keeps a copy of each.

Messages never quote the HTTP library, whose errors would show a URL's key. The retries are not
urllib3's, because those end once a body starts to arrive, and most failures come after that.
"""

import hashlib
import json
import logging
import os
import re
import shutil
import ssl
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import requests

from gtfs_mosp.common import disk, limits
from gtfs_mosp.common.errors import InputError, RunError
from gtfs_mosp.prepare.session import Validators, get
from gtfs_mosp.tables.files import sha256

log = logging.getLogger(__name__)

TIMEOUT_S = 30
"""The longest silence from a server."""

DEADLINE_S = 3600
PAUSES_S = (1.0, 4.0, 10.0)
"""The least pause before each further attempt."""

LONGEST_PAUSE_S = 300
"""The longest `Retry-After` that is waited for."""

_UNUSED_S = 90 * 86_400
_BROKEN = (
    requests.ConnectionError,
    requests.Timeout,
    requests.exceptions.ChunkedEncodingError,
    requests.exceptions.ContentDecodingError,
)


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


class FileType(NamedTuple):
    """A FileType says what a download should be, and how to tell that all of it has arrived."""

    name: str
    suffix: str
    is_whole: Callable[[Path], bool]


class _TransientError(Exception):
    """A download failed in a way that another attempt may not, after `wait_s` or more."""

    def __init__(self, reason: str, wait_s: float = 0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


def download(link: Link, kind: FileType, folder: Path, spare: Path) -> Path:
    """Return the path of a file's current version, fetched only if the copy is out of date.

    The copy is kept in `folder`. If that cannot be written, it goes to the folder `spare`.
    """
    key = hashlib.sha256(json.dumps(link.expanded()).encode()).hexdigest()
    copy = _Copy(folder / f"{key}{kind.suffix}", folder / f"{key}.json", spare)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    pauses = iter(PAUSES_S)
    while True:
        try:
            path = _attempt(link, kind, copy)
        except _TransientError as failure:
            time.sleep(_pause(link, failure, next(pauses, None)))
        else:
            _delete_unused(copy)
            return path


def _pause(link: Link, failure: _TransientError, least: float | None) -> float:
    """Return the seconds to wait for the next attempt, or raise RunError if there is to be none."""
    if least is None:
        raise RunError(
            f"Cannot download {link} in {len(PAUSES_S) + 1} attempts: {failure}."
        ) from None
    if failure.wait_s > LONGEST_PAUSE_S:
        raise RunError(
            f"Cannot download {link}: {failure}, and asks for a pause of {failure.wait_s:,.0f} s. "
            f"The longest pause is {LONGEST_PAUSE_S} s, so try again later."
        ) from None
    seconds = max(least, failure.wait_s)
    log.info("Downloading %s failed, as %s. Trying again in %.0f s.", link, failure, seconds)
    return seconds


class _Copy(NamedTuple):
    """A copy is a downloaded file, with a record of its checksum and its validators."""

    path: Path
    record: Path
    spare: Path

    def validators(self) -> Validators | None:
        """Return the validators, if the file is intact and the URL that gave them is known."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads(self.record.read_bytes())
            if record["conditions"] and record["sha256"] == sha256(self.path):
                return Validators(record["source"], dict(record["conditions"]))
        return None

    def writable_folder(self) -> Path:
        with suppress(OSError), disk.scratch(self.path.parent) as probe:
            probe.touch()
            return self.path.parent
        return self.spare

    def replace(self, partial: Path, validators: Validators) -> Path:
        """Make a whole file the copy, and return its path. Another run may have the copy open."""
        record = {"sha256": sha256(partial), **validators._asdict()}
        try:
            disk.put(self.record, json.dumps(record).encode())
            disk.move(partial, self.path)
        except OSError as error:
            log.info("Cannot keep the download in %s (%s).", self.path.parent, error.strerror)
            return Path(shutil.move(partial, self.spare / self.path.name))
        return self.path


def _attempt(link: Link, kind: FileType, copy: _Copy) -> Path:
    """Try once to get the current version, and say in our own words why that fails."""
    try:
        return _fetch(link, kind, copy, copy.validators())
    except _BROKEN as error:
        if fault := _certificate_fault(error):
            raise RunError(
                f"Cannot download {link}: the server's certificate is not trusted ({fault}). If "
                "an authority that you trust signed it, set REQUESTS_CA_BUNDLE to its certificate."
            ) from None
        raise _TransientError("the server does not answer, or the connection broke") from None
    except InputError:
        raise
    except requests.TooManyRedirects:
        raise InputError(f"Cannot download {link}: it redirects without end.") from None
    except (requests.RequestException, ValueError) as error:
        raise InputError(
            f"Cannot download {link} ({type(error).__name__}). Check the URL and headers."
        ) from None


def _fetch(link: Link, kind: FileType, copy: _Copy, known: Validators | None) -> Path:
    """Ask for the file unless it is the `known` version. Only a whole file replaces the copy."""
    with get(*link.expanded(), known, TIMEOUT_S) as response:
        status = response.status_code
        if status == 304 and known:
            if not known.agree_with(response):
                return _fetch(link, kind, copy, None)
            log.info("%s has not changed.", link)
            return copy.path
        if status != 200:
            wait_s = _retry_after(response.headers)
            if wait_s or status in (408, 429) or status >= 500:
                raise _TransientError(f"the server answers {status}", wait_s)
            raise InputError(
                f"Cannot download {link}: the server answers {status}. Check the URL and its key."
            )
        log.info("Downloading %s.", link)
        with disk.scratch(copy.writable_folder()) as partial:
            _receive(link, response, partial)
            if not kind.is_whole(partial):
                raise _TransientError(f"what it sends is not a whole {kind.name}")
            return copy.replace(partial, Validators.of(response))


def _receive(link: Link, response: requests.Response, path: Path) -> None:
    """Write a response to a file, within the limits on size and time."""
    started, declared = time.monotonic(), response.headers.get("Content-Length", "")
    most = limits.DOWNLOAD_BYTES
    with path.open("wb") as file:
        for chunk in response.iter_content(2**16):
            file.write(chunk)
            if max(file.tell(), int(declared) if declared.isdecimal() else 0) > most:
                raise InputError(f"{link} is larger than the limit of {most:,} bytes.")
            if time.monotonic() - started > DEADLINE_S:
                raise RunError(
                    f"Downloading {link} takes more than {DEADLINE_S} s, which is the limit."
                )


def _retry_after(headers: Mapping[str, str]) -> float:
    """Return the seconds that a server asks to be left alone. A date goes by its own clock."""
    asked = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", asked):
        return float(asked)
    until, now = parsedate_tz(asked), parsedate_tz(headers.get("Date", ""))
    with suppress(ValueError, OverflowError):
        if until:
            return max(0, mktime_tz(until) - (mktime_tz(now) if now else time.time()))
    return 0


def _certificate_fault(error: BaseException | None) -> str | None:
    """Return what is wrong with a certificate, if that is what caused an error."""
    while error:
        if isinstance(error, ssl.SSLCertVerificationError):
            return getattr(error, "verify_message", "it fails verification").split(",")[0]
        error = error.__cause__ or error.__context__
    return None


def _delete_unused(used: _Copy) -> None:
    """Mark a copy as used, and delete those long unused and what killed runs left half written."""
    for path in [used.path, used.record]:
        with suppress(OSError):
            os.utime(path)
    for pattern, kept_s in [(f"{'[0-9a-f]' * 64}.*", _UNUSED_S), (f"{disk.HIDDEN}*", DEADLINE_S)]:
        with suppress(OSError):
            for path in used.path.parent.glob(pattern):
                if time.time() - path.stat().st_mtime > kept_s:
                    disk.discard(path)
