"""This module repeats a search that found nothing, with some of its options changed."""

from typing import Any, NamedTuple

import numpy as np

from gtfs_mosp.analysis.titles import NOUNS
from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.modes import ON_FOOT, VEHICLE_NUMBERS, VEHICLES
from gtfs_mosp.common.progress import quietly
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.options import CRITERIA
from gtfs_mosp.prepare.pricing import read_prices
from gtfs_mosp.prepare.search import build_query
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.legs import by_vehicle
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.parents import unwind
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE
from gtfs_mosp.search.shared.workspace import Workspace

_NUMBERS = {kind: VEHICLE_NUMBERS[mode] for mode, kind in VEHICLES.items()}


class FoundPath(NamedTuple):
    """What a path that a probe found asks of each limit."""

    time_s: int
    departure: int
    arrival: int
    transfers: int
    walk_m: int  # its longest walk between stops
    access_m: int  # its longest walk to or from a point
    fare: float | None
    routes: list[str]  # with the bicycle or car at either end
    ridden_m: dict[str, int]  # its longest leg of the kinds bike and drive


class Probes:
    """The searches between the places of a failed one. What they build is not kept in `feeds`."""

    def __init__(self, feeds: FeedStore, query: Query) -> None:
        self._feeds, self._query = feeds.scratch(), query

    def best(
        self, by: str, origin: Places, ends: Places, changes: dict[str, Any]
    ) -> FoundPath | None:
        """Search with changed options, and return the path with the least of a criterion, if any.

        With several `ends` a path without transit does not count.
        """
        plain = {"detail": "paths", "shortlist": False, "slack": None, "tolerance": {}}
        # Unless its metres count, a ride all the way may hide every path by transit.
        ridden = [VEHICLES[mode] for mode in self._query.options.vehicles] * (len(ends) > 1)
        criteria = tuple(dict.fromkeys(["time", by, *ridden]))
        plain |= {"criteria": criteria, "date": self._query.clock.date}
        options = self._query.options.model_copy(update=plain | changes)
        record = Record("paths", is_silent=True)
        try:
            with quietly(True):
                prices = read_prices(self._query.options, record)
                query = build_query(self._feeds, origin, ends, options, prices, record)
                query.specialised = False
                answer = query.answer(0, Workspace(options.memory_limit))
        except InputError:
            return None
        paths = answer.paths
        rows = np.flatnonzero((paths["in_vehicle_s"] + paths["distance_m"] > 0) | (len(ends) == 1))
        if not len(rows):
            return None
        if by in _NUMBERS:
            own = answer.legs["distance_m"] * (answer.legs["vehicle"] == _NUMBERS[by])
            values = by_vehicle(answer.legs, paths["leg"], own)
        else:
            values = answer.bills.fares if by == "fare" else paths[CRITERIA[by]]
        return _measure(query, answer, rows[values[rows].argmin()])


def _measure(query: Query, answer: Answer, row: int) -> FoundPath:
    """Measure one path of an answer."""
    prepared, path = query.prepared, answer.paths[row]
    legs = answer.legs[unwind(answer.legs["parent"], answer.paths["leg"][[row]]).steps]
    is_ride, vehicle = legs["board"] != NONE, legs["vehicle"]
    walks, boards = legs[~is_ride & (vehicle == ON_FOOT)], legs["board"][is_ride]
    nouns = {number: [NOUNS[kind]] for kind, number in _NUMBERS.items()}
    first, last = nouns.get(vehicle[0], []), nouns.get(vehicle[-1], []) * (len(legs) > 1)
    at_point = (walks["from_stop"] == NONE) | (walks["to_stop"] == NONE)
    units = answer.bills.fares[row] if prepared.fares else UNKNOWN_FARE
    return FoundPath(
        time_s=int(path["time_s"]),
        departure=int(path["departure"]),
        arrival=int(path["arrival"]),
        transfers=int(path["transfers"]),
        walk_m=int(walks["distance_m"][~at_point].max(initial=0)),
        access_m=int(walks["distance_m"][at_point].max(initial=0)),
        fare=None if units == UNKNOWN_FARE else float(int(units) * prepared.unit("fare")),
        routes=[*first, *prepared.region.routes.route_name.take(prepared.route[boards]), *last],
        ridden_m={
            kind: int(legs["distance_m"][vehicle == number].max(initial=0))
            for kind, number in _NUMBERS.items()
        },
    )
