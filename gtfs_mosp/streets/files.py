"""This module recognises OpenStreetMap files, and finds the blocks of those in the PBF format."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from gtfs_mosp.common import limits
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.files import opened

_SIGNATURES = {
    rb"....\x0a\x09OSMHeader": "pbf",
    rb"(\xef\xbb\xbf)?\s*(<.*)?<osm[\s>/]": "osm",
    rb"\x1f\x8b": "osm.gz",
    rb"BZh": "osm.bz2",
}
_LONGEST_HEADER, _LONGEST_DATA = 2**16, 2**25
# A block's header holds its type and, perhaps after an index, the size of its data as a varint.
_HEADER = re.compile(rb"\x0a.OSM(?:Header|Data).*?\x18([\x80-\xff]{0,4}[\x00-\x7f])", re.DOTALL)


class Extract(NamedTuple):
    """An Extract is a local OpenStreetMap file, with the name by which the user knows it."""

    name: str
    path: Path


def check_extract(extract: Extract) -> str:
    """Return pyosmium's name for an extract's format, or raise InputError if it cannot be one.

    The format is told from the first bytes, since a download has no telling name.
    """
    with opened(extract.path) as file:
        start = file.read(4096)
    if extract.path.stat().st_size > limits.EXTRACT_BYTES:
        raise InputError(
            f"{extract.name} is larger than {limits.EXTRACT_BYTES // 2**30} GB. "
            "Cut out your region first, as with `osmium extract`."
        )
    for signature, form in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return form
    raise InputError(
        f"{extract.name} is {'not OpenStreetMap data' if start else 'empty'}. "
        "Give --streets an .osm.pbf or .osm file."
    )


def is_whole(path: Path) -> bool:
    """Tell whether a download is an extract with a proper end, as far as that shows unpacked."""
    try:
        form = check_extract(Extract(path.name, path))
        with path.open("rb") as file:
            if form == "pbf":
                return all(blocks(file))
            file.seek(max(path.stat().st_size - 4096, 0))
            return form != "osm" or b"</osm>" in file.read()
    except ValueError:
        return False


def blocks(file: BinaryIO) -> Iterator[bytes]:
    """Yield the blocks of a PBF file. Each is the length of a header, that header, and data."""
    while length := file.read(4):
        header = file.read(min(int.from_bytes(length), _LONGEST_HEADER))
        if not (found := _HEADER.fullmatch(header)):
            raise ValueError("a block has no valid header")
        size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(found[1]))
        data = file.read(min(size, _LONGEST_DATA))
        if len(data) < size:
            raise ValueError("it ends in the middle of a block")
        yield length + header + data
