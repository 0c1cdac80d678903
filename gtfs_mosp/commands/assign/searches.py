"""This module cuts the demand into searches, and loads those of one part of a run."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gtfs_mosp.batch.manifest import Part
from gtfs_mosp.commands.assign.loading import LOADED, NO_LOADS, Loads, figure_names
from gtfs_mosp.commands.assign.options import AssignOptions
from gtfs_mosp.commands.assign.own_vehicles import NO_PARKING
from gtfs_mosp.common.arrays import Array, firsts, spread
from gtfs_mosp.inputs.pairs import NO_PATH, OK
from gtfs_mosp.prepare.pair_search import PairSearch
from gtfs_mosp.routing.pairs import PairQuery
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.workspace import Workspace

_LEAST_PARTS = 16
_PAIRS_PER_PART = 2**17

_DENSE = 8
"""If one in so many of all possible pairs has demand, every search goes to all destinations."""


class Searches:
    """This class has a search for each origin and time of the demand. Threads may share it."""

    def __init__(self, pairs: PairSearch[AssignOptions], trips: Array, is_selected: Array) -> None:
        self._pairs, self._trips, self._is_selected = pairs, trips, is_selected
        self.tables = ["pairs", "loads", *["parking"] * bool(pairs.options.vehicles)]
        rows, schedule = np.flatnonzero(pairs.status == OK), pairs.schedule
        keys = [pairs.origins.place, *([schedule.seconds, schedule.slot] if schedule else [])]
        self._rows = rows[np.lexsort([key[rows] for key in keys])]
        opens = np.logical_or.reduce([firsts(key[self._rows]) for key in keys])
        self._first = np.append(np.flatnonzero(opens), len(rows))

        self._ends = [np.flatnonzero(np.bincount(own.place[rows])) for own in pairs.ends]
        self._to_all = None
        if not schedule and 0 < len(self._ends[0]) * len(self._ends[1]) <= _DENSE * len(rows):
            query, prepared = pairs.query, pairs.query.prepared
            here, there = (
                own.places.take(n) for own, n in zip(pairs.ends, self._ends, strict=True)
            )
            self._to_all = Query(prepared, query.clock, query.options, here, prepared.egress(there))
            self._to_all.narrow()

    def groups(self) -> list[range]:
        """Cut the searches into parts of about the same number of pairs."""
        size = min(_PAIRS_PER_PART, len(self._rows) // _LEAST_PARTS + 1)
        bounds = [*np.flatnonzero(firsts(self._first[:-1] // size)).tolist(), len(self._first) - 1]
        return [range(start, end) for start, end in pairwise(bounds)]

    def load(self, searches: Sequence[int], workspace: Workspace) -> Part:
        """Load the trips of some searches. No path outlives its search."""
        first, names = self._first[np.array(searches)], figure_names(self._pairs.options)
        rows = self._rows[spread(first, self._first[np.array(searches) + 1] - first)[1]]
        status, figures = self._pairs.status[rows], np.zeros((len(names), len(rows)))
        tables, parking, unpriced = [NO_LOADS], [NO_PARKING], set[int]()
        for network, own, pair, queries in self._by_network(rows, status):
            loads = Loads(network.prepared, network.clock, self._pairs.options, self._is_selected)
            trips, found, start = np.bincount(pair, self._trips[rows[own]]), [], 0
            for query, origin, places in queries:
                end = start + len(places)
                found.append(_load(loads, query, origin, places, trips[start:end], workspace))
                start = end
            figures[:, own] = np.hstack(found)[:, pair]
            tables.append(loads.table())
            parking += [loads.own_vehicles.table()] if loads.own_vehicles else []
            unpriced |= loads.unpriced
        status[(status == OK) & (figures[LOADED] == 0)] = NO_PATH
        pairs = pa.table({"row": rows, "status": status, **dict(zip(names, figures, strict=True))})
        made = {"pairs": [pairs], "loads": tables, "parking": parking}
        files = {name: _encoded(pa.concat_tables(made[name])) for name in self.tables}
        counts = {name: sum(map(len, made[name])) for name in self.tables}
        return Part(files, counts, {"unpriced": sorted(unpriced)})

    def _by_network(
        self, rows: Array, status: Array
    ) -> Iterator[tuple[Query | PairQuery, Array, Array, Iterator[tuple[Query, int, Array]]]]:
        """Yield each network with the positions of its rows, their distinct pairs, and searches.

        A search is a query, its origin, and the destinations of the next pairs.
        """
        if to_all := self._to_all:
            ends = zip(self._pairs.ends, self._ends, strict=True)
            origin, place = (used.searchsorted(own.place[rows]) for own, used in ends)
            keys, pair = np.unique(origin << 32 | place, return_inverse=True)
            each = np.split(keys, np.flatnonzero(firsts(keys >> 32))[1:])
            queries = ((to_all, int(own[0] >> 32), own & 0xFFFF_FFFF) for own in each)
            yield to_all, np.arange(len(rows)), pair, queries
            return
        for network, own, asked, pair in self._pairs.by_network(rows, status):
            queries = ((one, 0, np.arange(len(one.destinations))) for one in network.queries(asked))
            yield network, own, pair, queries


def _load(
    loads: Loads, query: Query, origin: int, places: Array, trips: Array, workspace: Workspace
) -> Array:
    """Load the trips from one origin, and return their figures. A window spreads them evenly."""
    wanted, riders = np.zeros(len(query.destinations), bool), np.zeros(len(query.destinations))
    minutes = range(*query.span, 60) if query.options.in_window else ()
    wanted[places], riders[places] = True, trips / (len(minutes) or 1)
    queries = map(query.leaving_at, minutes) if minutes else [query]
    figures = reduce(np.add, (loads.add(own, origin, wanted, riders, workspace) for own in queries))
    return figures[:, places] / (len(minutes) or 1)


def _encoded(table: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, use_dictionary=False, write_statistics=False)
    return sink.getvalue()
