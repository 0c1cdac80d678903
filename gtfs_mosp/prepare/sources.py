"""This module finds the file, URL or data frames of each feed, and gives the feed its name."""

import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from gtfs_mosp.common.disk import is_same
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.feed.archive import fingerprint
from gtfs_mosp.feed.frames import TABLES, FeedObject, Frames, table_name
from gtfs_mosp.network.cache import cache_folder
from gtfs_mosp.options import Caching
from gtfs_mosp.options.values import as_list

if TYPE_CHECKING:
    from gtfs_mosp.prepare.downloads import Link

Source: TypeAlias = str | PathLike[str] | Mapping[str, Any] | FeedObject
Sources: TypeAlias = Source | Iterable[Source]

_KEYS = ("name", "path", "url", "headers", "tables")


class Location(NamedTuple):
    """A location is a feed's name, with its path, its URL or its data frames."""

    name: str
    place: "Path | Link | Frames"

    def anchored(self) -> "Location":
        """Return a location that still holds if the working folder changes."""
        return self._replace(place=self.place.absolute()) if isinstance(self.place, Path) else self


def is_url(source: Any) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def locate(sources: Sources) -> list[Location]:
    """Locate feeds and name them after their files. Of two with one name, the later gets `-2`."""
    found: list[Location] = []
    for source in as_list(sources):
        stem, place = _locate(source)
        if any(place == other or _is_same_file(place, other) for _, other in found):
            raise InputError(f"{place} is given twice. Name each feed once.")
        names = (stem if count == 1 else f"{stem}-{count}" for count in range(1, len(found) + 2))
        found.append(Location(next(n for n in names if n not in dict(found)), place))
    if not found:
        raise InputError("Name at least one feed: a GTFS zip or a folder.")
    return found


@contextmanager
def fetched(
    locations: list[Location], options: Caching
) -> Iterator[list[tuple[dict[str, str], Path]]]:
    """Download or write feeds, and yield each one's entry in run.json and its local path."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch) if options.no_cache else cache_folder(options) / "downloads"
        yield [_fetch(location, folder, Path(scratch)) for location in locations]


def _fetch(location: Location, folder: Path, spare: Path) -> tuple[dict[str, str], Path]:
    name, place = location
    if isinstance(place, Frames):
        place.write(path := Path(tempfile.mkdtemp(dir=spare)))
        return {"name": name, "path": f"<tables of {name}>", "sha256": fingerprint(path)}, path
    if isinstance(place, Path):
        path = place
    else:
        from gtfs_mosp.prepare.downloads import FileType, download

        path = download(place, FileType("zip file", ".zip", zipfile.is_zipfile), folder, spare)
    try:
        return {"name": name, "path": str(place), "sha256": fingerprint(path)}, path
    except InputError as error:
        raise InputError(f"{path}: {error}" if path.is_dir() else str(error)) from None


def _locate(given: Source) -> Location:
    if isinstance(given, str | PathLike):
        given = {"url" if is_url(given) else "path": given}
    if not isinstance(given, Mapping) or any(table_name(key) in TABLES for key in given):
        return Location("feed", Frames(given))
    for key in given.keys() - _KEYS:
        raise InputError(f"A feed has no key {key!r}.{suggest(str(key), [*_KEYS, *TABLES])}")
    if len(given.keys() & {"path", "url", "tables"}) != 1:
        raise InputError("Give a feed either a path or a url, or in Python its tables.")
    if "tables" in given:
        return Location(str(given.get("name") or "feed"), Frames(given["tables"]))
    if "path" in given:
        if not isinstance(given["path"], str | PathLike):
            raise InputError(f"A feed's path is text, and not {given['path']!r}.")
        path = Path(given["path"])
        return Location(
            str(given.get("name") or (path.resolve().name if path.is_dir() else path.stem)), path
        )

    from gtfs_mosp.prepare.downloads import Link

    headers: Any = given.get("headers", {})
    if not isinstance(headers, Mapping):
        raise InputError("A feed's headers are a table of names and values.")
    link = Link(str(given["url"]), {name: str(value) for name, value in headers.items()})
    if not is_url(link.expanded()[0]):
        raise InputError(f"{link} is not an http or https URL.")
    return Location(str(given.get("name") or link.stem), link)


def _is_same_file(a: Any, b: Any) -> bool:
    return isinstance(a, Path) and isinstance(b, Path) and is_same(a, b)
