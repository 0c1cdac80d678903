"""This module turns the rows that a search found into each destination's front, in order."""

from decimal import Decimal

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.routing.dimensions import FEE
from gtfs_mosp.routing.effort import restore_walk
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.pricing import add_fees
from gtfs_mosp.search.shared.fronts import Fronts, find_fronts, ranks
from gtfs_mosp.search.shared.rows import (
    BOARDINGS,
    DESTINATION,
    EARLINESS,
    LABEL,
    LAST_STEP,
    TRANSFERS,
    VECTOR,
)
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE
from gtfs_mosp.search.shared.transit import TIME


class Ranking:
    """The order of one query's paths, and the rule by which one of them makes another needless."""

    def __init__(self, prepared: PreparedNetwork, options: PathOptions, span: Span) -> None:
        """Choose the columns by which rows compare. `span` is when a path may start."""
        self._prepared, self._options, self._span = prepared, options, span
        names = prepared.dimensions.names
        # A tolerated dimension is there twice: first as a bound, and last as the path's own value.
        own = {name: VECTOR + index for index, name in enumerate(names)}
        bound = {name: VECTOR + names.index(name) for name in names}
        ties = [BOARDINGS, *(own[name] for name in ["walk", "time"] if name in own), LABEL]
        for column in (own, bound):
            column["transfers"] = TRANSFERS
            column["time"] = VECTOR + TIME if options.arrive is None else EARLINESS
        departure = [EARLINESS] * options.in_window
        self._ranks = ranks(
            list(dict.fromkeys([own[name] for name in options.criteria] + departure + ties)),
            [bound[name] for name in options.criteria] + departure,
            [prepared.tolerance(name) for name in options.criteria] + [0] * options.in_window,
        )

    def affordable(self, rows: Array) -> Array:
        """Cap the fares of rows, add the fees of car parks, and keep those within `--max-fare`."""
        fares, most = self._prepared.searched_fares, self._options.max_fare
        if not fares:
            return rows
        fare = rows[:, VECTOR + self._prepared.dimensions.find("fare")]
        if fares.cap is not None:
            fare[(fare > fares.cap) & (fare != UNKNOWN_FARE)] = fares.cap
        if (fee := self._prepared.dimensions.find(FEE)) != NONE:
            add_fees(fare, rows[:, VECTOR + fee])
        if most is None:
            return rows
        units = min(int(Decimal(str(most)).scaleb(fares.digits)), UNKNOWN_FARE - 1)
        return rows[fare <= units]

    def fronts(self, rows: Array, wanted: Array) -> Fronts:
        """Find the fronts of the wanted destinations.

        Their values are the criteria, then the departure if there is a window or the time if it is
        no criterion, and then the boardings.
        """
        options = self._options
        if per_metre := self._prepared.dimensions.effort_per_metre:
            restore_walk(rows, self._prepared.dimensions.find("walk"), per_metre)
        if options.slack is None:
            found = find_fronts(rows, wanted, self._ranks)
        else:
            near = np.flatnonzero(self._within_slack(rows, len(wanted)))
            found = find_fronts(rows.take(near, axis=0), wanted, self._ranks)
            found = found._replace(rows=near[found.rows].astype(np.int32))
        if "time" not in options.criteria:
            values, times = found.values[:, : len(found.rows)], rows[found.rows, VECTOR + TIME]
            return found._replace(values=np.insert(values, -1, times, axis=0))
        if not options.timetabled:
            return found
        values, time = found.values[:, : len(found.rows)], options.criteria.index("time")
        if options.in_window:
            values[-2] *= -1
            values[time] -= values[-2]
            return _one_walk_each(rows, found._replace(values=values))
        values[time] += -self._span.start if options.arrive is None else self._span.end - 1
        return found

    def _within_slack(self, rows: Array, destinations: int) -> Array:
        """Tell for each row whether it is within the slack of the fastest to its destination."""
        time = rows[:, EARLINESS] + (rows[:, VECTOR + TIME] if self._options.arrive is None else 0)
        fastest = np.full(destinations, time.max(initial=0))
        np.minimum.at(fastest, rows[:, DESTINATION], time)
        return time <= fastest[rows[:, DESTINATION]] + self._options.slack_seconds


def _one_walk_each(rows: Array, found: Fronts) -> Fronts:
    """Keep each walk once, although it can start at any moment of a window.

    The one kept starts at the first moment at which nothing beats it.
    """
    walks = np.flatnonzero(found.values[-1] == 0)
    _, first = np.unique(rows[found.rows[walks], LAST_STEP], return_index=True)
    again = np.delete(walks, first)
    np.subtract.at(found.counts, rows[found.rows[again], DESTINATION], 1)
    kept = np.ones(len(found.rows), bool)
    kept[again] = False
    return Fronts(found.counts, found.rows[kept], found.values.compress(kept, axis=1))
