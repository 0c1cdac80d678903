"""This module reads the columns of a table of places that count opportunities or people."""

from collections.abc import Collection, Iterable

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.numbers import looks_grouped
from gtfs_mosp.tables.problems import Kind
from gtfs_mosp.tables.table import Table

_NO_VALUE = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n"]
"""R, pandas, spreadsheets and databases write these for a blank number."""

_SYMBOLS = [*"-–—.:…nxf*", "..", "...", "--", "(x)", "(na)", "(d)", "(s)", "**", "***", "*****"]
_CODES = [
    *(-digit * 111_111_111 for digit in (2, 3, 5, 6, 8, 9)),
    *(less - 10**digits for digits in range(3, 11) for less in range(1, 6)),
    *(10**digits - 1 for digits in range(7, 11)),
    *(-99, -6666, -7777, -8888),
]
"""Statistical offices write these symbols and numbers for a figure that is not available."""

_AROUND_INCOME = r"^[$€£¥₩₹]\s*|(?<=\d)\s*[$€£¥₩₹+-]$"
"""An income may have a currency sign, or mark an open class as `250,000+` does."""

_FEW_CODES = 3


def find_column(table: Table, name: str, flag: str) -> str:
    """Return the table's spelling of the column that an option names, or refuse the name."""
    if column_name(name) not in table.names:
        raise InputError(
            f"{table.file} has no column {name!r} for {flag}. It has {', '.join(table.names)}."
            + suggest(column_name(name), table.names)
        )
    return column_name(name)


def split_columns(lists: Iterable[str], columns: Collection[str]) -> list[str]:
    """Split lists of names at their commas, except where a column's own name has one."""
    names = []
    for text in lists:
        parts = text.split(",")
        while parts:
            runs = range(len(parts), 1, -1)
            count = next((n for n in runs if column_name(",".join(parts[:n])) in columns), 1)
            names.append(",".join(parts[:count]).strip())
            parts = parts[count:]
    return list(dict.fromkeys(filter(None, names)))


def read_numbers(table: Table, column: str, blanks: Collection[str] = ()) -> Array:
    """Read a column as floats, with NaN where it is blank or has one of the further `blanks`.

    Anything else must be a number.
    """
    digits, codes = table.digits(column)
    numbers = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)[codes]
    is_lost = ~np.isfinite(numbers)
    if is_lost.any():
        is_text = is_lost & ~_is_among(table, column, is_lost, [*_NO_VALUE, *blanks])
        table.refuse(is_text, column, "is not a number. Write one, or leave the cell blank.")
    return numbers


def read_counts(table: Table, name: str, flag: str) -> Array:
    """Read a column of counts. Blanks and codes for "not available" are 0, and are reported."""
    column = find_column(table, name, flag)
    counts, is_code = _read_figures(table, column)
    table.refuse((counts < 0) & ~is_code, column, "is negative. A count is 0 or more.")
    table.report(Kind.coded_count, is_code, column)
    table.report(Kind.blank_count, np.isnan(counts) & ~is_code, column)
    return np.where(is_code | np.isnan(counts), 0, counts)


def is_plain_count(numbers: Array) -> Array:
    """Mark the numbers that `read_counts` is sure to leave as they are."""
    return (numbers >= 0) & (numbers < min(code for code in _CODES if code > 0))


def read_incomes(table: Table, name: str, people: Array) -> Array:
    """Read a column of incomes. Blanks and codes are NaN, and are reported where anyone lives.

    A few negative whole numbers are codes too. Many, or fractions, belong to an index of income.
    """
    column = find_column(table, name, "--income")
    table.add(column, table.text(column).str.replace(_AROUND_INCOME, "", regex=True))
    incomes, is_code = _read_figures(table, column)
    negative = np.unique(incomes[(incomes < 0) & ~is_code])
    if len(negative) <= _FEW_CODES and not (negative % 1).any():
        is_code = is_code | (incomes < 0)
    table.report(Kind.coded_income, is_code & (people > 0), column)
    table.report(Kind.blank_income, np.isnan(incomes) & ~is_code & (people > 0), column)
    return np.where(is_code, np.nan, incomes)


def _read_figures(table: Table, column: str) -> tuple[Array, Array]:
    """Read a column of statistics, and mark its codes for "not available"."""
    figures = read_numbers(table, column, _SYMBOLS)
    if looks_grouped(table.vocabulary(column)):
        is_fraction = table.text(column).str.contains(".", regex=False).to_numpy()
        table.report(Kind.doubtful_decimals, is_fraction & (figures < 1000), column)
    is_odd = ~is_plain_count(figures)
    is_code = _is_among(table, column, is_odd, _SYMBOLS)
    is_code[is_odd] |= np.isin(figures[is_odd], _CODES)
    return figures, is_code


def _is_among(table: Table, column: str, rows: Array, words: list[str]) -> Array:
    """Mark those of the marked rows that have one of these words, in upper or lower case."""
    marks = rows.copy()
    marks[rows] = table.text(column, rows).str.lower().isin(words).to_numpy()
    return marks


def read_groups(table: Table, name: str) -> Array:
    """Read a column of groups as text, with None where it is blank."""
    column = find_column(table, name, "--group")
    return np.where(table.blank(column), np.array(None), table.text(column).to_numpy(object))
