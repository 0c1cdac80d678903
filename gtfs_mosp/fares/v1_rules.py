"""This module finds the Fares v1 fares that are valid for consecutive rides."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.fares.tariff import UNBOUNDED, minor_units
from gtfs_mosp.network.region import Region

Route = tuple[int, int]
"""A class of routes is one route that stands for all with the same rules, and their agency."""


class Fare(NamedTuple):
    """A Fare is a row of fare_attributes.txt, with infinity where it sets no limit."""

    price: int
    transfers: float
    duration: float
    agency: int

    @property
    def is_timed(self) -> bool:
        return bool(self.transfers) and self.duration < math.inf


class Rides(NamedTuple):
    """This sums up the rides of one ticket. It remembers only what some rule looks at."""

    origin: str
    routes: frozenset[Route]
    zones: frozenset[str]
    transfers: int  # off board, the next one is counted already
    elapsed: float  # at the last boarding


class FareRules:
    """This class matches rides against one feed's fare_attributes.txt and fare_rules.txt.

    A rule is the rows of a fare with one route, origin and destination; a blank means any.

    A fare is valid if each ride has a rule. If any ride has only rules with `contains_id`, the
    zones visited must be exactly those that such rules name. Where no fare is valid that way,
    they may be fewer.
    """

    def __init__(self, region: Region, feed: int, digits: int) -> None:
        fares = region.fare_attributes[region.fare_attributes.feed == feed]
        self.names = list(fares.fare_id)
        unlimited = fares.astype({"transfers": float, "duration": float})
        unlimited = unlimited.replace({"transfers": NONE, "duration": NONE}, math.inf)
        self.fares = [
            Fare(minor_units(Decimal(row.price), digits), row.transfers, row.duration, row.agency)
            for row in unlimited.itertuples()
        ]
        self.limits = sorted({int(fare.duration) for fare in self.fares if fare.is_timed})
        self._counts = any(0 < fare.transfers < math.inf for fare in self.fares)

        rules = region.fare_rules[region.fare_rules.feed == feed]
        columns = ["route", "fare", "origin", "destination", "contains"]
        rows = list(zip(*(rules[column].tolist() for column in columns), strict=True))
        rows += [
            (NONE, fare, "", "", "") for fare, ruled in enumerate(fares.has_rules) if not ruled
        ]
        own: dict[int, set[tuple[int, str, str, str]]] = defaultdict(set)
        for route, *rule in rows:
            own[route].add(tuple(rule))
        alike: dict[frozenset[Hashable], int] = {}
        representative = {
            route: alike.setdefault(frozenset(own[route]), route) for route in own.keys() - {NONE}
        }
        self.routes = [
            (representative.get(route, NONE), agency) if source == feed else None
            for route, (source, agency) in enumerate(
                zip(region.routes.feed, region.routes.agency, strict=True)
            )
        ]

        # The zones of each fare's rule, where "" stands for a row that names none.
        self._rules: dict[tuple[int, str, str], dict[int, set[str]]] = {}
        self._starting: dict[tuple[int, str], set[int]] = {}
        self._serving: dict[int, set[int]] = {}
        for route in {NONE, *alike.values()}:
            self._serving[route] = {rule[0] for rule in own[route] | own[NONE]}
            for fare, origin, destination, zone in own[route]:
                zones = self._rules.setdefault((route, origin, destination), {})
                zones.setdefault(fare, set()).add(zone)
                self._starting.setdefault((route, origin), set()).add(fare)
        self._by_origin = any(origin for _, origin in self._starting)
        self.by_ends = self._by_origin or bool((rules.destination != "").any())
        self.follows_zones = bool((rules.contains != "").any())

    def start(self, route: Route, zone: str) -> Rides:
        """Return the rides of a new ticket, on boarding."""
        origin = zone if self._by_origin else ""
        return self.extend(Rides(origin, frozenset(), frozenset(), 0, 0), zone, route)

    def extend(self, rides: Rides, zone: str | None, route: Route | None) -> Rides:
        """Add a zone and a route to those that the rides have used. Either may be None."""
        if zone is not None and self.follows_zones:
            rides = rides._replace(zones=rides.zones | {zone})
        return rides._replace(routes=rides.routes | {route}) if route else rides

    def waiting(self, rides: Rides) -> Rides:
        """Return the rides of a ticket whose holder has alighted, and will board again."""
        return rides._replace(transfers=rides.transfers + 1 if self._counts else 1, elapsed=0)

    def transfer(self, rides: Rides, route: Route, zone: str, elapsed: float) -> Rides:
        """Return the rides of a waiting ticket after boarding, `elapsed` seconds into it."""
        elapsed = next((limit for limit in self.limits if limit >= elapsed), math.inf)
        return self.extend(rides._replace(elapsed=elapsed), zone, route)

    def allows(self, fare: int, rides: Rides) -> bool:
        """Tell whether rides keep to a fare's agency, transfers and duration."""
        _, transfers, duration, agency = self.fares[fare]
        in_agency = agency == NONE or all(agency == own for _, own in rides.routes)
        return in_agency and rides.transfers <= transfers and rides.elapsed <= duration

    def candidates(self, rides: Rides) -> Iterator[int]:
        """Yield the fares that might yet turn out to be valid for the rides."""
        each = [
            set().union(
                *(self._starting.get(key, ()) for key in product({route, NONE}, {rides.origin, ""}))
            )
            for route, _ in rides.routes
        ]
        return (fare for fare in set.intersection(*each) if self.allows(fare, rides))

    def can_go_on(self, rides: Rides) -> bool:
        """Tell whether any fare might yet turn out to be valid for the rides."""
        return next(self.candidates(rides), None) is not None

    def valid(self, rides: Rides, destination: str) -> Iterator[tuple[bool, int, int]]:
        """Yield for each valid fare whether it names unvisited zones, its price and its row."""
        each = []
        for route, _ in rides.routes:
            zones: dict[int, set[str]] = defaultdict(set)
            for key in product({route, NONE}, {rides.origin, ""}, {destination, ""}):
                for fare, named in self._rules.get(key, {}).items():
                    zones[fare] |= named
            each.append(zones)
        for fare in set(each[0]).intersection(*each[1:]):
            named = set().union(*(zones[fare] for zones in each if "" not in zones[fare]))
            if self.allows(fare, rides) and (not named or rides.zones <= named):
                yield bool(named) and rides.zones != named, self.fares[fare].price, fare

    def share_a_fare(self, first: Route, second: Route) -> bool:
        """Tell whether some fare has rules for both routes, and is sold for both their agencies."""
        both = Rides("", frozenset([first, second]), frozenset(), 0, 0)
        shared = self._serving[first[0]] & self._serving[second[0]]
        return any(self.allows(fare, both) for fare in shared)

    def most_saved(self) -> int:
        """Return the most that a running ticket can save over a new one.

        A fare that is valid for a whole ticket is valid for its last rides alone, unless the zones
        of its rules depend on the route. But a dearer fare that fits them exactly goes first.
        """
        zoned = self._zones_of_rules()
        if any(route != NONE and zones != {""} for route, _, zones in zoned):
            return UNBOUNDED
        gaps = [
            self.fares[other].price - self.fares[fare].price
            for _, fare, zones in zoned
            for _, other, fewer in zoned
            if "" not in zones and ("" in fewer or fewer < zones)
        ]
        return max([0, *gaps])

    def expiry_can_pay(self, within_s: int) -> bool:
        """Tell whether a fare that fits the zones exactly can run out before a cheaper, wider one.

        The wider fare is then valid only for a rider who transfers late.
        """
        rules, wide = self._zones_of_rules(), defaultdict[int, set[str]](set)
        for _, fare, zones in rules:
            if "" not in zones and self.fares[fare].transfers:
                wide[fare] |= zones
        return any(
            self.fares[fare].is_timed
            and self.fares[fare].duration < min(within_s, self.fares[other].duration)
            and self.fares[fare].price > self.fares[other].price
            and ("" in zones or zones < named)
            for other, named in wide.items()
            for _, fare, zones in rules
        )

    def _zones_of_rules(self) -> list[tuple[int, int, set[str]]]:
        """List the route, the fare and the zones of each rule."""
        return [
            (key[0], fare, zones)
            for key, fares in self._rules.items()
            for fare, zones in fares.items()
        ]
