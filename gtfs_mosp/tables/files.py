"""This module reads a table from a text file, a workbook, a Parquet file or a data frame."""

import gzip
import hashlib
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow.types import is_dictionary

from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.gdal import SHAPEFILE, companions
from gtfs_mosp.tables.delimited import ORDINARY, Layout, column_name
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.problems import Kind, Problems
from gtfs_mosp.tables.table import Table
from gtfs_mosp.tables.workbooks import is_workbook, read_workbook

_GZIP = b"\x1f\x8b"
_TEXTS = [pa.string(), pa.large_string()]
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip, or a workbook that is not .xlsx",
    b"\xd0\xcf\x11\xe0": "an old or protected workbook",
}


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    """Open a user's file, or say why that fails."""
    try:
        stream = path.open("rb")
    except FileNotFoundError:
        siblings = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"There is no file {path}.{suggest(path.name, siblings)}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    with stream:
        yield stream


def sha256(path: Path) -> str:
    with opened(path) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def file_digest(path: Path) -> str:
    """Return the SHA-256 of an input, which covers the files that are read together with it.

    A Shapefile keeps its table, CRS and encoding in files of their own. A GeoPackage that is open
    in a GIS has its last edits in a journal.
    """
    digest, others = sha256(path), [path.with_name(f"{path.name}-wal")]
    if path.suffix.lower() == ".shp":
        others = [file for file in companions(path) if file.suffix.lower() in SHAPEFILE[1:]]
    digests = [sha256(file) for file in others if file.is_file() and file.stat().st_size]
    return hashlib.sha256("".join([digest, *digests]).encode()).hexdigest() if digests else digest


def read_table(
    path: Path,
    required: Collection[str],
    encoding: str | None,
    expected: Collection[str] = (),
    layout: Layout = ORDINARY,
) -> Table:
    """Read all columns of a delimited (or gzipped), .xlsx or Parquet file, as its contents tell."""
    if (frame := parquet_frame(path)) is not None:
        return from_frame(frame, path.name, required)
    with opened(path) as stream:
        magic = stream.read(4)
        stream.seek(0)
        if magic in _OTHER_FORMATS:
            if is_workbook(stream):
                return read_workbook(stream, path.name, required, expected, layout)
            raise InputError(
                f"{path} is {_OTHER_FORMATS[magic]}. Save the table as CSV, .xlsx or Parquet."
            )
        text = BufferedReader(gzip.GzipFile(fileobj=stream)) if magic[:2] == _GZIP else stream
        decoder = Decoder(Problems(path.name), encoding)
        try:
            return Table.read(text, path.name, decoder, required, None, expected, layout)
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise InputError(f"{path} is not a readable gzip file: {error}.") from None


def parquet_frame(path: Path) -> pd.DataFrame | None:
    """Read a Parquet file as a data frame, or return None if the file is of another kind."""
    with opened(path) as stream:
        if stream.read(4) != b"PAR1":
            return None
        try:
            # Texts become categories, which take far less memory.
            texts = [field.name for field in pq.read_schema(stream) if field.type in _TEXTS]
            table = pq.read_table(stream, read_dictionary=texts)
            return table.to_pandas(
                types_mapper=lambda kind: None if is_dictionary(kind) else pd.ArrowDtype(kind)
            )
        except (pa.ArrowException, OSError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not a readable Parquet file: {error}") from None


def from_frame(
    frame: pd.DataFrame, name: str, required: Collection[str], problems: Problems | None = None
) -> Table:
    """Convert a data frame to a table of text. A row's line is its position, counted from 1."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns, typed, problems = {}, {}, problems or Problems(name)
    for label, cells in frame.items():
        key = column_name(str(label))
        if key in columns:
            raise InputError(f"{name} has two columns named {key!r}. Rename one.")
        try:
            columns[key], typed[key] = _encoded(cells)
        except UnicodeError:
            problems.add(Kind.binary_column, name, 1, [key])
    for key in required:
        if key not in columns:
            raise InputError(f"{name} has no column {key!r}.{suggest(key, columns)}")
    table = Table(name, columns, np.arange(1, len(frame) + 1), problems)
    table.typed = typed
    return table


def _encoded(cells: pd.Series) -> tuple[pa.DictionaryArray, pa.Array]:
    """Convert a column to dictionary-encoded text. Also return the texts that are `_typed`."""
    codes = None
    # To convert each value once is quicker, but among objects Python takes 1 and True for one.
    if cells.dtype.kind in "iuU" or isinstance(cells.dtype, pd.StringDtype | pd.CategoricalDtype):
        codes, distinct = cells.factorize(use_na_sentinel=False)
        cells = pd.Series(distinct)
    texts = as_text(cells).dictionary_encode()
    return texts if codes is None else texts.take(codes), _typed(cells, texts)


def _typed(cells: pd.Series, texts: pa.DictionaryArray) -> pa.Array:
    """Return the texts of those cells that were no text to begin with."""
    if pd.api.types.is_numeric_dtype(cells) or cells.dtype.kind in "mM":
        return texts.dictionary
    if isinstance(cells.dtype, pd.StringDtype):
        return texts.dictionary[:0]
    is_typed = np.array([not isinstance(cell, str) for cell in cells.to_numpy(object)], bool)
    return texts.dictionary.take(np.unique(texts.indices.to_numpy()[is_typed]))


def _is_wkb(values: pa.Array) -> bool:
    """Tell whether a column holds binary shapes, which start with a byte order and a type."""
    is_binary = pa.types.is_binary(values.type) or pa.types.is_large_binary(values.type)
    starts = r"^(\x01[\x01-\x07]\x00\x00|\x00.\x00\x00[\x01-\x07])"
    return is_binary and bool(pc.all(pc.match_substring_regex(values, starts)).as_py())


def as_text(cells: pd.Series) -> pa.Array:
    """Convert a column to text, which is blank where it is missing. Whole numbers keep every digit.

    Durations become seconds, and binary shapes become hexadecimal.
    """
    cells = cells.dt.total_seconds() if cells.dtype.kind == "m" else cells
    try:
        values = pa.array(cells, from_pandas=True)
        if _is_wkb(values):
            return pa.array([(cell or b"").hex() for cell in values.to_pylist()], pa.string())
        text = values.cast(pa.string())
        if pa.types.is_float64(values.type):  # Arrow writes large floats with an exponent.
            whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**53))
            text = pc.if_else(whole, values.cast(pa.int64(), safe=False).cast(pa.string()), text)
    except (pa.ArrowException, OverflowError):
        text = pa.array(cells.astype("str"), pa.string(), from_pandas=True)
    return (text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text).fill_null("")
