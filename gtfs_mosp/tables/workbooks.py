"""This module reads a table from an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from typing import IO, Any, NamedTuple

import pyarrow as pa

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.delimited import Layout, column_name, is_grid
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.problems import Problems
from gtfs_mosp.tables.table import Table

_HEADER_ROWS = 20


class _Cell(NamedTuple):
    text: str
    is_number: bool = False
    is_unsaved: bool = False  # whether it is a formula that has no saved value


Rows = list[list[_Cell]]


def is_workbook(stream: IO[bytes]) -> bool:
    """Tell whether a file is an .xlsx workbook, which is a zip with certain contents."""
    try:
        with zipfile.ZipFile(stream) as archive:
            return {"[Content_Types].xml", "xl/workbook.xml"} <= set(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        return False
    finally:
        stream.seek(0)


def read_workbook(
    stream: IO[bytes],
    file: str,
    required: Collection[str],
    expected: Collection[str],
    layout: Layout,
) -> Table:
    """Read the sheet that holds the table. A row's line is its number in the sheet."""
    sheets, known = _read_sheets(stream, file), {*required, *expected}
    counts = {title: _known_columns(rows, known) for title, rows in sheets.items()}
    best = [title for title, count in counts.items() if count == max(counts.values())]
    if len(best) > 1:
        raise InputError(
            f"{file} has several sheets that may hold the table: {', '.join(map(repr, best))}. "
            "Save the right one as a file of its own."
        )
    # As text, a sheet gets the same search for its header and the same checks as a CSV file.
    rows, text = sheets[best[0]] if best else [], io.StringIO()
    width = max(map(len, rows), default=0)
    csv.writer(text, lineterminator="\n").writerows(
        [cell.text for cell in row] + [""] * (width - len(row)) if row else row for row in rows
    )
    encoded, decoder = io.BytesIO(text.getvalue().encode()), Decoder(Problems(file), None)
    table = Table.read(encoded, file, decoder, required, None, expected, layout)
    table.delimiter = ""
    _note_types(table, rows, layout.or_grid and is_grid(table.names, expected))
    return table


def _note_types(table: Table, rows: Rows, is_numbered: bool) -> None:
    """Tell a table which of its cells are stored as numbers, and which lack a saved value."""
    headers = ([column_name(cell.text) for cell in row] for row in rows[:_HEADER_ROWS])
    header = next((names for names in headers if set(table.names) - {""} <= set(names)), [])
    header = table.names if is_numbered else header
    for name in set(table.names) & set(header):
        at = header.index(name)
        cells = {n: rows[n - 1][at] for n in table.lines.tolist() if at < len(rows[n - 1])}
        numbers = [cell.text for cell in cells.values() if cell.is_number]
        table.typed[name] = pa.array(numbers, pa.string())
        if line := next((n for n, cell in cells.items() if cell.is_unsaved), None):
            table.unusable[name] = (
                f"line {line}: {name} {cells[line].text!r} is a formula without a saved value. "
                "Open the workbook in a spreadsheet program, and save it again."
            )


def _read_sheets(stream: IO[bytes], file: str) -> dict[str, Rows]:
    """Return the cells of each visible sheet that has any. A formula gives its saved value."""
    import openpyxl

    sheets = {}
    try:
        with zipfile.ZipFile(stream) as archive:
            # Scripts ask for this, and save 0 or nothing as the value of each formula.
            is_stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            books = [openpyxl.load_workbook(stream, True, data_only=only) for only in (True, False)]
            for saved, written in zip(*(book.worksheets for book in books), strict=True):
                if saved.sheet_state == "visible":
                    for sheet in (saved, written):
                        sheet.reset_dimensions()  # Some programs declare a wrong size.
                    pairs = zip(saved.iter_rows(), written.iter_rows(), strict=True)
                    sheets[saved.title] = [_cells(*pair, is_stale) for pair in pairs]
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(f"{file} is not a readable workbook: {error}") from None
    return {title: rows for title, rows in sheets.items() if any(rows)}


def _cells(saved: Any, written: Any, is_stale: bool) -> list[_Cell]:
    """Return a row's cells, without the blank ones at its end."""
    cells = []
    for cell, source in zip(saved, written, strict=True):
        lacks_value = cell.data_type == "n" and (
            cell.value is None or (is_stale and not cell.value)
        )
        if source.data_type == "f" and lacks_value:
            cells.append(_Cell(_text(source), is_unsaved=True))
        else:
            cells.append(_Cell(_text(cell), type(cell.value) in (int, float)))
    while cells and not cells[-1].text:
        cells.pop()
    return cells


def _text(cell: Any) -> str:
    """Write a cell as text. A whole number keeps the leading zeros that its format shows."""
    value = cell.value
    if type(value) in (int, float) and value % 1 == 0:
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else " ".join(str(value).splitlines())


def _known_columns(rows: Rows, known: set[str]) -> int:
    """Count the known names in the row that is most like a header."""
    return max(len(known & {column_name(cell.text) for cell in row}) for row in rows[:_HEADER_ROWS])
