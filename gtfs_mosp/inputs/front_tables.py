"""This module reads paths that were found before: the rows of a result, or any table of them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.counts import read_numbers
from gtfs_mosp.options import CRITERIA
from gtfs_mosp.tables.table import Table

_ENDS = [
    ("origin_id", "destination_id"),
    ("from_id", "to_id"),
    ("origin", "destination"),
    ("from", "to"),
]
END_COLUMNS = [name for pair in _ENDS for name in pair]

_OTHER_NAMES = {
    "time": ["travel_time", "travel_time_p50"],
    "fare": ["monetary_cost"],
    "emissions": ["emissions_g"],
}
"""The columns in which other programs, such as r5r and r5py, write a criterion."""


class PathRows(NamedTuple):
    """Rows of paths, which hold all those of their origins."""

    origin: pd.Series
    destination: pd.Series
    seconds: Array  # infinite for a pair that is listed as not reached
    amounts: dict[str, Array]  # by budget, and NaN if unknown


def table_rows(table: Table, budgets: Sequence[str], is_timed: bool) -> PathRows:
    """Read a user's table of paths. A row with a blank time stands for a pair without a path."""
    ends = next((pair for pair in _ENDS if set(pair) <= set(table.names)), None)
    if not ends:
        raise InputError(
            f"{table.file} needs columns 'origin_id' and 'destination_id', or 'from_id' and "
            f"'to_id'. It has {', '.join(table.names)}."
        )
    for name in ends:
        table.refuse(table.blank(name), name, "is blank. Every path needs both its ends.")
    seconds = np.zeros(len(table))
    if is_timed:
        column, times = _criterion(table, "time")
        seconds = np.nan_to_num(times if column == "time_s" else (60 * times).round(6), nan=np.inf)
    amounts = {name: _criterion(table, name)[1] for name in budgets}
    return PathRows(table.text(ends[0]), table.text(ends[1]), seconds, amounts)


def _criterion(table: Table, name: str) -> tuple[str, Array]:
    """Find and read the column of a criterion."""
    known = list(dict.fromkeys([CRITERIA.get(name, name), name, *_OTHER_NAMES.get(name, [])]))
    column = next((column for column in known if column in table.names), None)
    if column is None:
        raise InputError(
            f"{table.file} has no column for {name}: {' or '.join(map(repr, known))}. "
            f"It has {', '.join(table.names)}."
        )
    amounts = read_numbers(table, column)
    table.refuse(amounts < 0, column, "is negative. A path cannot give back a budget.")
    return column, amounts


def stored_rows(path: Path, time: str | None, columns: Mapping[str, str]) -> Iterator[PathRows]:
    """Read a result's table a part at a time. `columns` names that of each budget."""
    names = ["origin_id", "destination_id", *([time] if time else []), *columns.values()]
    for part in sorted(path.glob("part-*.parquet")) if path.is_dir() else [path]:
        try:
            table = pq.ParquetFile(part).read(names)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{part} is damaged ({error}). Run its command again.") from None
        yield arrow_rows(table, time, columns)


def arrow_rows(table: pa.Table, time: str | None, columns: Mapping[str, str]) -> PathRows:
    """Take the rows of paths from a table of a result."""

    def floats(name: str) -> Array:
        return table[name].cast(pa.float64()).to_numpy()

    origin, destination = (table[name].cast(pa.string()).to_pandas() for name in _ENDS[0])
    seconds = np.nan_to_num(floats(time), nan=np.inf) if time else np.zeros(len(table))
    return PathRows(origin, destination, seconds, {n: floats(c) for n, c in columns.items()})
