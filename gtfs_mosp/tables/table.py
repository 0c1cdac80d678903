"""This module turns columns of text into typed columns, and reports what it repairs or drops."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import IO, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables import numbers as notation
from gtfs_mosp.tables import values
from gtfs_mosp.tables.delimited import ORDINARY, Layout, split_columns
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.problems import Kind, Problems

_SHOWN = 120
_BLANK, _NULL = pa.array([""]), pa.scalar(None, pa.string())


class Table:
    """A Table holds a file's cells as text, and reads its columns as numbers, times or ids.

    Columns are dictionary-encoded, so each distinct value is read once. A column that the file
    lacks is blank. Only a blank cell is missing: `NA` is text.

    A file without a `delimiter` may store numbers as such. `typed` has their texts by column.
    A column in `unusable` is refused for the reason given there, but only if it is read.
    """

    def __init__(
        self,
        file: str,
        columns: dict[str, pa.DictionaryArray],
        lines: Array,
        problems: Problems,
        delimiter: str = "",
    ) -> None:
        self.file, self.lines, self.problems = file, lines, problems
        self.delimiter = delimiter
        self.typed: dict[str, pa.Array] = {}
        self.unusable: dict[str, str] = {}
        self._columns = {
            name: (column.dictionary, column.indices.to_numpy()) for name, column in columns.items()
        }
        for name in columns:
            self._trim(name)
        empty = np.ones(len(self), bool)
        for name in columns:
            empty = empty & self.blank(name) if empty.any() else empty
        self.drop(empty, Kind.empty_row)

    @classmethod
    def read(
        cls,
        stream: IO[bytes],
        file: str,
        decoder: Decoder,
        required: Collection[str],
        optional: Collection[str] | None = None,
        expected: Collection[str] = (),
        layout: Layout = ORDINARY,
    ) -> Self:
        """Read delimited text. Without a list of optional columns, all of them are kept.

        The header is the line with most of the required and the expected names.
        """
        blocks = decoder.blocks(stream, file)
        columns, lines, delimiter = split_columns(
            blocks, file, required, optional, expected, decoder.problems, layout
        )
        return cls(file, columns, lines, decoder.problems, delimiter)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def add(self, name: str, texts: pd.Series) -> None:
        """Add a column, or replace one."""
        column = pa.array(texts.to_numpy(object), pa.string(), from_pandas=True)
        column = column.fill_null("").dictionary_encode()
        self._columns[name] = column.dictionary, column.indices.to_numpy()

    def blank(self, name: str) -> Array:
        """Mark the rows whose cell in this column is blank."""
        distinct, codes = self._column(name)
        return _is_blank(distinct)[codes]

    def text(self, name: str, rows: Array | slice = slice(None)) -> pd.Series:
        distinct, codes = self._column(name)
        return pd.Series(distinct.take(codes[rows]), dtype="str")

    def cell(self, name: str, row: int) -> str:
        distinct, codes = self._column(name)
        return distinct[codes[row]].as_py()

    def distinct(self, name: str) -> pd.Series:
        """Return each text of a column once, in the order of the rows."""
        distinct, codes = self._column(name)
        return pd.Series(distinct.take(pd.unique(codes)), dtype="str")

    def vocabulary(self, name: str) -> pa.Array:
        """Return the texts that `codes` refer to. Those of dropped rows are still among them."""
        return self._column(name)[0]

    def codes(self, name: str) -> Array:
        """Return a number for each row, such that numbers are equal where the text is."""
        return self._column(name)[1]

    def digits(self, name: str, *, fractional: bool = False) -> tuple[pa.Array, Array]:
        """Return the distinct numbers as plain text (null if unreadable), and each row's code."""
        distinct, codes = self._column(name)
        is_whole = pc.ascii_is_decimal(distinct)
        if (is_whole.to_numpy(zero_copy_only=False) | _is_blank(distinct)).all():
            return pc.if_else(is_whole, distinct, _NULL), codes

        def elsewhere() -> notation.Marks:
            others = ((other, own) for other, (own, _) in self._columns.items() if other != name)
            return notation.marks_of((n, own.filter(self._is_text(n, own))) for n, own in others)

        is_text = self._is_text(name, distinct)
        with self._unambiguous(name):
            plain = notation.plain_numbers(
                distinct, is_text, self.delimiter, elsewhere, fractional=fractional
            )
        unusual = pc.not_equal(plain, distinct).fill_null(False).to_numpy(zero_copy_only=False)
        self._report_distinct(Kind.unusual_number, unusual, name)
        return plain, codes

    def numbers(self, name: str, *, fractional: bool = False) -> Array:
        """Read a column as floats, with NaN where it is blank.

        In a `fractional` column a lone comma is a decimal mark.
        """
        plain, codes = self.digits(name, fractional=fractional)
        numbers = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
        valid = np.isfinite(numbers)
        self._report_invalid(valid, name)
        return np.where(valid, numbers, np.nan)[codes]

    def integers(self, name: str, default: int = NONE, most: int = 2**31 - 1) -> Array:
        """Read a column as whole numbers from 0 to `most`, with the default for all else."""
        plain, codes = self.digits(name)
        numbers = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
        valid = (numbers >= 0) & (numbers <= most) & (numbers == np.rint(numbers))
        self._report_invalid(valid, name)
        if valid.any():
            pointed = values.matches(self._column(name)[0], r"^\d*\.\d*$")
            self._report_distinct(Kind.unusual_number, valid & pointed, name)
        return np.where(valid, numbers, default).astype(np.min_scalar_type(-most - 1))[codes]

    def times(self, name: str) -> Array:
        """Read a column of clock times as seconds, with NONE where it is blank."""
        distinct, codes = self._column(name)
        seconds = values.seconds(distinct)
        self._report_forms(seconds != NONE, r"^\d+:\d\d:\d\d$", Kind.unusual_time, name)
        overflows = (seconds != NONE) & values.matches(distinct, r":([6-9]\d|\d{3})")
        self._report_distinct(Kind.overflowing_time, overflows, name)
        return seconds[codes]

    def dates(self, *names: str) -> list[Array]:
        """Read columns of dates as ordinals, with NONE where they are blank.

        The columns are taken to be written alike.
        """
        with self._unambiguous(*names):
            days = values.days(pa.concat_arrays([self._column(name)[0] for name in names]))
        columns = []
        for name in names:
            distinct, codes = self._column(name)
            own, days = np.split(days, [len(distinct)])
            self._report_forms(own != NONE, r"^\d{8}$", Kind.unusual_date, name)
            columns.append(own[codes])
        return columns

    def lookup(self, name: str, ids: pd.Series) -> Array:
        """Return the position of each cell's id in `ids`, or NONE if it is blank or unknown."""
        distinct, codes = self._column(name)
        known = pa.array(ids, pa.string())
        found = pc.index_in(distinct, known)
        if found.null_count:
            shortened = pc.replace_substring_regex(distinct, r"^(\d+)\.0$", r"\1")
            mended = pc.coalesce(found, pc.index_in(shortened, known))
            unusual = pc.and_(found.is_null(), mended.is_valid()).to_numpy(zero_copy_only=False)
            self._report_distinct(Kind.unusual_id, unusual, name)
            found = mended
        return np.where(_is_blank(distinct), NONE, found.fill_null(NONE).to_numpy())[codes]

    def optional_lookup(self, name: str, ids: pd.Series) -> Array:
        """Look up a reference that a row can do without, and report the unknown ones."""
        found = self.lookup(name, ids)
        self.report(Kind.ignored_reference, (found == NONE) & ~self.blank(name), name)
        return found

    def drop_repeats(self, *key: str) -> Array:
        """Keep the first row of each key, and return a mask of the rows kept."""
        if len(self) < 2 or not may_repeat(*map(self.codes, key)):
            return np.ones(len(self), bool)
        frame = pd.DataFrame({name: self.codes(name) for name in {*key, *self._columns}})
        repeated = frame.duplicated(list(key)).to_numpy()
        if repeated.any():
            same = frame.duplicated().to_numpy()
            self.report(Kind.duplicate_row, same, *key)
            self.report(Kind.conflicting_row, repeated & ~same, *key)
        return self.drop(repeated)

    def keep_identified(self, name: str) -> None:
        """Keep one row for each id in this column."""
        self.drop(self.blank(name), Kind.incomplete_row, *self.names[:3])
        self.drop_repeats(name)

    def drop(self, rows: Array, kind: Kind | None = None, *shown: str) -> Array:
        """Remove the marked rows, and report them if a kind is given. Returns the rows kept."""
        if kind:
            self.report(kind, rows, *shown)
        if rows.any():
            self.lines = self.lines[~rows]
            self._columns = {name: (d, codes[~rows]) for name, (d, codes) in self._columns.items()}
        return ~rows

    def report(self, kind: Kind, rows: Array, *shown: str) -> None:
        """Report a problem in some rows (a mask or indices), with these columns as examples."""
        indices = np.flatnonzero(rows) if rows.dtype == bool else rows
        self.problems.add(
            kind, self.file, len(indices), (self.cite(i, *shown) for i in map(int, indices))
        )

    def cite(self, row: int, *names: str) -> str:
        """Return a row's line number and some of its cells, for a message."""
        cells = ", ".join(f"{name} {self.cell(name, row)[:_SHOWN]!r}" for name in names)
        return f"line {self.lines[row]}" + (cells and f": {cells}")

    def refuse(self, rows: Array, name: str, complaint: str) -> None:
        """Raise an error that cites the first marked row, if there is one."""
        if rows.any():
            raise InputError(f"{self.file}, {self.cite(int(rows.argmax()), name)} {complaint}")

    def _column(self, name: str) -> tuple[pa.Array, Array]:
        """Return a column's distinct values, and each row's position among them."""
        if name in self.unusable:
            raise InputError(f"{self.file}, {self.unusable[name]}")
        return self._columns.get(name) or (_BLANK, np.zeros(len(self), np.int8))

    def _is_text(self, name: str, distinct: pa.Array) -> Array:
        if name not in self.typed:
            return np.ones(len(distinct), bool)
        return np.logical_not(pc.is_in(distinct, self.typed[name]))

    def _trim(self, name: str) -> None:
        distinct, codes = self._columns[name]
        trimmed = pc.utf8_trim_whitespace(distinct)
        padded = pc.not_equal(trimmed, distinct).to_numpy(zero_copy_only=False)
        if padded.any():
            self._report_distinct(Kind.padded_cell, padded, name)
            merged = trimmed.dictionary_encode()
            self._columns[name] = merged.dictionary, merged.indices.to_numpy()[codes]

    def _report_distinct(self, kind: Kind, marked: Array, name: str) -> None:
        """Report the rows that hold one of the marked distinct values."""
        if marked.any():
            self.report(kind, marked[self.codes(name)], name)

    def _report_invalid(self, valid: Array, name: str) -> None:
        self._report_distinct(Kind.invalid_value, ~valid & ~_is_blank(self._column(name)[0]), name)

    def _report_forms(self, valid: Array, standard: str, kind: Kind, name: str) -> None:
        """Report the values that are invalid, and those that are not in the standard form."""
        self._report_invalid(valid, name)
        self._report_distinct(kind, valid & ~values.matches(self._column(name)[0], standard), name)

    @contextmanager
    def _unambiguous(self, *names: str) -> Iterator[None]:
        """Turn an ambiguous value in these columns into an error that cites its row."""
        try:
            yield
        except values.AmbiguousValueError as error:
            complaint = f"can be read in two ways. {error.advice}"
            for name in names:
                self.refuse((self.text(name) == error.value).to_numpy(), name, complaint)
            raise InputError(f"{self.file}: {error.value!r} {complaint}") from None


def may_repeat(*columns: Array) -> bool:
    """Tell quickly whether two rows of these integers may be equal. False is certain."""
    hashes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        hashes *= 2**31 - 1  # It may overflow.
        hashes += column
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())


def _is_blank(distinct: pa.Array) -> Array:
    return pc.binary_length(distinct).to_numpy() == 0
