"""This module finds how far the leg at the open end of a path may go, within some budgets.

A path between a place and a point has one leg on the street at the point's end: on foot, by bicycle
or by car. Its other end is a *spot*: the place itself, an access point of a stop, or a car park. So
the fronts between the place and the spots, with what they leave of the budgets, describe the area.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.analysis.origin_paths import in_units
from gtfs_mosp.analysis.reach import ROUNDING
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.modes import ON_FOOT, VEHICLE_NUMBERS, VEHICLES
from gtfs_mosp.routing.query import Query
from gtfs_mosp.streets.graph import Stretches
from gtfs_mosp.streets.mapped import MappedStreets
from gtfs_mosp.streets.mapped_roads import MappedRoads
from gtfs_mosp.streets.roads import StraightRoads
from gtfs_mosp.streets.rules import Use
from gtfs_mosp.streets.straight import walk_seconds

SPOT, METRES, SECONDS = range(3)
"""A *range* is a row with a spot and the most metres of a leg there. Where speeds vary, it also has
the most seconds, and what is left of each budget that both metres and seconds use up."""


class Ways(NamedTuple):
    """The ways between one place and some spots."""

    points: Array  # per spot
    spot: Array  # per way
    used: dict[str, Array]  # per way, what it uses of each budget; time is in seconds
    spare_s: Array  # per way, the seconds until the time to arrive by, or NaN

    def among(self, first: int, end: int) -> "Ways":
        """Return the ways of a range of the spots."""
        kept = (self.spot >= first) & (self.spot < end)
        used = {name: own[kept] for name, own in self.used.items()}
        return Ways(self.points[first:end], self.spot[kept] - first, used, self.spare_s[kept])

    def plus(self, points: Array, spot: Array, used: Mapping[str, Array]) -> "Ways":
        """Add spots, and ways that can start at any moment."""
        return Ways(
            np.concatenate([self.points, points]),
            np.append(self.spot, spot),
            {name: np.append(own, used[name]) for name, own in self.used.items()},
            np.append(self.spare_s, np.full(len(spot), np.nan)),
        )


class StreetLegs:
    """This class knows what the legs by one mode use of the budgets, and so how far they may go."""

    def __init__(self, query: Query, names: Sequence[str], mode: str, *, backward: bool) -> None:
        """`names` are the budgets other than time. `backward` legs end at their spots."""
        self._query, options, footways = query, query.options, query.prepared.footways
        self._mode, self._backward = mode, backward
        self._rates = {name: _rates(query, name, mode) for name in names}
        self.streets: MappedStreets | MappedRoads | None = footways.walker.streets
        self._most_m, speed = int(options.max_access), options.walk_speed
        if mode != "walk":
            assert footways.vehicles
            roads, self._most_m = footways.vehicles.roads[mode], int(options.max_ride(mode))
            if isinstance(roads, MappedRoads):
                self.streets = roads
                return
            assert isinstance(roads, StraightRoads)
            self.streets, speed = None, roads.speed
        metres = np.arange(min(self._most_m, int(speed * options.max_seconds) + 1) + 1)
        self._by_metre = self.cost(metres, walk_seconds(metres, speed))

    @cached_property
    def is_drawn(self) -> Array:
        """This marks the edges that places are linked to. Tunnels and motorways are only passed."""
        assert self.streets
        graph = self.streets.graph
        return graph.linkable & ((graph.use & Use.RAISED == 0) | (self._mode == "walk"))

    def cost(self, metres: Array, seconds: Array, *, uses: int = 0) -> dict[str, Array]:
        """Return what so many metres, seconds and uses of the vehicle take from each budget."""
        return {"time": seconds} | {
            name: in_units(self._query, name, per_m * metres + per_s * seconds + per_use * uses)
            for name, (per_m, per_s, per_use) in self._rates.items()
        }

    def ranges(self, ways: Ways, within: Mapping[str, float]) -> Array:
        """Return the ranges that ways leave within budgets, in the order of their spots."""
        seconds = self._query.options.max_seconds
        if "time" in within:
            seconds = min(seconds, int(round(60 * within["time"], 6)))
        spare = seconds - ways.used["time"]
        # A path with a time to arrive by lasts until then, however far it goes meanwhile.
        left = {"time": np.where(np.isnan(ways.spare_s) | (spare < 0), spare, ways.spare_s)}
        for name in self._rates:
            left[name] = np.nan_to_num(within[name] * ROUNDING - ways.used[name], nan=-1)
        if isinstance(self.streets, MappedRoads):
            return self._on_roads(ways.spot, left)
        most = [self._by_metre[name].searchsorted(own, "right") for name, own in left.items()]
        metres = np.full(len(ways.points), NONE)
        np.maximum.at(metres, ways.spot, np.min(most, axis=0) - 1)
        return np.column_stack([np.arange(len(metres)), metres])[metres != NONE]

    def reach(self, points: Array, ranges: Array) -> tuple[Stretches | None, Array]:
        """Return the stretches of street within ranges, and mark the ranges that go straight.

        `points` has the spot of each range.
        """
        if not self.streets:
            return None, np.ones(len(points), bool)
        metres = ranges[:, METRES] + 0.5  # A leg's length is rounded to whole metres.
        if isinstance(self.streets, MappedStreets):
            return self.streets.reach(points, metres), self.streets.links(points).is_off
        rates = [(1, 0), (0, 1), *(own for own in self._unit_rates().values() if all(own))]
        budgets = np.column_stack([metres, ranges[:, SECONDS:]])
        stretches = self.streets.reach(points, np.array(rates), budgets, self._backward)
        return stretches, np.zeros(len(points), bool)

    def _on_roads(self, spot: Array, left: Mapping[str, Array]) -> Array:
        """Return the ranges that no other at the same spot covers."""
        columns = [spot, np.full(len(spot), self._most_m), left["time"]]
        for name, (per_m, per_s) in self._unit_rates().items():
            if per_m and per_s:
                columns.append(left[name])
            elif per_m or per_s:
                own = METRES if per_m else SECONDS
                columns[own] = np.minimum(columns[own], left[name] // (per_m or per_s))
        rows = np.column_stack(columns)[np.min([*left.values()], axis=0) >= 0]
        # With the most metres first, a range counts if it has more seconds than all before it.
        rows = np.unique(rows, axis=0)[::-1]
        alike, table = [SPOT, *range(SECONDS + 1, len(columns))], pd.DataFrame(rows)
        table[SECONDS] = table.groupby(alike)[SECONDS].cummax()
        return rows[~table.duplicated([*alike, SECONDS]).to_numpy()][::-1]

    def _unit_rates(self) -> dict[str, tuple[float, float]]:
        """Return what a metre and a second take from each budget other than time."""
        cost = self.cost(np.array([1, 0]), np.array([0, 1]))
        return {name: (cost[name][0], cost[name][1]) for name in self._rates}


def _rates(query: Query, name: str, mode: str) -> tuple[int, int, int]:
    """Return what a metre, a second and a use of a mode add to a criterion of the search."""
    if cost := query.prepared.costs.get(name):
        own = ~VEHICLE_NUMBERS.get(mode, ON_FOOT)
        return cost.per_metre[own], cost.per_second[own], cost.per_boarding[own]
    return int(name == VEHICLES.get(mode, "walk")), 0, 0
