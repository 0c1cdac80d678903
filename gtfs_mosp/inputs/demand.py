"""This module reads demand: how many trips go from each origin to each destination."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.inputs.counts import is_plain_count, read_counts
from gtfs_mosp.inputs.matrices import frame_matrix, grid_matrix, list_pairs
from gtfs_mosp.inputs.omx import is_omx, open_omx
from gtfs_mosp.inputs.pairs import KNOWN, PairTable, as_pairs, column_list, frame_table
from gtfs_mosp.tables.delimited import Layout, column_name, is_grid
from gtfs_mosp.tables.files import parquet_frame, read_table
from gtfs_mosp.tables.table import Table

_FRAME = "the table of demand"
_OF_PAIRS = [*KNOWN, "trips", "origin", "destination", "from", "to"]
"""Past the first column, any of these names marks a table of pairs, even one that lacks others."""


class Demand(NamedTuple):
    """Demand is a list of pairs, and the number of trips of each."""

    pairs: PairTable
    trips: Array


def read_demand(
    source: str | PathLike[str] | pd.DataFrame,
    trips: str | None,
    lookup: str | None,
    encoding: str | None,
) -> Demand:
    """Read a table of pairs, a square table or an OMX file.

    `trips` names the column of a table of pairs, or the matrix of an OMX file.
    """
    if not isinstance(source, str | PathLike | pd.DataFrame):
        raise InputError(f"--demand is a file or a data frame, and not a {type(source).__name__}.")
    source = source if isinstance(source, pd.DataFrame) else Path(source)
    if isinstance(source, Path) and is_omx(source):
        with open_omx(source, trips, lookup, encoding) as matrix:
            pairs, counts = list_pairs(matrix)
    elif lookup is not None:
        raise InputError("--lookup names the ids in an OMX file, and this --demand is a table.")
    else:
        pairs, counts = _read_table(source, trips, encoding)
    if not counts.any():
        raise InputError(f"There are no trips in {pairs.table.file}: every count is 0 or blank.")
    pa.default_memory_pool().release_unused()
    return Demand(replace(pairs, flag="--demand"), counts)


def _read_table(
    source: Path | pd.DataFrame, trips: str | None, encoding: str | None
) -> tuple[PairTable, Array]:
    """Read a table as pairs if it has any of their columns, and else as a square table."""
    file, column = source if isinstance(source, Path) else None, column_name(trips or "trips")
    frame, expected = parquet_frame(file) if file else source, [*_OF_PAIRS, column]
    if isinstance(frame, pd.DataFrame):
        names = [*filter(None, frame.index.names), *frame.columns]
        if not is_grid([str(name) for name in names], expected):
            return _read_frame(frame, file, column)
        matrix = frame_matrix(frame, file.name if file else _FRAME)
    else:
        assert file
        table = read_table(file, [], encoding, expected, Layout(or_grid=True, keys=KNOWN))
        if not is_grid(table.names, expected):
            return as_pairs(table), _read_trips(table, column)
        matrix = grid_matrix(table)
        del table  # It is several times as large as the matrix.
    if column != "trips":
        name = matrix.problems.source
        raise InputError(f"There is no column {trips!r} in {name} for --trips. {matrix.assumed}")
    return list_pairs(matrix)


def _read_frame(frame: pd.DataFrame, file: Path | None, column: str) -> tuple[PairTable, Array]:
    """Read a data frame of pairs.

    To write millions of numbers as text is slow. So plain counts are set aside, and the table has
    0 in their place. It checks all other cells as it checks those of a file.
    """
    frame, plain = frame.copy(deep=False), np.zeros(len(frame))
    for at, label in enumerate(frame.columns):
        if frame.dtypes.iloc[at].kind == "f" and (name := column_name(str(label))) not in KNOWN:
            numbers = frame.iloc[:, at].to_numpy(np.float64, na_value=np.nan)
            is_plain = is_plain_count(numbers)
            frame.isetitem(at, pd.Categorical(np.where(is_plain, 0, numbers)))
            plain = np.where(is_plain, numbers, 0) if name == column else plain
    table = frame_table(frame, file, _FRAME)
    return as_pairs(table), _read_trips(table, column) + plain[table.lines - 1]


def _read_trips(table: Table, column: str) -> Array:
    if column not in table.names:
        raise InputError(
            f"{table.file} has no column {column!r}. It has {column_list(table)}. "
            f"Name its column of trips with --trips.{suggest(column, table.names)}"
        )
    return read_counts(table, column, "--trips")
