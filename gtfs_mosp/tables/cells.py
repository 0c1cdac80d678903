"""This module splits a line into cells, and mends lines with stray quotes or delimiters."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, lru_cache
from itertools import combinations

from gtfs_mosp.common import limits
from gtfs_mosp.tables.problems import Kind

LINES_PER_VALUE = 50

_SAMPLE_ROWS = 500
_NUMBER = re.compile(r"\s*[+-]?\d+([.,]\d+)?\s*")
_PROSE_COLUMN = re.compile(r"(name|desc|headsign)$")
_DEGREES_COLUMN = re.compile(r"(^|_)(lat|lon|latitude|longitude)$")


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line into cells. If it leaves a quote open, the last one ends in a line break."""
    if '"' not in line:
        return line.split(delimiter)
    if len(line) > csv.field_size_limit():
        csv.field_size_limit(LINES_PER_VALUE * limits.LINE_BYTES)
    return next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))


@cache
def inner_quote_pattern(delimiter: str) -> str:
    """Return a pattern, for `re` and pyarrow, of a line with text after a cell's closing quote."""
    quoted, other = r' *"(?:[^"\n]|"")*" *', rf'[^"{delimiter} \n]'
    return rf"(?m)^(?:(?:{quoted}| *(?:{other}[^{delimiter}\n]*)?)[{delimiter}])*{quoted}{other}"


def split_around_quotes(line: str, delimiter: str, width: int) -> list[str]:
    """Split a line whose values hold quotes that are not doubled, into `width` cells if possible.

    Inner quotes are first taken to come in pairs, then to stand alone, and last to mean nothing.
    """
    readings = []
    for inside in [r'(?:[^"]|"[^"]*")*?', r".*?"]:
        cell = rf'(?: *"({inside})" *|([^{delimiter}]*))[{delimiter}]'
        found = re.findall(cell, line.replace('\\"', '""') + delimiter)
        readings.append([plain or _undoubled(quoted) for quoted, plain in found])
    readings.append([cell.strip(' "') for cell in line.split(delimiter)])
    return min(readings, key=lambda cells: (abs(len(cells) - width), "".join(cells).count('"') % 2))


def _undoubled(text: str) -> str:
    return text if '"' in text.replace('""', "") else text.replace('""', '"')


class Columns:
    """Columns knows what the cells of each column look like, from a sample of a file's lines."""

    def __init__(self, names: list[str], delimiter: str, lines: Sequence[str]) -> None:
        self._names, self._delimiter = names, delimiter
        self._lines = lines[:: len(lines) // _SAMPLE_ROWS + 1]
        self._degrees = [bool(_DEGREES_COLUMN.search(name)) for name in names]

    def shorten(self, cells: list[str], quoted: bool) -> tuple[list[str], Kind]:
        """Bring a row that has too many cells to the header's width, and name the problem.

        The surplus comes from delimiters in a value, as in `Mill Lane, 12`, or it trails the row.
        The reading is taken whose cells look most like those of the other rows.
        """
        width = len(self._names)
        prose = [at for at, cell in enumerate(cells) if at and re.match(r" [^\W\d]", cell)]
        if len(prose) == len(cells) - width and not quoted:
            return self._joined(cells, prose), Kind.unquoted_delimiter
        if len(cells) > self._usual_width:
            best = max(self._readings(cells), key=self._likeness, default=cells)
            if self._likeness(best)[0] > self._likeness(cells)[0]:
                return best[:width], Kind.unquoted_delimiter
        lost = "".join(cells[width:]).strip()
        return cells[:width], Kind.surplus_cells if lost else Kind.long_row

    def _readings(self, cells: list[str]) -> Iterator[list[str]]:
        """Yield the ways to join cells: any one or two pairs, or one longer stretch."""
        surplus = len(cells) - self._usual_width
        stretches = (range(at, at + surplus) for at in range(1, self._usual_width + 1))
        for joints in combinations(range(1, len(cells)), surplus) if surplus <= 2 else stretches:
            if all(cells[at - 1].strip() for at in joints):
                yield self._joined(cells, joints)

    def _joined(self, cells: list[str], joints: Sequence[int]) -> list[str]:
        """Join the cell at each of these places to the one before it."""
        cells = cells.copy()
        for at in reversed(joints):
            cells[at - 1 : at + 1] = [self._delimiter.join(cells[at - 1 : at + 1])]
        return cells

    def _likeness(self, cells: list[str]) -> tuple[int, int]:
        """Count the cells that look usual, and then the delimiters that are in names and such."""
        columns = zip(cells, self._degrees, self._looks, strict=False)
        named = zip(cells, self._names, strict=False)
        return (
            sum((_look(cell, degrees) in seen) * (1 + degrees) for cell, degrees, seen in columns),
            sum(cell.count(self._delimiter) for cell, name in named if _PROSE_COLUMN.search(name)),
        )

    @cached_property
    def _rows(self) -> list[list[str]]:
        """These are the sampled rows that have the header's width, or else the commonest one."""
        rows = [split_line(line, self._delimiter) for line in self._lines]
        widths = Counter(sorted(len(row) for row in rows if len(row) >= len(self._names)))
        width = min(widths, key=lambda n: (n != len(self._names), -widths[n]), default=0)
        return [row for row in rows if len(row) == width]

    @cached_property
    def _usual_width(self) -> int:
        return len(self._rows[0]) if self._rows else len(self._names)

    @cached_property
    def _looks(self) -> list[set[int | str]]:
        """These are the looks of each column. Degrees stand for their neighbours too."""
        looks = []
        for column, degrees in enumerate(self._degrees):
            seen = {_look(row[column], degrees) for row in self._rows}
            looks.append(seen | {n + step for n in seen if isinstance(n, int) for step in (-1, 1)})
        return looks


@lru_cache(4096)
def _look(cell: str, degrees: bool) -> int | str:
    """Reduce a cell to what it has in common with others: its whole degrees, or its kind."""
    if _NUMBER.fullmatch(cell):
        return round(float(cell[:20].replace(",", "."))) if degrees else "number"
    if re.fullmatch(r"\s*\d+:[\d:]+\s*", cell):
        return "time"
    return "text" if cell.strip() else "blank"
