"""This module splits delimited text, such as CSV, into columns of text.

pyarrow parses each block of lines that is well formed. Any other block is split line by line,
by a reader that pads, trims and reports, but never loses a row.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.tables.cells import (
    LINES_PER_VALUE,
    Columns,
    inner_quote_pattern,
    split_around_quotes,
    split_line,
)
from gtfs_mosp.tables.problems import Kind, Problems

TEXT = pa.dictionary(pa.int32(), pa.string())

_DELIMITERS = ",;\t|"
_TITLE_LINES = 20


class MissingColumnError(InputError):
    """A table lacks a column that is required."""

    pass


@dataclass(frozen=True)
class Header:
    """A Header holds a file's column names, its delimiter, and the line that the names are on."""

    names: list[str]
    delimiter: str
    line: int


class Layout(NamedTuple):
    """A Layout says what is out of the ordinary in a file.

    With `or_grid`, a file that `is_grid` keeps its header as a row, and its columns are numbered.
    If there are `keys`, then in other columns equal texts may have different codes. That halves
    the time and memory for millions of fractions.
    """

    or_grid: bool = False
    keys: Collection[str] | None = None


ORDINARY = Layout()


def column_name(text: str) -> str:
    """Return the standard spelling of a column's name: trimmed, and in lower_snake_case."""
    return re.sub(r"[\s-]+", "_", text.replace("\ufeff", "").strip().strip('"').strip().lower())


def is_grid(names: Sequence[str], expected: Collection[str]) -> bool:
    """Tell whether a header lists ids: past its first cell, it has none of the expected names."""
    return not {column_name(name) for name in names[1:]} & {*expected}


def split_columns(
    blocks: Iterator[bytes],
    file: str,
    required: Collection[str],
    optional: Collection[str] | None,
    expected: Collection[str],
    problems: Problems,
    layout: Layout,
) -> tuple[dict[str, pa.DictionaryArray], Array, str]:
    """Split a file into columns, and return them with each row's line number and the delimiter.

    If `optional` is None, all columns are kept. The `expected` names help to find the header.
    """
    head = next(blocks, b"").split(b"\n", _TITLE_LINES)
    lines = [line.decode() for line in head[:_TITLE_LINES]]
    header = _find_header(lines, file, required, expected, problems, layout.or_grid)
    wanted = header and _choose_columns(header, file, required, optional, problems)
    if not (header and wanted):
        return {}, np.empty(0, np.int32), ","
    chunks: list[list[pa.Array]] = [[pa.array([], TEXT)] for _ in wanted]
    numbers = [np.empty(0, np.int32)]
    line = header.line + 1
    for block in chain([b"\n".join(head[header.line :])], blocks):
        count = block.count(b"\n")
        if columns := _split_fast(block, count, header, list(wanted.values())):
            numbers.append(np.arange(line, line + len(columns[0]), dtype=np.int32))
        else:
            rows = dict(_split_tolerantly(block.decode(), line, header, file, problems))
            numbers.append(np.array(list(rows), np.int32))
            columns = [pa.array([row[i] for row in rows.values()], TEXT) for i in wanted.values()]
        for parts, column in zip(chunks, columns, strict=True):
            parts.extend(column.chunks if isinstance(column, pa.ChunkedArray) else [column])
        line += count
    keys = wanted if layout.keys is None else layout.keys
    merged = {name: _joined(chunks.pop(0), is_key=name in keys) for name in wanted}
    return merged, np.concatenate(numbers), header.delimiter


def _joined(parts: list[pa.DictionaryArray], *, is_key: bool) -> pa.DictionaryArray:
    if is_key:
        return pa.chunked_array(parts).combine_chunks()
    texts = [part.dictionary for part in parts]
    starts = accumulate(map(len, texts), initial=0)
    codes = [part.indices.to_numpy() + start for part, start in zip(parts, starts, strict=False)]
    return pa.DictionaryArray.from_arrays(np.concatenate(codes), pa.concat_arrays(texts))


def _find_header(
    lines: list[str],
    file: str,
    required: Collection[str],
    expected: Collection[str],
    problems: Problems,
    or_grid: bool,
) -> Header | None:
    """Find the line and delimiter that yield most of the known names, or None in an empty file."""
    filled = [(n, line) for n, line in enumerate(lines, 1) if line.strip(_DELIMITERS + ' "\x1a')]
    if not filled:
        return None

    def fitness(option: tuple[int, str, list[str]]) -> tuple[int, int, int]:
        number, _, cells = option
        return (
            len({*required, *expected} & {column_name(cell) for cell in cells}),
            -number,
            len(cells),
        )

    options = ((n, d, split_line(line, d)) for n, line in filled for d in _DELIMITERS)
    number, delimiter, cells = max(options, key=fitness)
    if is_numbered := or_grid and is_grid(cells, expected):
        number, delimiter, cells = _top_of_grid(filled)
    names = [column_name(cell) for cell in cells]
    for name in required:
        if name not in names:
            raise MissingColumnError(
                f"{file} has no column {name!r}; line {number} has {', '.join(names)[:200]!r}."
                + suggest(name, set(names) - {*required, *expected})
            )
    titles = [f"line {n}: {line}" for n, line in filled if n < number]
    problems.add(Kind.title_lines, file, len(titles), titles)
    problems.add(Kind.other_delimiter, file, delimiter != ",", [repr(delimiter)])
    untidy = [repr(c) for c, name in zip(cells, names, strict=True) if c != name]
    problems.add(Kind.untidy_header, file, len(untidy), untidy)
    return Header(names, delimiter, number - is_numbered)


def _top_of_grid(lines: list[tuple[int, str]]) -> tuple[int, str, list[str]]:
    """Return the first line of a grid below any titles, its delimiter, and its columns' numbers."""
    splits = {d: {n: split_line(line, d) for n, line in lines} for d in _DELIMITERS}
    delimiter = max(splits, key=lambda d: sum(map(len, splits[d].values())))
    filled = {n: sum(bool(cell.strip()) for cell in row) for n, row in splits[delimiter].items()}
    top = next(n for n, count in filled.items() if 2 * count >= max(filled.values()))
    return top, delimiter, [str(column) for column in range(len(splits[delimiter][top]))]


def _choose_columns(
    header: Header,
    file: str,
    required: Collection[str],
    optional: Collection[str] | None,
    problems: Problems,
) -> dict[str, int]:
    """Return the position of each wanted column. Of two with one name, the first is used."""
    wanted: dict[str, int] = {}
    for index, name in enumerate(header.names):
        if name in wanted and name:
            problems.add(Kind.repeated_column, file, 1, [name])
        elif optional is None or name in required or name in optional:
            wanted.setdefault(name, index)
    return wanted


def _split_fast(
    block: bytes, lines: int, header: Header, indices: list[int]
) -> list[pa.ChunkedArray] | None:
    """Split a block with pyarrow, or return None unless each line is one well-formed row."""
    delimiter = header.delimiter.encode()
    if b'"' in block and (
        delimiter + b' "' in block or not _quotes_close(block) or _has_inner_quote(block, header)
    ):
        return None
    names = [str(index) for index in range(len(header.names))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            arrow_csv.ParseOptions(delimiter=header.delimiter),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, TEXT),
                include_columns=[names[index] for index in indices],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    trailing = len(block[-100:]) - len(block[-100:].rstrip(b"\n")) - 1
    return table.columns if len(table) == lines - trailing else None


def _quotes_close(block: bytes) -> bool:
    """Tell whether the last line of a block closes all its quotes.

    On any other line, an open quote takes in the next row, which the count of rows reveals.
    """
    return block.rstrip(b"\n").rpartition(b"\n")[2].count(b'"') % 2 == 0


def _has_inner_quote(block: bytes, header: Header) -> bool:
    """Tell whether a quoted cell goes on after its closing quote, which pyarrow lets pass."""
    pattern = inner_quote_pattern(header.delimiter)
    return pc.match_substring_regex(pa.scalar(block, pa.binary()), pattern).as_py()


def _split_tolerantly(
    text: str, first_line: int, header: Header, file: str, problems: Problems
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with its line number, padded or shortened to the header's width."""
    lines = text.rstrip("\n").split("\n") if text.strip("\n") else []
    width, delimiter = len(header.names), header.delimiter
    columns, inner_quote = Columns(header.names, delimiter, lines), inner_quote_pattern(delimiter)
    end = 0
    while end < len(lines):
        line, number = lines[end], first_line + end
        end += 1
        cells, kinds = split_line(line, delimiter), []
        if '"' in line and re.match(inner_quote, line):
            cells, kinds = split_around_quotes(line, delimiter, width), [Kind.inner_quote]
        elif cells and cells[-1].endswith("\n"):  # A quote is still open at the end of the line.
            more = _continuation(line, lines[end : end + LINES_PER_VALUE], header)
            if more:
                cells = split_line("\n".join([line, *more]), delimiter)
                end += len(more)
            else:
                cells = [*cells[:-1], *split_line(cells[-1][:-1], delimiter)]
                cells[-1] = cells[-1].rstrip("\n")
                kinds.append(Kind.stray_quote)
        if not "".join(cells).strip(" \t\x1a\xa0"):
            kinds.append(Kind.empty_row)
        elif len(cells) < width:
            kinds.append(Kind.short_row)
        elif len(cells) > width:
            cells, kind = columns.shorten(cells, quoted='"' in line)
            kinds.append(kind)
        for kind in kinds:
            problems.add(kind, file, 1, [f"line {number}: {line}"])
        if Kind.empty_row not in kinds:
            yield number, cells + [""] * (width - len(cells))


def _continuation(line: str, following: list[str], header: Header) -> list[str]:
    """Return the lines over which a quoted value goes on. None may be a whole row itself."""
    width = len(header.names)
    for count, more in enumerate(following, 1):
        if more.count(header.delimiter) >= width - 1 <= line.count(header.delimiter):
            return []
        if '"' in more:
            cells = split_line("\n".join([line, *following[:count]]), header.delimiter)
            if not cells[-1].endswith("\n"):
                return following[:count] if len(cells) == width else []
    return []
