"""This module finds a feed's tables in a zip or a folder, and streams them without unpacking."""

import hashlib
import io
import lzma
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple, TypeVar

from gtfs_mosp.common import limits
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.delimited import MissingColumnError
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import opened, sha256
from gtfs_mosp.tables.problems import Kind, Problems
from gtfs_mosp.tables.table import Table

Read = TypeVar("Read")

REQUIRED = ("stops", "routes", "trips", "stop_times")

_DISPENSABLE = ("shapes", "transfers", "pathways", "route_networks")
"""Tables without which the trips still run as published."""

_HEAD_BYTES = 8192
_WITHOUT_FILE: dict[str, Any] = {}

_UNPACK_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,  # A password or an unknown method.
    UnicodeDecodeError,  # A member's name.
)


class Member(NamedTuple):
    """A Member is one file in a zip or a folder."""

    path: PurePosixPath
    size: int
    packed_size: int
    open: Callable[[], Any]


class Archive:
    """An Archive gives access to the tables of one feed, by their names without `.txt`.

    If `kept` is set to a dict, tables are read with all their columns. It then holds the last
    reading of each, without the rows that its reader dropped.
    """

    def __init__(self, members: dict[str, Member], decoder: Decoder) -> None:
        self.members, self.decoder = members, decoder
        self.asked: set[str] = set()
        self.kept: dict[str, Table] | None = None
        self.other_files: list[str] = []  # those beside the tables, such as locations.geojson

    def table(
        self,
        name: str,
        required: Collection[str],
        optional: Collection[str] = (),
        decoder: Decoder | None = None,
        *,
        every_column: bool = False,
    ) -> Table:
        """Read these columns of a table. A table that the feed lacks has no rows."""
        self.asked.add(name)
        file, member, decoder = f"{name}.txt", self.members.get(name), decoder or self.decoder
        try:
            with _readable(file), member.open() if member else io.BytesIO() as stream:
                wanted = None if every_column or self.kept is not None else optional
                table = Table.read(stream, file, decoder, required, wanted, optional)
        except MissingColumnError as error:
            has_rows = self.has_rows(name)
            if name in REQUIRED or (has_rows and name not in _DISPENSABLE):
                raise
            decoder.problems.add(Kind.unreadable_file, file, has_rows, [str(error)])
            table = Table.read(io.BytesIO(), file, decoder, required, optional)
        if self.kept is not None:
            self.kept[name] = table
        return table

    def optional(self, name: str, reader: Callable[..., Read], *given: Any) -> Read:
        """Call the reader of a table. Its empty result serves all feeds that lack the file."""
        self.asked.add(name)
        if name in self.members:
            return reader(self, *given)
        if name not in _WITHOUT_FILE:
            _WITHOUT_FILE[name] = reader(self, *given)
        return deepcopy(_WITHOUT_FILE[name])

    def has_rows(self, name: str) -> bool:
        """Tell whether a file has more than a header."""
        with _readable(f"{name}.txt"), self.members[name].open() as stream:
            lines = stream.read(_HEAD_BYTES).splitlines()
        return sum(bool(re.search(rb"\w", line)) for line in lines) > 1


@contextmanager
def open_archive(path: Path, encoding: str | None, problems: Problems) -> Iterator[Archive]:
    """Open a feed, even one in a subfolder or an inner zip, and afterwards report unused files."""
    with ExitStack() as stack:
        if path.is_dir():
            members = _folder_members(path)
        else:
            members = _zip_members(stack.enter_context(opened(path)), stack)
        if not _feed_folders(members) and (inner := _inner_zip(members)):
            problems.add(Kind.misplaced_file, "", 1, [str(inner.path)])
            with _readable(str(inner.path)), inner.open() as stream:
                members = _zip_members(io.BytesIO(stream.read()), stack)
        tables = _choose_tables(members)
        _check_sizes(list(tables.values()), limits.UNPACKED_BYTES)
        archive = Archive(tables, Decoder(problems, encoding))
        beside = (m for m in members if m.path.parent == tables["stops"].path.parent)
        archive.other_files = [m.path.name for m in beside if not (_table_name(m) or _is_hidden(m))]
        yield archive
        # A folder often holds the zip that it was unpacked from.
        _report_files(archive, members, zips_count=not path.is_dir())


def fingerprint(path: Path) -> str:
    """Return the SHA-256 of a zip, or of the names and contents of a folder's tables and zips."""
    if not path.is_dir():
        return sha256(path)
    members = _folder_members(path)
    folders = _feed_folders(members)
    chosen = [m for tables in folders.values() for m in tables.values()]
    digest = hashlib.sha256()
    for member in sorted(chosen or filter(None, [_inner_zip(members)])):
        digest.update(f"{sha256(path / member.path)}  {member.path}\n".encode(errors="replace"))
    return digest.hexdigest()


@contextmanager
def _readable(what: str) -> Iterator[None]:
    """Turn a failure to unpack into an error that the user can act on."""
    try:
        yield
    except _UNPACK_ERRORS as error:
        raise InputError(f"Cannot unpack {what} ({error}). Download or zip it again.") from None


def _folder_members(folder: Path) -> list[Member]:
    found = list(islice(folder.rglob("*"), limits.MEMBERS + 1))
    _check_count(len(found))
    return [
        Member(PurePosixPath(*path.relative_to(folder).parts), size, size, partial(opened, path))
        for path in found
        if path.is_file() and (size := path.stat().st_size) >= 0
    ]


def _zip_members(stream: IO[bytes], stack: ExitStack) -> list[Member]:
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
    except (*_UNPACK_ERRORS, ValueError):
        raise InputError("It is not a whole zip file. A feed is a GTFS zip or a folder.") from None
    _check_count(len(archive.infolist()))
    return [
        Member(
            PurePosixPath(info.filename.replace("\\", "/")),
            info.file_size,
            info.compress_size,
            partial(archive.open, info),
        )
        for info in archive.infolist()
        if not info.filename.endswith("/")
    ]


def _is_hidden(member: Member) -> bool:
    """Tell whether a file is hidden, or is metadata that macOS adds to a zip."""
    return "__MACOSX" in member.path.parts or member.path.name.startswith(".")


def _feed_folders(members: list[Member]) -> dict[PurePosixPath, dict[str, Member]]:
    """Find the folders that hold most of the required tables, and of those the least deep."""
    folders: dict[PurePosixPath, dict[str, Member]] = defaultdict(dict)
    for member in sorted(members, key=lambda m: (m.path.name == _proper_name(m), m.path)):
        if not _is_hidden(member) and (name := _table_name(member)):
            folders[member.path.parent][name] = member

    def fitness(folder: PurePosixPath) -> tuple[int, int]:
        return len(folders[folder].keys() & REQUIRED), -len(folder.parts)

    best = max(map(fitness, folders), default=(0, 0))
    return {folder: folders[folder] for folder in folders if best[0] and fitness(folder) == best}


def _table_name(member: Member) -> str:
    """Return the name of the table in a file, or a blank if the file is no table."""
    is_table = member.path.suffix.lower() in (".txt", ".csv")
    return member.path.stem.strip().lower() if is_table else ""


def _proper_name(member: Member) -> str:
    return f"{_table_name(member)}.txt"


def _inner_zip(members: list[Member]) -> Member | None:
    zips = [m for m in members if m.path.suffix.lower() == ".zip" and not _is_hidden(m)]
    _refuse_several([m.path for m in zips])
    _check_sizes(zips, limits.NESTED_ZIP_BYTES)
    return zips[0] if zips else None


def _choose_tables(members: list[Member]) -> dict[str, Member]:
    """Return the tables of the only feed among these files, and check that none is missing."""
    folders = _feed_folders(members)
    _refuse_several(list(folders))
    tables = next(iter(folders.values()), {})
    missing = [f"{name}.txt" for name in REQUIRED if name not in tables]
    if not tables.keys() & {"calendar", "calendar_dates"}:
        missing.append("calendar.txt (or calendar_dates.txt)")
    if missing:
        raise InputError(f"It has no {', '.join(missing)}, which a GTFS feed needs.")
    return tables


def _report_files(archive: Archive, members: list[Member], *, zips_count: bool) -> None:
    """Report the tables that were read from an unusual place, and the copies left unread."""
    used = [member for name, member in archive.members.items() if name in archive.asked]
    misplaced = [str(m.path) for m in used if str(m.path) != _proper_name(m)]
    unused = [
        str(m.path)
        for m in members
        if m not in used and not _is_hidden(m)
        if _table_name(m) in archive.asked or (zips_count and m.path.suffix.lower() == ".zip")
    ]
    archive.decoder.problems.add(Kind.misplaced_file, "", len(misplaced), misplaced)
    archive.decoder.problems.add(Kind.unused_file, "", len(unused), unused)


def _refuse_several(feeds: list[PurePosixPath]) -> None:
    if len(feeds) > 1:
        names = ", ".join(sorted(map(str, feeds))[:10])
        raise InputError(f"It holds several feeds ({names}). Give each as a feed of its own.")


def _check_count(members: int) -> None:
    if members > limits.MEMBERS:
        raise InputError(f"It holds more than {limits.MEMBERS:,} files, which is the limit.")


def _check_sizes(members: list[Member], most: int) -> None:
    """Refuse members that would unpack to too much.

    zipfile never yields more than a member's declared size, so that size can be trusted.
    """
    if (size := sum(member.size for member in members)) > most:
        raise InputError(f"It unpacks to {size:,} bytes, and the limit is {most:,}.")
    for member in members:
        if member.size > max(
            limits.LARGE_MEMBER_BYTES, limits.COMPRESSION_RATIO * member.packed_size
        ):
            raise InputError(
                f"{member.path} unpacks to {member.size:,} bytes, past the limit of "
                f"{limits.COMPRESSION_RATIO} times its packed size. If you trust it, unpack it "
                "and give the folder."
            )
