"""This module reads GIS files into GeoDataFrames, and finds such a file in a zip."""

import io
import json
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import pandas as pd

from gtfs_mosp.common import gdal, limits
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.files import opened

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_ZIPPED = [(".shp", ".gpkg", ".fgb", ".geojson"), (".csv", ".tsv", ".xlsx", ".parquet")]
"""A zip is searched for these in turn, since a table beside a GIS file tends to describe it."""

_UNDECLARED = (b"\x00", b"\x57")
"""With these values, byte 29 of a .dbf names no code page, or only "that of the system"."""


def read_layer(path: Path, decoder: Decoder) -> pd.DataFrame:
    """Read the only layer of a GeoPackage, a Shapefile or a FlatGeobuf file."""
    return read_layers(path, decoder, only_one=True)[0]


def read_layers(path: Path, decoder: Decoder, only_one: bool = False) -> list[pd.DataFrame]:
    """Read every layer of such a file."""
    import pyogrio

    undeclared = path.suffix.lower() == ".shp" and _lacks_encoding(path)
    with gdal.readable(path) as source:
        layers = [name for name, kind in pyogrio.list_layers(source) if name != "layer_styles"]
        if only_one and len(layers) != 1:
            raise InputError(
                f"{path.name} must have one layer, and has {', '.join(layers) or 'none'}. "
                "Export the layer of places to a file of its own."
            )
        encoding, frames = "ISO-8859-1" if undeclared else None, []
        for layer in layers:
            frame = pyogrio.read_dataframe(source, layer, encoding=encoding, fid_as_index=True)
            fid = pyogrio.read_info(source, layer, encoding=encoding)["fid_column"]
            frames.append(frame.rename_axis(fid or None))
    return [_decoded(frame, path.name, decoder) if undeclared else frame for frame in frames]


def _lacks_encoding(path: Path) -> bool:
    """Tell whether a Shapefile leaves its encoding open. One that lacks a part is refused."""
    parts = {file.suffix.lower(): file for file in gdal.companions(path)}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(
            f"{path.name} lacks its {' and '.join(missing)}. Keep a Shapefile's files together."
        )
    with opened(parts[".dbf"]) as stream:
        return ".cpg" not in parts and stream.read(30)[29:] in _UNDECLARED


def _decoded(frame: pd.DataFrame, name: str, decoder: Decoder) -> pd.DataFrame:
    """Decode names and cells that were read byte for byte, as those of a text file would be."""
    columns = frame.select_dtypes(["str", "object"])
    texts = [*frame, *(text for column in columns for text in frame[column].dropna().unique())]
    lines = sorted({line for text in texts for line in _lines(text) if not line.isascii()})
    if not lines:
        return frame
    written = io.BytesIO("\n".join(lines).encode("latin-1"))
    decoded = b"".join(decoder.blocks(written, name, any_length=True)).decode()
    meant = dict(zip(lines, decoded.split("\n"), strict=False))

    def decode(text: str) -> str:
        return "\n".join(meant.get(line, line) for line in _lines(text))

    cells = {column: frame[column].map(decode, na_action="ignore") for column in columns}
    return frame.assign(**cells).rename(columns=decode)


def _lines(text: object) -> list[str]:
    return str(text).replace("\r", "").split("\n")


def read_geojson(
    path: Path, decoder: Decoder, is_id: Callable[[str], bool], *, lone: bool = False
) -> pd.DataFrame:
    """Read a FeatureCollection, keeping ids and properties as they are written.

    `is_id` tells whether a property of that name can identify the features. With `lone`, one
    feature or one geometry will do as well.
    """
    import pyogrio

    with opened(path) as stream:
        document = json.loads(b"".join(decoder.blocks(stream, path.name, any_length=True)))
    if lone and isinstance(document, dict) and "features" not in document:
        feature = document if "geometry" in document else {"type": "Feature", "geometry": document}
        document = {"type": "FeatureCollection", "crs": document.get("crs"), "features": [feature]}
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list) or not all(isinstance(one, dict) for one in features):
        raise ValueError("it is not a FeatureCollection")
    shapes = pyogrio.read_dataframe(io.BytesIO(json.dumps(document).encode()), columns=[])
    # GDAL would turn ids that look like dates or numbers into those.
    columns = pd.DataFrame([feature.get("properties") or {} for feature in features], dtype=object)
    ids = [feature.get("id") for feature in features]
    # Writers number features of their own accord, so such numbers yield to a property.
    numbered = list(map(str, ids)) == list(map(str, range(len(ids))))
    names = [column_name(str(name)) for name in columns]
    if "id" not in names and set(ids) != {None} and not (numbered and any(map(is_id, names))):
        columns["id"] = pd.Series(ids, dtype=object)
    return shapes.join(columns.drop(columns="geometry", errors="ignore"))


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
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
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
    parts = [name for name in names if str(name).lower() in [stem + suffix for suffix in _PARTS]]
    members = {name.suffix.lower(): named[name] for name in [*found, *parts]}
    for member in members.values():
        most = max(limits.LARGE_MEMBER_BYTES, limits.COMPRESSION_RATIO * member.compress_size)
        if member.file_size > most:
            raise InputError(
                f"{member.filename} in {path} unpacks to {member.file_size / 1e6:,.0f} MB, which "
                "is suspiciously much for its packed size. If you trust it, unpack it yourself."
            )
    return members
