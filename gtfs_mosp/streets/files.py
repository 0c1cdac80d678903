"""This module recognises OpenStreetMap files, unpacks them, and cuts them into small ones.

pyosmium is handed only bytes. It could not open a path with accents on Windows, and it knows
neither an editor's marks nor the remarks of Overpass.
"""

import bz2
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple

from gtfs_mosp.common import limits
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.files import opened

PIECE_BYTES = 2**21
"""About this much of a file is decoded at once."""

_SIGNATURES = {
    rb"....\x0a\x09OSMHeader": "pbf",
    rb"(\xef\xbb\xbf)?\s*(<.*)?<osm[\s>/]": "osm",
}
_LONGEST_HEADER, _LONGEST_DATA = 2**16, 2**25
# A block's header holds its type and, perhaps after an index, the size of its data as a varint.
_HEADER = re.compile(rb"\x0a.OSM(?:Header|Data).*?\x18([\x80-\xff]{0,4}[\x00-\x7f])", re.DOTALL)

_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_ROOT = re.compile(rb"<osm\b[^>]*>")
_FAILURE = re.compile(rb"<remark>\s*([^<]*error[^<]*)|<error>\s*([^<]*)", re.IGNORECASE)
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*("[^"]*"|'[^']*')""")
_OBJECT = re.compile(rb"<(node|way|relation)((?:\s+%s)+)" % _ATTRIBUTE.pattern)
# Overpass can add these, which libosmium refuses: the points of a relation's members, and centres.
_EXTRAS = re.compile(rb"<(?:nd(?![^>]*\bref\b)|center)\b[^>]*/>")


class Extract(NamedTuple):
    """An Extract is a local OpenStreetMap file, with the name by which the user knows it."""

    name: str
    path: Path


class DamageError(InputError):
    """An extract is not OpenStreetMap data, or cannot be decoded to its end."""

    @classmethod
    def of(cls, extract: Extract, cause: object) -> "DamageError":
        return cls(
            f"{extract.name} is cut short or damaged ({cause}). Download or export it again."
        )


def check_extract(extract: Extract) -> str:
    """Return pyosmium's name for an extract's format, or raise InputError if it cannot be one.

    The format is told from the first bytes, since a download has no telling name.
    """
    with _unpacked(extract) as (file, _):
        start = file.read(4096)
    if extract.path.stat().st_size > limits.EXTRACT_BYTES:
        raise InputError(
            f"{extract.name} is larger than {limits.EXTRACT_BYTES // 2**30} GB. "
            "Cut out your region first, as with `osmium extract`."
        )
    for signature, form in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return form
    raise DamageError(
        f"{extract.name} is {'not OpenStreetMap data' if start else 'empty'}. "
        "Give --streets an .osm.pbf or .osm file."
    )


def is_whole(extract: Extract) -> bool:
    """Tell whether a download has a proper end. Raise InputError if it says that it failed."""
    try:
        for _ in pieces(extract):
            pass
    except DamageError:
        return False
    return True


def pieces(extract: Extract) -> Iterator[tuple[bytes, int]]:
    """Yield small files that hold an extract's objects, each with its share of the file's size."""
    cut, done = _pbf_pieces if check_extract(extract) == "pbf" else _xml_pieces, 0
    with _unpacked(extract) as (file, packed):
        for piece in cut(file, extract.name):
            yield piece, packed.tell() - done
            done = packed.tell()


@contextmanager
def _unpacked(extract: Extract) -> Iterator[tuple[BufferedIOBase, BufferedIOBase]]:
    """Yield an extract's contents, and the file from which they come."""
    with opened(extract.path) as packed:
        start = packed.peek(3)
        try:
            if start.startswith(b"\x1f\x8b"):
                yield gzip.GzipFile(fileobj=packed), packed
            else:
                yield bz2.BZ2File(packed) if start.startswith(b"BZh") else packed, packed
        except (EOFError, OSError, zlib.error) as error:
            if getattr(error, "errno", None):  # The fault is the disk's.
                raise
            raise DamageError.of(extract, error) from None


def _pbf_pieces(file: BufferedIOBase, _name: str) -> Iterator[bytes]:
    blocks = _blocks(file)
    data = header = next(blocks)
    for block in blocks:
        if len(data) >= PIECE_BYTES:
            yield data
            data = header
        data += block
    yield data


def _blocks(file: BufferedIOBase) -> Iterator[bytes]:
    """Yield the blocks of a PBF file. Each is the length of a header, that header, and data."""
    while length := file.read(4):
        header = file.read(min(int.from_bytes(length), _LONGEST_HEADER))
        if not (found := _HEADER.fullmatch(header)):
            raise EOFError("a block has no valid header")
        size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(found[1]))
        data = file.read(min(size, _LONGEST_DATA))
        if len(data) < size:
            raise EOFError("it ends in the middle of a block")
        yield length + header + data


def _xml_pieces(file: BufferedIOBase, name: str) -> Iterator[bytes]:
    """Cut XML before an object, and give each piece the file's own opening."""
    text = _COMMENT.sub(b"", file.read(_LONGEST_HEADER))
    if not (root := _ROOT.search(text)):
        raise EOFError("XML without an opening")
    opening, text = text[: root.end()], text[root.end() :]
    while more := file.read(PIECE_BYTES):
        text = _COMMENT.sub(b"", text + more)
        plain = text.partition(b"<!--")[0]
        if (end := max(map(plain.rfind, [b"<node", b"<way", b"<relation"]))) > 0:
            yield opening + _plain_xml(text[:end], name) + b"</osm>"
            text = text[end:]
        elif len(text) > _LONGEST_DATA:
            raise EOFError("XML without objects")
    text = _plain_xml(text, name)
    if b"</osm" not in text and not opening.endswith(b"/>"):
        raise EOFError("XML without an end")
    yield opening + text


def _plain_xml(text: bytes, name: str) -> bytes:
    """Turn what editors and Overpass write into what libosmium reads."""
    if (b"<remark" in text or b"<error" in text) and (failure := _FAILURE.search(text)):
        said = " ".join((failure[1] or failure[2]).decode(errors="replace").split())
        raise InputError(
            f"{name} is cut short: its export ended with the remark {said[:200]!r}. Export it "
            "again, with a smaller area or a higher timeout and maxsize."
        )
    if re.search(rb"action\s*=", text):
        text = _OBJECT.sub(_as_uploaded, text)
    return _EXTRAS.sub(b"", text) if b"</member>" in text or b"<center" in text else text


def _as_uploaded(found: re.Match[bytes]) -> bytes:
    """Write an object that an editor has changed or deleted as its next version."""
    if b"action" not in found[2]:
        return found[0]
    given = dict(_ATTRIBUTE.findall(found[2]))
    if (version := given.get(b"version", b"")[1:-1]).isdigit():
        given[b"version"] = b'"%d"' % (int(version) + 1)
    if given.get(b"action", b"")[1:-1] == b"delete":
        given[b"visible"] = b'"false"'
    return b" ".join([b"<" + found[1], *map(b"=".join, given.items())])
