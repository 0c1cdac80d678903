"""This module packs pooled rides into lines, so that the search can add them up link by link.

A *trunk* is such a line. It follows one variant, and has the pooled departures and mean times of
several. Riders board and alight only where all of them call, so no impossible ride appears.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.network.pools import Pools, mean_time, platforms_of
from gtfs_mosp.network.variants import Variants


class Trunk(NamedTuple):
    """A Trunk is a stretch of a variant with pooled service. Its arrays are per call."""

    calls: Array  # of the variant that it follows
    departures: Array  # 0 where nobody boards
    drop_off: Array
    arrival: Array
    departure: Array
    routes: list[int]  # the most frequent first
    sizes: Array  # how many variants each call stands for; 0 where nobody boards or alights
    members: Array  # those variants' own calls, in the order of the routes


class TrunkPacker:
    """This class covers the pools of one service with trunks, each grown from one of its rides."""

    def __init__(self, variants: Variants, place: Array, calls: Array, pools: Pools) -> None:
        self._variants, self._place, self._pools = variants, place, pools
        self._by_place = np.sort(place[calls] << 32 | calls)
        self._members = pools.members[["board", "alight"]].to_numpy()
        self._size = np.diff(pools.first_member)
        self._leads = pools.members[pools.members.is_lead]

        # The passage between two calls of a variant is cell `_row[board] + alight` of the tables.
        onward = variants.variant.searchsorted(variants.variant[calls], "right") - calls - 1
        self._row = np.zeros(len(place), np.int64)
        self._row[calls] = offsets(onward)[:-1] - calls - 1
        cells = self._cells(pools.passages)
        self._ride = np.full(onward.sum(), NONE, np.int32)
        self._ride[cells] = pools.passages.ride
        self._is_member, self._is_lead = np.zeros((2, onward.sum()), bool)
        self._is_member[cells] = pools.passages.is_member
        self._is_lead[self._cells(self._leads)] = True

        # Each lead is wanted once. Any passage of its ride between its platforms can stand for it.
        lead = platforms_of(variants, self._leads).get_indexer(
            platforms_of(variants, pools.passages)
        )
        self._lead = np.full(onward.sum(), NONE, np.int32)
        self._lead[cells] = lead
        self._wanted = np.append(np.ones(len(self._leads), bool), False)

    def trunks(self) -> Iterator[Trunk]:
        """Yield trunks until every lead has one. Long rides go first, as they cover the most."""
        leads = self._leads[["ride", "board", "alight"]].to_numpy()
        for lead in np.argsort(leads[:, 1] - leads[:, 2], kind="stable").tolist():
            if self._wanted[lead]:
                yield self._grow(*leads[lead])

    def _grow(self, ride: int, board: int, alight: int) -> Trunk:
        """Make the trunk of one ride's pool, and let it serve the other rides that it suits."""
        first, variants = self._pools.first_member, self._variants
        members = self._members[first[ride] : first[ride + 1]]
        members = members[members[:, 0].argsort()]
        own = members[:, 0].searchsorted(board)
        calls = self._align(members, board, alight)
        weights = variants.weight[members[:, 0]]
        departures = variants.departures[calls].sum(axis=0)
        arrival = mean_time(variants.arrival[calls], weights)
        departure = mean_time(variants.departure[calls], weights)

        # In these matrices a row is a boarding, and a column is an alighting.
        onward = calls[own, :, None] < calls[own]
        cells = (self._row[calls][:, :, None] + calls[:, None, :]) * onward
        rides, lead = self._ride[cells], self._lead[cells[own]]
        served = onward & (rides[own] != NONE) & (rides == rides[own]).all(axis=0)
        exact = self._is_member[cells].all(axis=0) & (self._size[rides[own]] == len(members))
        exact &= self._is_lead[cells[own]]
        allowed = served & exact
        useful = allowed & self._wanted[lead]

        barred = onward & ~allowed
        boards = ~barred[:, useful[calls[own].searchsorted(board)]].any(axis=1) & useful.any(axis=1)
        alights = ~barred[boards].any(axis=0)
        useful &= boards[:, None] & alights
        self._wanted[lead[useful]] = False
        boards, alights = useful.any(axis=1), useful.any(axis=0)

        used = boards | alights
        stretch = np.arange(calls[own, used][0], calls[own, used][-1] + 1)
        at = calls[own, used] - stretch[0]
        counts, drop_off = np.zeros(len(stretch), np.int64), np.zeros(len(stretch), bool)
        counts[at], drop_off[at] = (departures * boards)[used], alights[used]
        times = self._fill_times(stretch, at, arrival[used], departure[used])
        sizes, routes = np.zeros(len(stretch), np.int64), self._routes(members[:, 0], board)
        sizes[at] = len(members)
        rank = [routes.index(route) for route in variants.route[members[:, 0]]]
        by_route = calls[np.argsort(rank, kind="stable")][:, used]
        return Trunk(stretch, counts, drop_off, *times, routes, sizes, by_route.T.ravel())

    def _align(self, members: Array, board: int, alight: int) -> Array:
        """Return a row of calls for each member, with a column for each place that all call at.

        The members reach those places in one order, and the ends of their own passages are there.
        """
        variant, place = self._variants.variant, self._place
        own = np.arange(*variant.searchsorted([variant[board], variant[board] + 1]))
        # Of several calls at a place, take the one that is next to the member's boarding.
        index = self._by_place.searchsorted(place[own] << 32 | members[:, :1]) - (own < board)
        calls = self._by_place.take(index, mode="clip") & 0xFFFF_FFFF
        calls[:, alight - own[0]] = members[:, 1]
        found = (place[calls] == place[own]) & (variant[calls] == variant[members[:, :1]])
        # Each column must also lie on the same side of both ends for all members.
        for end, call in zip(members.T, (board, alight), strict=True):
            found &= np.sign(calls - end[:, None]) == np.sign(own - call)
        found[members[:, 0].searchsorted(board)] &= calls[members[:, 0].searchsorted(board)] == own
        calls = calls[:, found.all(axis=0) & (calls[1:] > calls[:-1]).all(axis=0)]
        while not (ordered := (calls[:, 1:] > calls[:, :-1]).all(axis=0)).all():
            calls = calls[:, np.append(True, ordered)]
        return calls

    def _fill_times(
        self, stretch: Array, at: Array, arrival: Array, departure: Array
    ) -> tuple[Array, Array]:
        """Spread the times between the calls `at` in step with the variant that is followed."""
        own = np.stack([self._variants.arrival[stretch], self._variants.departure[stretch]], axis=1)
        clock = own + np.linspace(0, 0.5, own.size).reshape(own.shape)  # This rises strictly.
        times = np.interp(clock, clock[at].ravel(), np.stack([arrival, departure], axis=1).ravel())
        whole = np.rint(times).astype(np.int64)
        return whole[:, 0], whole[:, 1]

    def _routes(self, boards: Array, lead: int) -> list[int]:
        """List the routes of the passages from these calls: the lead's, then by frequency."""
        routes, number = np.unique(self._variants.route[boards], return_inverse=True)
        frequency = np.bincount(number, self._variants.weight[boards])
        return routes[np.lexsort((-frequency, routes != self._variants.route[lead]))].tolist()

    def _cells(self, passages: pd.DataFrame) -> Array:
        return self._row[passages.board] + passages.alight.to_numpy()
