"""From the rows that a search found to each destination's front, in order."""

import math
from fractions import Fraction

import numpy as np

from gtfs_mosp.arrays import Array, firsts
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.answers import MISSING
from gtfs_mosp.routing.engine import Engine
from gtfs_mosp.search.bags import ROWS, Store
from gtfs_mosp.search.fronts import DESTINATION, Thinning, fronts
from gtfs_mosp.search.tickets import UNKNOWN_FARE
from gtfs_mosp.search.transit import BOARDINGS, EARLINESS, TIME, TRANSFERS, VECTOR


class Ranking:
    def __init__(self, engine: Engine, options: PathOptions, until: int | None) -> None:
        """`until` is the time to arrive by, if there is one."""
        self._engine, self._options, self._until = engine, options, until
        names = engine.dimensions.names
        # A tolerated dimension is there twice: first as a bound, and last as the path's own value.
        own = {name: VECTOR + index for index, name in enumerate(names)}
        bound = {name: VECTOR + names.index(name) for name in names}
        ties = [BOARDINGS, *(own[name] for name in ["walk", "time"] if name in own)]
        for column in (own, bound):
            column["transfers"] = TRANSFERS
            column["time"] = VECTOR + TIME if until is None else EARLINESS
        in_window = [EARLINESS] * bool(options.timetabled and options.window)
        self._criteria = [own[name] for name in options.criteria] + in_window
        self._columns = list(dict.fromkeys(self._criteria + ties))
        self._thinning = Thinning(
            [bound[name] for name in options.criteria] + in_window,
            [self.tolerance(name) for name in options.criteria] + [0] * len(in_window),
        )

    def tolerance(self, name: str) -> int:
        """In the units of the search."""
        unit = Fraction(1)
        if name in self._engine.costs:
            unit = self._engine.costs[name].unit
        elif name == "fare" and self._engine.fares:
            unit /= 10**self._engine.fares.digits
        return min(
            math.floor(Fraction(str(self._options.tolerance.get(name, 0))) / unit),
            UNKNOWN_FARE // 4,
        )

    def fronts(self, store: Store) -> Array:
        rows, fares = store.rows[: store.used[ROWS]], self._engine.searched_fares
        if fares and fares.cap is not None:
            fare = rows[:, VECTOR + self._engine.dimensions.find("fare")]
            fare[(fare > fares.cap) & (fare != UNKNOWN_FARE)] = fares.cap
        if self._options.slack is not None and len(rows):
            time, destination = self._time(rows), rows[:, DESTINATION]
            fastest = np.full(destination.max() + 1, time.max())
            np.minimum.at(fastest, destination, time)
            rows = rows.compress(time <= fastest[destination] + self._options.slack_seconds, axis=0)
        return fronts(store, rows, self._columns, len(self._criteria), thinning=self._thinning)

    def least(self, rows: Array, destinations: int) -> Array:
        """Per destination and criterion, the least value among its rows."""
        least = np.full((destinations, len(self._options.criteria)), MISSING)
        starts = np.flatnonzero(firsts(rows[:, DESTINATION]))
        for index, name in enumerate(self._options.criteria):
            values = self._time(rows) if name == "time" else rows[:, self._criteria[index]]
            least[rows[starts, DESTINATION], index] = np.minimum.reduceat(values, starts)
        return least

    def _time(self, rows: Array) -> Array:
        return rows[:, EARLINESS] + (rows[:, VECTOR + TIME] if self._until is None else self._until)
