"""This module answers pairs of places on one network, each at its own time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, starmap

import numpy as np

from gtfs_mosp.common.arrays import Array, Index, firsts
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.jit.vectors import WIDTH
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.answers import MISSING, Answer
from gtfs_mosp.routing.egress import find_egress
from gtfs_mosp.routing.footways import Footways
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.query import Query, shortlist_of
from gtfs_mosp.routing.shortlist import Shortlist
from gtfs_mosp.routing.steps import FROM_STOP, TO_STOP, Approaches
from gtfs_mosp.search.shared.workspace import Workspace

TIME, ORIGIN, DESTINATION = range(3)
"""The columns of a pair that is asked for. Its time is that of the wall clock."""

_SEARCHES_AT_ONCE = 16 * WIDTH


@dataclass(frozen=True)
class PairQuery:
    """A PairQuery is a prepared network with the places that some pairs refer to.

    If the options have a time to depart or to arrive, each pair's own time takes its place.
    """

    prepared: PreparedNetwork
    clock: Clock
    options: PathOptions
    origins: Places
    destinations: Places

    def answers(self, asked: Array, workspace: Workspace) -> Iterator[Answer]:
        """Yield the answers to distinct pairs, which are sorted by their columns, in that order.

        Those that have one time and one origin share a search.
        """
        for own, search, ends in self._batches(asked):
            yield from self._answer_batch(own, search, ends, workspace)

    def queries(self, asked: Array) -> Iterator[Query]:
        """Yield a query for each time and origin of such pairs, with just its destinations."""
        for own, search, ends in self._batches(asked):
            for rows in _cut(search):
                query = self._query(own[rows], *ends)
                query.narrow()
                yield query

    def unanswered(self, origin: Array, destination: Array) -> Answer:
        """Return an answer without any path, for pairs that are not searched."""
        options, none = self.options, np.zeros(len(origin), np.int32)
        figures = len(options.criteria) + len(options.percentiles) * options.in_window
        values = len(options.criteria) + (options.in_window or "time" not in options.criteria)
        return Answer(
            pairs=np.stack([origin, destination, none], axis=1, dtype=np.int32),
            figures=np.full((len(origin), figures), MISSING),
            rides=none[:0],
            vectors=np.empty((values, 0), np.int32),
            n_shortlisted=none,
        )

    @property
    def shortlist(self) -> Shortlist:
        return shortlist_of(self.prepared, self.options)

    def _batches(self, asked: Array) -> Iterator[tuple[Array, Array, tuple["_Walks", "_Walks"]]]:
        """Yield the pairs of some searches, with the search of each and the walks of all.

        Walks are found for many searches at once, which is cheaper.
        """
        opens = firsts(asked[:, TIME]) | firsts(asked[:, ORIGIN])
        # What a tolerance leaves of a front depends on the other destinations.
        opens |= any(self.options.tolerance.values())
        search, footways = opens.cumsum() - 1, self.prepared.footways
        for batch in _cut(search // _SEARCHES_AT_ONCE):
            starts = _Walks(footways, self.origins, asked[batch, ORIGIN], FROM_STOP)
            ends = _Walks(footways, self.destinations, asked[batch, DESTINATION], TO_STOP)
            yield asked[batch], search[batch], (starts, ends)

    def _answer_batch(
        self, asked: Array, search: Array, ends: tuple["_Walks", "_Walks"], workspace: Workspace
    ) -> Iterator[Answer]:
        is_plain = self.prepared.arrays.times_only
        in_lanes = is_plain and self._query(asked[-1:], *ends).answers_in_lanes
        for rows in _cut(search // WIDTH if in_lanes else search):
            own, query = asked[rows], self._query(asked[rows], *ends)
            if in_lanes:
                answer = self._in_lanes(query, own, firsts(search[rows]), workspace)
            else:
                query.narrow()
                answer = query.answer(0, workspace)
                answer.paths["origin"] = own[0, ORIGIN]
                answer.paths["destination"] = own[answer.paths["destination"], DESTINATION]
            answer.pairs[:, :2] = own[:, ORIGIN:]
            yield answer

    def _in_lanes(self, query: Query, asked: Array, opens: Array, workspace: Workspace) -> Answer:
        origin, destination = (np.unique(own, return_inverse=True)[1] for own in asked.T[ORIGIN:])
        moments = [self.clock.at(time) for time in asked[opens, TIME].tolist()]
        found = query.durations(origin[opens], moments if self.options.at_moment else 0, workspace)
        return query.answer_pairs(found, origin[opens], opens.cumsum() - 1, destination)

    def _query(self, asked: Array, starts: "_Walks", ends: "_Walks") -> Query:
        """Make a query with just the places of these pairs. One destination prunes its search."""
        options = self.options
        if options.at_moment:
            name = "depart" if options.arrive is None else "arrive"
            options = options.model_copy(update={name: int(asked[-1, TIME])})
        prepared, (origins, outbound) = self.prepared, starts.of(asked[:, ORIGIN])
        egress = find_egress(
            prepared.footways, prepared.dimensions, *ends.of(asked[:, DESTINATION])
        )
        return Query(prepared, self.clock, options, origins, egress, outbound)


class _Walks:
    """This class holds the walks between stops and some of the origins or the destinations."""

    def __init__(self, footways: Footways, places: Places, wanted: Array, own_end: int) -> None:
        self._places, self._wanted = places, np.unique(wanted)
        place, self._rows = footways.approaches(places.take(self._wanted), own_end)
        self._by_place = Index(place, len(self._wanted))

    def of(self, places: Array) -> tuple[Places, Approaches]:
        """Return the distinct ones among some places, with their walks."""
        places = np.unique(places)
        place, row = self._by_place.find(self._wanted.searchsorted(places))
        return self._places.take(places), Approaches(place, self._rows[row])


def _cut(groups: Array) -> Iterator[slice]:
    """Yield each stretch of equal values."""
    bounds = [*np.flatnonzero(firsts(groups)).tolist(), len(groups)]
    return starmap(slice, pairwise(bounds))
