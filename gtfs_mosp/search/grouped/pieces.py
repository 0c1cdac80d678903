"""This module cuts a timetable's lines into *pieces*, whose times fit in one register per call."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array, firsts, offsets, spread
from gtfs_mosp.jit.vectors import BLANK, TABLE
from gtfs_mosp.search.shared.network import SearchNetwork
from gtfs_mosp.search.shared.transit import TIME
from gtfs_mosp.search.shared.workspace import aligned

OFF = TABLE - 1
"""The place in a piece's table of those who are on none of its runs. The other places are runs."""


class Pieces(NamedTuple):
    """The pieces of all lines, each with up to 15 runs in a row. The headway model has none."""

    first: Array  # per line
    runs: Array  # per piece, their number
    row: Array  # per piece, its first row among the tables, less twice its line's first call
    tables: Array  # per call of a piece, a row of arrivals and a row of departures


def cut_lines(network: SearchNetwork) -> Pieces | None:
    """Cut the lines. Return None if a mean time runs backwards, since lanes can only add."""
    lines, runs = network.lines, network.runs
    length, counts = np.diff(lines.first_call), np.diff(runs.first_run)
    follows = ~firsts(np.arange(len(length)).repeat(length))[1:]
    arrival, boarding = lines.alight[:, TIME], lines.board[:, TIME]
    if (np.minimum(np.diff(arrival), boarding[:-1] + arrival[1:])[follows] < 0).any():
        return None

    first = offsets(-(-counts // OFF))
    line, nth = spread(0, np.diff(first))
    rows = offsets(2 * length[line])
    row = rows[:-1] - 2 * lines.first_call[line]
    tables = aligned(rows[-1] * TABLE, np.uint16)
    tables.fill(BLANK)
    sizes = np.minimum(counts[line] - OFF * nth, OFF)
    for place in range(sizes.max(initial=0)):
        own = np.flatnonzero(sizes > place)
        piece, call = spread(lines.first_call[line[own]], length[line[own]])
        run = (runs.first_run[line[own]] + OFF * nth[own] + place)[piece]
        cell, start = (
            (row[own][piece] + 2 * call) * TABLE + place,
            runs.start[run] - network.start + 1,
        )
        for side, times in enumerate([runs.arrivals, runs.departures]):
            tables[cell + side * TABLE] = np.clip(start + runs.times[times[run] + call], 0, BLANK)
    return Pieces(first, sizes, row, tables)
