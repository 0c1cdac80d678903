"""This module reads GIS files into GeoDataFrames, and finds such a file in a zip."""

import codecs
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

import pandas as pd

from gtfs_mosp.common import gdal, limits
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs import geojson
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import opened

_ZIPPED = [
    (".shp", ".gpkg", ".fgb", ".geojson"),
    (".csv", ".tsv", ".xlsx", ".parquet"),
    geojson.SUFFIXES,
]
"""A zip is searched for these in turn, since a table beside a GIS file tends to describe it."""

_DAMAGED_ZIP = zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError

_UNDECLARED = (b"\x00", b"\x57")
"""With these values, byte 29 of a .dbf names no code page, or only "that of the system"."""


def read_layers(path: Path, decoder: Decoder, only_one: bool = False) -> list[pd.DataFrame]:
    """Read every layer of a GeoPackage, a Shapefile or a FlatGeobuf file."""
    import pyogrio

    code_page = _code_page(_parts(path)) if path.suffix.lower() == ".shp" else None
    with gdal.readable(path) as source:
        layers = [name for name, kind in pyogrio.list_layers(source) if name != "layer_styles"]
        if only_one and len(layers) != 1:
            raise InputError(
                f"{path.name} must have one layer, and has {', '.join(layers) or 'none'}. "
                "Export the layer of places to a file of its own."
            )
        encoding, frames = None if code_page is None else "ISO-8859-1", []
        for layer in layers:
            frame = pyogrio.read_dataframe(source, layer, encoding=encoding, fid_as_index=True)
            fid = pyogrio.read_info(source, layer, encoding=encoding)["fid_column"]
            frames.append(frame.rename_axis(fid or None))
    if code_page is None:
        return frames
    return [_decoded(frame, path.name, decoder, code_page) for frame in frames]


def _parts(path: Path) -> dict[str, Path]:
    """Return a Shapefile's files by suffix. Refuse it if they do not make a whole."""
    parts = {file.suffix.lower(): file for file in gdal.companions(path)}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(
            f"{path.name} lacks its {' and '.join(missing)}. Keep a Shapefile's files together."
        )
    with opened(parts[".dbf"]) as stream:
        rows = int.from_bytes(stream.read(8)[4:], "little")
    # GDAL would pair them off in order, and leave out the rest.
    if rows != (shapes := max(parts[".shx"].stat().st_size - 100, 0) // 8):
        raise InputError(
            f"{path.name} has {shapes:,} shapes, but its .dbf has {rows:,} rows. "
            "Export the layer again."
        )
    if ".prj" in parts:
        with opened(parts[".prj"]) as stream:
            if "\ufffd" in stream.read().decode(errors="replace"):  # pyogrio would fail on it.
                raise InputError(f"{parts['.prj'].name} is not UTF-8 text. Save it as that.")
    return parts


def _code_page(parts: dict[str, Path]) -> str | None:
    """Return the codec that a Shapefile's .cpg names.

    It is blank if the encoding is left open, and None if the .dbf states it, which GDAL reads.
    """
    if ".cpg" in parts:
        with opened(parts[".cpg"]) as stream:
            name = re.sub(r"[^a-z0-9-]", "", stream.read(100).decode("latin-1").lower())
        name = re.sub(r"^(?:iso)?-?(?:8859-?|2859)(\d+)$", r"iso8859-\1", name)
        name = re.sub(r"^(?:ansi|oem|windows|cp|ms)?-?(\d+)$", r"cp\1", name)
        with suppress(LookupError, UnicodeError):
            if b"a".decode(name) == "a":
                return name
    with opened(parts[".dbf"]) as stream:
        return "" if stream.read(30)[29:] in _UNDECLARED else None


def _decoded(frame: pd.DataFrame, name: str, decoder: Decoder, code_page: str) -> pd.DataFrame:
    """Decode names and cells that were read byte for byte.

    They are tried as UTF-8, then in the code page, and last as those of a text file would be.
    """
    columns = frame.select_dtypes(["str", "object"])
    texts = [*frame, *(text for column in columns for text in frame[column].dropna().unique())]
    lines = sorted({line for text in texts for line in _lines(text) if not line.isascii()})
    if not lines:
        return frame
    written = [line.encode("latin-1") for line in lines]
    decoded = _decode_all(written, "utf-8") or _decode_all(written, code_page or "utf-8")
    if not decoded:
        blocks = decoder.blocks(io.BytesIO(b"\n".join(written)), name, any_length=True)
        decoded = b"".join(blocks).decode().split("\n")
    meant = dict(zip(lines, decoded, strict=False))

    def decode(text: str) -> str:
        return "\n".join(meant.get(line, line) for line in _lines(text))

    cells = {column: frame[column].map(decode, na_action="ignore") for column in columns}
    return frame.assign(**cells).rename(columns=decode)


def _decode_all(lines: list[bytes], codec: str) -> list[str]:
    """Decode lines, or return none if the codec does not fit. A field may end in mid-character."""
    with suppress(UnicodeError):
        texts = [codecs.getincrementaldecoder(codec)().decode(line) for line in lines]
        if not all(map(str.isascii, texts)):
            return texts
    return []


def _lines(text: object) -> list[str]:
    return str(text).replace("\r", "").split("\n")


@contextmanager
def unzipped(path: Path) -> Iterator[Path]:
    """Unpack the one file of places that a zip holds, in any folder, and yield its path."""
    with opened(path) as stream, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            with zipfile.ZipFile(stream) as archive:
                members = _choose_members(archive, path)
                # The zip's own name is safe on this system, and messages cite it.
                target = Path(folder, path.name)
                for suffix, member in members.items():
                    with archive.open(member) as packed, target.with_suffix(suffix).open("wb") as f:
                        shutil.copyfileobj(packed, f)
        except _DAMAGED_ZIP as error:
            raise InputError(f"{path} is not a readable zip: {error}.") from None
        yield target.with_suffix(next(iter(members)))


def _choose_members(archive: zipfile.ZipFile, path: Path) -> dict[str, zipfile.ZipInfo]:
    """Return the file of places in a zip and then its companions, by suffix."""
    named = {PurePosixPath(one.filename.replace("\\", "/")): one for one in archive.infolist()}
    names = [name for name in named if "__MACOSX" not in name.parts and name.name[:1] != "."]
    kinds = ([name for name in names if name.suffix.lower() in suffixes] for suffixes in _ZIPPED)
    found = next(filter(None, kinds), [])
    if not found:
        raise InputError(f"{path} holds no Shapefile or other file of places.")
    if len(found) > 1:
        raise InputError(
            f"{path} holds several files of places: {', '.join(map(str, found))}. "
            "Unpack it, and name one."
        )
    stem = str(found[0].with_suffix("")).lower()
    parts = [name for name in names if str(name).lower() in [stem + end for end in gdal.SHAPEFILE]]
    members = {name.suffix.lower(): named[name] for name in [*found, *parts]}
    for member in members.values():
        most = max(limits.LARGE_MEMBER_BYTES, limits.COMPRESSION_RATIO * member.compress_size)
        if member.file_size > most:
            raise InputError(
                f"{member.filename} in {path} unpacks to {member.file_size / 1e6:,.0f} MB, which "
                "is suspiciously much for its packed size. If you trust it, unpack it yourself."
            )
    return members
