"""This module writes tables into a zip, so that the same tables give the same bytes.

partridge's `write_feed_dangerously` cannot serve. Its zip holds the time of writing, and its files
come in the order in which the system lists them, with the system's line ends. It writes straight
to the target, so a failure destroys an earlier zip. And it needs all of stop_times.txt in memory,
as text, and then unpacked on the disk.
"""

import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common import disk
from gtfs_mosp.common.arrays import Array

_UNIX, _READABLE = 3, 0o100644 << 16
_LARGE_ROWS = 5_000_000

_EVEN_IF_BLANK = {"route_short_name", "route_long_name", "from_stop_id", "to_stop_id", "transfers"}
"""Other readers expect these columns."""


def write_zip(
    path: Path, tables: Mapping[str, pd.DataFrame | Iterable[pd.DataFrame]], rows: int
) -> None:
    """Write a zip that appears whole or not at all. The longest table has so many `rows`.

    A long table may come in parts. One that comes whole is written without its blank columns.
    """
    with disk.scratch(path.parent) as partial:
        with zipfile.ZipFile(partial, "x") as archive:
            for name in sorted(tables):
                member, table = zipfile.ZipInfo(f"{name}.txt"), tables[name]
                member.compress_type = zipfile.ZIP_DEFLATED
                member.create_system, member.external_attr = _UNIX, _READABLE
                is_whole = isinstance(table, pd.DataFrame)
                # Not every reader knows the form for files over 2 GiB, so small feeds avoid it.
                is_large = not is_whole and rows > _LARGE_ROWS
                with archive.open(member, "w", force_zip64=is_large) as file:
                    for number, part in enumerate([_trimmed(table)] if is_whole else table):
                        if not number:
                            file.write(_lines([_cells(pd.Series([one])) for one in part]))
                        file.write(_lines([_cells(column) for _, column in part.items()]))
        disk.flush(partial)
        disk.move(partial, path)


def clock_times(seconds: Array | pd.Series) -> pd.Categorical:
    """Write seconds as HH:MM:SS."""
    codes, distinct = pd.factorize(np.asarray(seconds))
    parts = distinct // 3600, distinct // 60 % 60, distinct % 60
    texts = (pc.utf8_lpad(pa.array(part).cast(pa.string()), 2, "0") for part in parts)
    return pd.Categorical.from_codes(
        codes, pd.Index(pc.binary_join_element_wise(*texts, ":").to_pandas())
    )


def _trimmed(table: pd.DataFrame) -> pd.DataFrame:
    def is_filled(column: pd.Series) -> bool:
        return any(pd.notna(value) and value != "" for value in column.unique())

    return table[[name for name, own in table.items() if name in _EVEN_IF_BLANK or is_filled(own)]]


def _cells(column: pd.Series) -> pa.Array:
    """Return a column's cells as CSV has them. Each distinct value is looked at once."""
    codes, distinct = pd.factorize(column)
    values = pa.array(np.asarray(distinct), from_pandas=True)
    texts = values.cast(pa.string())
    if pa.types.is_floating(values.type):
        if pc.any(pc.match_substring(texts, "e")).as_py():
            texts = pa.array([np.format_float_positional(value, trim="-") for value in distinct])
    else:
        texts = pc.replace_substring_regex(texts, r"[\t\r\n]+", " ")  # GTFS forbids these.
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
        texts = pc.if_else(pc.match_substring_regex(texts, '[",]'), quoted, texts)
    return texts.take(pa.array(codes, mask=codes < 0)).fill_null("")


def _lines(columns: list[pa.Array]) -> pa.Buffer:
    """Join cells into lines, and those into UTF-8 text."""
    lines = pc.binary_join_element_wise(pc.binary_join_element_wise(*columns, ","), "", "\n")
    return pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")[0].as_buffer()
