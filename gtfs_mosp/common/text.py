"""This module lays out plain text for a terminal of some width, in any script."""

import io
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

RULE = "─"
"""The character of the line under a table's head."""

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_GAP, _LEAST_WIDTH = 2, 20
_NAMED = 5
MOST_ROWS = 40


class Screen(NamedTuple):
    """A Screen describes where a command's text goes, and what the user asked to see."""

    width: int = 80
    is_saved: bool = True  # whether the result is in a folder too
    switches: Collection[str] = ()  # the `display` inputs that were given, such as "all"

    def table(self, rows: Sequence[Mapping[str, object]], left: Collection[str] = ()) -> list[str]:
        """Return the lines of a table, or none if it has no rows."""
        return [line for lines in table(rows, self.width, left) for line in lines] if rows else []

    def first_rows(self, rows: Any, word: Callable[[Any], Any], advice: str = "") -> list[str]:
        """Return the first rows of an Arrow table, or all on request, as `word` makes each."""
        shown = (rows if "all" in self.switches else rows[:MOST_ROWS]).to_pylist()
        more = f"... and {len(rows) - len(shown):,} more. {advice}".strip()
        return self.table(list(map(word, shown)), ["from"]) + [more] * (len(rows) > len(shown))


def escaped(text: object) -> str:
    """Escape control characters, so that text from a feed cannot control the terminal."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, as `1 path` or `1,200 paths`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(words: Sequence[str], joint: str = "and") -> str:
    """Join words as in `a, b and c`."""
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some_of(ids: Sequence[str]) -> str:
    """Quote the first few ids for a message, and say how many more there are."""
    more = f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
    return ", ".join(map(repr, ids[:_NAMED])) + more


def wrapped(text: str, width: int, indent: int = 0, hang: int = 0) -> list[str]:
    """Break text into indented lines. Those after the first are indented by `hang` more."""
    text, room = _one_line(text), max(width - indent - hang, _LEAST_WIDTH)
    if cell_len(text) <= room + hang:
        return [" " * indent + text]
    lines = Text(text).wrap(_console(room), room)
    return [" " * (indent + hang * (n > 0)) + line.plain.rstrip() for n, line in enumerate(lines)]


def table(
    rows: Sequence[Mapping[str, object]], width: int, left: Collection[str] = ()
) -> list[list[str]]:
    """Return the lines of a table's head, and then those of each row.

    Columns are aligned right unless they are named in `left`. The last is text, and only it wraps.
    """
    titles = list(map(_one_line, rows[0]))
    cells = [[_one_line(cell) for cell in row.values()] for row in rows]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, leading=1)
    grid.padding = 0, _GAP - 1, 0, 0
    for title in titles[:-1]:
        grid.add_column(title, justify="left" if title in left else "right", no_wrap=True)
    grid.add_column(titles[-1], overflow="fold")
    for row in cells:
        grid.add_row(*row)
    widths = [max(map(cell_len, column)) + _GAP for column in zip(titles, *cells, strict=True)]
    console = _console(max(width, sum(widths[:-1]) + min(widths[-1], _LEAST_WIDTH)))
    head, rule, *body = (
        "".join(segment.text for segment in line).rstrip()
        for line in console.render_lines(grid, pad=False)
    )
    return [[head, rule], *(list(lines) for filled, lines in groupby(body, bool) if filled)]


def _one_line(text: object) -> str:
    return escaped(text).replace("\n", " ")


def _console(width: int) -> Console:
    plain = {"markup": False, "emoji": False, "highlight": False, "legacy_windows": False}
    return Console(file=io.StringIO(), width=width, **plain)  # type: ignore[arg-type]
