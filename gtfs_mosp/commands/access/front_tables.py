"""This module reads paths that were found before: the rows of a result, or any table of them."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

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
    "time": ["travel_time"],
    "fare": ["monetary_cost"],
    "emissions": ["emissions_g"],
    "bike": ["bike_m"],
    "drive": ["drive_m"],
}
"""Further columns in which a result, or a program such as r5r or r5py, writes a criterion."""

_NO_PATHS = {
    "segment": "leg",
    "leg_index": "leg",
    "draw_number": "random draw",
}
"""Tables in which these columns vary have rows that are no paths, and the fastest would count."""

_AT_PERCENTILE = re.compile(r"travel_time_p(\d+)|p(\d+)_time_s")
_DURATION = r"(\d+ days? )?\d+:\d\d:\d\d(\.\d+)?|\d+(\.\d+)? ?(secs?|mins?|hours?)"
_FLOAT32_ERROR = 3e-7


class PathRows(NamedTuple):
    """Rows of paths, which hold all those of their origins."""

    origin: pd.Series
    destination: pd.Series
    seconds: Array  # infinite for a pair that is listed as not reached
    amounts: dict[str, Array]  # by budget, and NaN if unknown


def table_rows(
    table: Table, budgets: Sequence[str], percentile: int | str | None, durations: Collection[str]
) -> PathRows:
    """Read a user's table of paths. A row with a blank time stands for a pair without a path.

    The times are those of the `percentile`, or else the median if there are several. The columns
    named in `durations` had that type, and so hold seconds.
    """
    ends = next((pair for pair in _ENDS if set(pair) <= set(table.names)), None)
    if not ends:
        raise InputError(
            f"{table.file} needs columns 'origin_id' and 'destination_id', or 'from_id' and "
            f"'to_id'. It has {', '.join(table.names)}."
        )
    for name in ends:
        table.refuse(table.blank(name), name, "is blank. Every path needs both its ends.")
    for name, row in _NO_PATHS.items():
        if name in table.names and len(table.distinct(name)) > 1:
            raise InputError(
                f"{table.file} has a row for each {row}, as its column {name!r} shows. "
                "Give a table with a row for each path, or for each pair and percentile."
            )
    wanted, seconds = _rows_at(table, percentile), np.zeros(len(table))
    if "time" in budgets:
        seconds = _seconds(table, _time_column(table, percentile), durations)
    amounts = {name: _amounts(table, _column(table, name)) for name in budgets if name != "time"}
    origin, destination = (table.text(name)[wanted].reset_index(drop=True) for name in ends)
    return PathRows(
        origin,
        destination,
        np.nan_to_num(seconds[wanted], nan=np.inf, posinf=np.inf),
        {name: _as_meant(column[wanted]) for name, column in amounts.items()},
    )


def _rows_at(table: Table, percentile: int | str | None) -> Array:
    """Mark the rows of a percentile, in a table that has a row for each."""
    if "percentile" not in table.names:
        return np.ones(len(table), bool)
    own = table.text("percentile").str.lower().str.replace(r"^p?0*|\.0*$", "", regex=True)
    listed = list(own.unique())
    wanted = listed[0] if not percentile and len(listed) == 1 else str(percentile or 50)
    if wanted not in listed:
        raise InputError(
            f"{table.file} has the percentiles {', '.join(listed)}, and not {wanted}. "
            "Choose among them with --percentiles."
        )
    return (own == wanted).to_numpy()


def _time_column(table: Table, percentile: int | str | None) -> str:
    """Find the column of times, in a table that may have one for each percentile."""
    found = filter(None, map(_AT_PERCENTILE.fullmatch, table.names))
    listed = {int(match[1] or match[2]): match[0] for match in found}
    if percentile is None or "percentile" in table.names:
        return _column(table, "time", *filter(None, [listed.get(50)]))
    if percentile not in listed:
        has = f"the percentiles {', '.join(map(str, listed))}" if listed else "no percentiles"
        raise InputError(f"--percentiles asks for {percentile}, but {table.file} has {has}.")
    return listed[int(percentile)]


def _column(table: Table, name: str, *more: str) -> str:
    """Find the column of a criterion."""
    known = list(
        dict.fromkeys([CRITERIA.get(name, name), name, *_OTHER_NAMES.get(name, []), *more])
    )
    column = next((column for column in known if column in table.names), None)
    if column is None:
        raise InputError(
            f"{table.file} has no column for {name}: {' or '.join(map(repr, known))}. "
            f"It has {', '.join(table.names)}."
        )
    return column


def _amounts(table: Table, column: str) -> Array:
    amounts = read_numbers(table, column)
    table.refuse(amounts < 0, column, "is negative. A path cannot give back a budget.")
    return amounts


def _seconds(table: Table, column: str, durations: Collection[str]) -> Array:
    """Read times that are numbers, or durations such as `0 days 00:20:00` and `20 mins`."""
    if not table.distinct(column).str.fullmatch(_DURATION).any():
        unit = 1 if column.endswith("_s") or column in durations else 60
        return (unit * _amounts(table, column)).round(2)  # The minutes may have had 32 bits.
    texts = table.text(column)
    is_duration = texts.str.fullmatch(_DURATION)
    is_blank = texts.str.fullmatch(r"(NA|NaT|NaN|nan|NULL)?( \w+)?")
    advice = "is not a duration, as the other times are. Write it as in 00:20:00."
    table.refuse(~(is_duration | is_blank).to_numpy(), column, advice)
    plain = texts.where(is_duration).str.replace(r"(min|sec)s$", r"\1", regex=True)
    return pd.to_timedelta(plain).dt.total_seconds().to_numpy()


def _as_meant(amounts: Array) -> Array:
    """Lower fractions by the error of 32-bit floats, in which R5 has 4.8 as 4.80000019."""
    return np.where(amounts % 1 == 0, amounts, amounts * (1 - _FLOAT32_ERROR))


def arrow_rows(table: pa.Table, time: str | None, columns: Mapping[str, str]) -> PathRows:
    """Take the rows of paths from a table of a result."""

    def floats(name: str) -> Array:
        return table[name].cast(pa.float64()).to_numpy()

    origin, destination = (table[name].cast(pa.string()).to_pandas() for name in _ENDS[0])
    seconds = np.nan_to_num(floats(time), nan=np.inf) if time else np.zeros(len(table))
    return PathRows(origin, destination, seconds, {n: floats(c) for n, c in columns.items()})
