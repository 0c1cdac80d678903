"""This module reads a table from an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from typing import IO, Any

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.encoding import Decoder
from gtfs_mosp.tables.problems import Problems
from gtfs_mosp.tables.table import Table

Rows = list[list[str]]

_HEADER_ROWS = 20


def is_workbook(stream: IO[bytes]) -> bool:
    """Tell whether a file is an .xlsx workbook, which is a zip with certain contents."""
    try:
        with zipfile.ZipFile(stream) as archive:
            return {"[Content_Types].xml", "xl/workbook.xml"} <= set(archive.namelist())
    except zipfile.BadZipFile:
        return False
    finally:
        stream.seek(0)


def read_workbook(
    stream: IO[bytes], file: str, required: Collection[str], expected: Collection[str]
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
        row + [""] * (width - len(row)) if row else row for row in rows
    )
    encoded, decoder = io.BytesIO(text.getvalue().encode()), Decoder(Problems(file), None)
    return Table.read(encoded, file, decoder, required, None, expected)


def _read_sheets(stream: IO[bytes], file: str) -> dict[str, Rows]:
    """Return the cells of each visible sheet that has any. A formula gives its saved value."""
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Some programs declare a wrong size.
                    sheets[sheet.title] = [_texts(row) for row in sheet.iter_rows()]
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(f"{file} is not a readable workbook: {error}") from None
    return {title: rows for title, rows in sheets.items() if any(rows)}


def _texts(row: Any) -> list[str]:
    """Return a row's cells as text, without the blank ones at its end."""
    texts = [_text(cell) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _text(cell: Any) -> str:
    """Write a cell as text. A whole number keeps the leading zeros that its format shows."""
    value = cell.value
    if type(value) in (int, float) and value % 1 == 0:
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else " ".join(str(value).splitlines())


def _known_columns(rows: Rows, known: set[str]) -> int:
    """Count the known names in the row that is most like a header."""
    return max(len(known.intersection(map(column_name, row))) for row in rows[:_HEADER_ROWS])
