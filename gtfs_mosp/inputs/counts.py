"""This module reads the columns of a table of places that count opportunities or people."""

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.problems import Kind
from gtfs_mosp.tables.table import Table

_NO_VALUE = ["", "NA", "NaN", "nan", "NULL"]
"""R, pandas and databases write these for a blank number."""


def find_column(table: Table, name: str, flag: str) -> str:
    """Return the table's spelling of the column that an option names, or refuse the name."""
    if column_name(name) not in table.names:
        raise InputError(
            f"{table.file} has no column {name!r} for {flag}. It has {', '.join(table.names)}."
            + suggest(column_name(name), table.names)
        )
    return column_name(name)


def read_numbers(table: Table, column: str) -> Array:
    """Read a column as floats, with NaN where it is blank. Anything else must be a number."""
    digits, codes = table.digits(column)
    numbers = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)[codes]
    is_lost = ~np.isfinite(numbers)
    if is_lost.any():
        is_text = is_lost & ~table.text(column).isin(_NO_VALUE).to_numpy()
        table.refuse(is_text, column, "is not a number. Write one, or leave the cell blank.")
    return numbers


def read_counts(table: Table, name: str, flag: str) -> Array:
    """Read a column of counts. Blanks are 0, and are reported."""
    column = find_column(table, name, flag)
    counts = read_numbers(table, column)
    table.refuse(counts < 0, column, "is negative. A count is 0 or more.")
    table.report(Kind.blank_count, np.isnan(counts), column)
    return np.nan_to_num(counts)


def read_incomes(table: Table, name: str, people: Array) -> Array:
    """Read a column of incomes. Blanks are NaN, and are reported where anyone lives."""
    column = find_column(table, name, "--income")
    incomes = read_numbers(table, column)
    table.report(Kind.blank_income, np.isnan(incomes) & (people > 0), column)
    return incomes


def read_groups(table: Table, name: str) -> Array:
    """Read a column of groups as text, with None where it is blank."""
    column = find_column(table, name, "--group")
    return np.where(table.blank(column), np.array(None), table.text(column).to_numpy(object))
