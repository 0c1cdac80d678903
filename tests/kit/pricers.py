"""The fare of a path's rides, by trying every way to pay. Amounts are in cents."""

import datetime as dt
import math
from itertools import pairwise
from typing import NamedTuple

from tests.kit.oracle import seconds


class Boarding(NamedTuple):
    """Rides that the rider sits through."""

    routes: tuple
    stops: tuple
    departure: int
    arrival: int
    rides: tuple


def boardings(rides):
    found = []
    for ride in rides:
        routes, stops, departure, _, before = (
            found.pop() if ride.seated else ((), (), ride.departure, 0, ())
        )
        found.append(
            Boarding(
                (*routes, ride.route), stops + ride.stops, departure, ride.arrival, (*before, ride)
            )
        )
    return found


def cents(amount):
    return round(100 * float(amount))


def cheapest_split(legs, ticket):
    """`ticket` prices consecutive legs."""
    splits = (ticket(legs[:n]) + cheapest_split(legs[n:], ticket) for n in range(1, len(legs) + 1))
    return min(splits, default=0)


def v1_fare(world, rides):
    tables = world.tables
    agency = {row["route_id"]: row["agency_id"] for row in tables["routes"]}

    def ticket(legs):
        zones = [world.stops[stop]["zone_id"] for leg in legs for stop in leg.stops]
        routes = [route for leg in legs for route in leg.routes]
        strict, loose = [], []
        for fare in tables["fare_attributes"]:
            rules = [row for row in tables["fare_rules"] if row["fare_id"] == fare["fare_id"]] or [
                {}
            ]
            rules = [
                r
                for r in rules
                if r.get("origin_id", zones[0]) == zones[0]
                and r.get("destination_id", zones[-1]) == zones[-1]
            ]
            each = [
                {r.get("contains_id") for r in rules if r.get("route_id", route) == route}
                for route in routes
            ]
            needed = {zone for named in each if None not in named for zone in named}
            if (
                all(each)
                and len(legs) - 1 <= fare.get("transfers", math.inf)
                and legs[-1].departure - legs[0].departure
                <= fare.get("transfer_duration", math.inf)
                and all(fare.get("agency_id", agency[route]) == agency[route] for route in routes)
            ):
                if needed in (set(), set(zones)):
                    strict.append(cents(fare["price"]))
                elif needed > set(zones):
                    loose.append(cents(fare["price"]))
        return min(strict or loose or [math.inf])

    return cheapest_split(boardings(rides), ticket)


def tariff_fare(world, tariff, rides):
    transfers = tariff["transfers"]

    def base(leg):
        priced = [
            [fare for fare in tariff["fares"] if route in fare["routes"]] for route in leg.routes
        ]
        return priced[0][0] if all(priced) else None

    def ticket(legs):
        if not all(map(base, legs)) or len(legs) - 1 > transfers.get("count", math.inf):
            return math.inf
        total = cents(base(legs[0])["price"])
        for before, leg in pairwise(legs):
            since = (
                before.arrival if transfers["timed_from"] == "last alighting" else legs[0].departure
            )
            a, b = base(before), base(leg)
            pairs = [
                p for p in transfers["pairs"] if a["name"] in p["from"] and b["name"] in p["to"]
            ]
            if not pairs or leg.departure - since > 60 * transfers.get("minutes", math.inf):
                return math.inf
            if "total" in pairs[0]:
                total += cents(pairs[0]["total"]) - cents(a["price"])
            elif "discount" in pairs[0]:
                total += max(0, cents(b["price"]) - cents(pairs[0]["discount"]))
            else:
                total += cents(pairs[0]["price"])
        metres = sum(world.ridden(ride) for leg in legs for ride in leg.rides)
        for band, further in pairwise([*tariff["distance"], {"beyond_km": math.inf}]):
            within = min(metres, 1000 * further["beyond_km"]) - 1000 * band["beyond_km"]
            total += cents(band["price"]) * max(0, math.ceil(within / (1000 * band["every_km"])))
        return total

    fare = cheapest_split(boardings(rides), ticket)
    return fare if fare == math.inf else min(fare, cents(tariff.get("cap", 10**6)))


class _Leg(NamedTuple):
    networks: tuple
    start: str
    end: str
    departure: int
    arrival: int


class V2Pricer:
    def __init__(self, world):
        self.world, self.tables = world, world.tables
        self.prices = {
            row["fare_product_id"]: cents(row["amount"]) for row in self.tables["fare_products"]
        }
        self.network = {row["route_id"]: row["network_id"] for row in self.tables["routes"]}
        self.groups = {}
        for row in self.tables["fare_leg_rules"]:
            self.groups.setdefault(row["leg_group_id"], []).append(
                self.prices[row["fare_product_id"]]
            )

    def __call__(self, rides):
        legs = []
        for ride in boardings(rides):
            leg = _Leg(
                (self.network[ride.routes[0]],),
                ride.stops[0],
                ride.stops[-1],
                ride.departure,
                ride.arrival,
            )
            if legs and self._joined(legs[-1], leg):
                first = legs.pop()
                leg = leg._replace(
                    networks=first.networks + leg.networks,
                    start=first.start,
                    departure=first.departure,
                )
            legs.append(leg)
        return min(self._totals(legs, [], 0), default=math.inf)

    def _joined(self, first, second):
        station = self.world.station
        return any(
            (row["from_network_id"], row["to_network_id"])
            == (first.networks[-1], second.networks[0])
            and (
                row["from_stop_id"] in (first.end, station(first.end))
                and row["to_stop_id"] in (second.start, station(second.start))
                if "from_stop_id" in row
                else station(first.end) == station(second.start)
            )
            for row in self.tables["fare_leg_join_rules"]
        )

    def _area(self, stop):
        listed = {row["stop_id"]: row["area_id"] for row in self.tables["stop_areas"]}
        return listed.get(stop) or listed.get(self.world.station(stop), "")

    def _in_timeframe(self, group, moment):
        if "window" in self.world.options and "model" not in self.world.options:
            moment = self.world.moment(self.world.options["window"].split("-")[0])
        time = seconds(f"{dt.datetime.fromtimestamp(moment, self.world.zone):%H:%M:%S}")
        return not group or any(
            row["timeframe_group_id"] == group
            and seconds(row["start_time"]) <= time < seconds(row["end_time"])
            for row in self.tables["timeframes"]
        )

    def _leg_rules(self, leg):
        rules = self.tables["fare_leg_rules"]
        network = leg.networks[0] if len(set(leg.networks)) == 1 else ""
        values = {
            "network_id": network,
            "from_area_id": self._area(leg.start),
            "to_area_id": self._area(leg.end),
        }
        prioritised = "rule_priority" in rules[0]
        found = [
            rule
            for rule in rules
            if all(
                rule[column] == value
                or (not rule[column] and (prioritised or all(r[column] != value for r in rules)))
                for column, value in values.items()
            )
            and self._in_timeframe(rule["from_timeframe_group_id"], leg.departure)
            and self._in_timeframe(rule["to_timeframe_group_id"], leg.arrival)
        ]
        return [
            rule
            for rule in found
            if not prioritised or rule["rule_priority"] == max(r["rule_priority"] for r in found)
        ]

    def _transfer_rules(self, a, b):
        rules = self.tables["fare_transfer_rules"]
        wanted = {"from_leg_group_id": a, "to_leg_group_id": b}
        return [
            rule
            for rule in rules
            if all(
                rule[c] == (group if any(r[c] == group for r in rules) else "")
                for c, group in wanted.items()
            )
        ]

    def _added(self, rule, replaced, fresh):
        return (
            self.prices.get(rule["fare_product_id"], 0)
            + [0, fresh, -replaced][rule["fare_transfer_type"]]
        )

    def _binds(self, group):
        return any(
            self._added(rule, min(self.groups[group]), min(prices)) > min(prices)
            for other, prices in self.groups.items()
            for rule in self._transfer_rules(group, other)
        )

    def _totals(self, legs, run, total):
        """`run` is the legs, with groups and prices, that transfer rules have linked so far."""
        if not legs:
            yield total
            return
        leg = legs[0]
        for match in self._leg_rules(leg):
            group, price = match["leg_group_id"], self.prices[match["fare_product_id"]]
            rules = self._applicable(run, leg, group) if run else []
            for rule in rules:
                added = self._added(rule, run[0][2] * (len(run) == 1), price)
                yield from self._totals(legs[1:], [*run, (leg, group, price)], total + added)
            if not rules or not self._binds(run[-1][1]):
                yield from self._totals(legs[1:], [(leg, group, price)], total + price)

    def _applicable(self, run, leg, group):
        rules, first = self._transfer_rules(run[-1][1], group), len(run) - 1
        if run[-1][1] == group:
            while first and run[first - 1][1] == group:
                first -= 1
            counts = [
                math.inf if rule.get("transfer_count", -1) == -1 else rule["transfer_count"]
                for rule in rules
            ]
            least = min((count for count in counts if count >= len(run) - first), default=None)
            rules = [rule for rule, count in zip(rules, counts, strict=True) if count == least]
        since = run[first][0]
        spans = [
            leg.arrival - since.departure,
            leg.departure - since.departure,
            leg.departure - since.arrival,
            leg.arrival - since.arrival,
        ]
        return [
            r
            for r in rules
            if "duration_limit" not in r or spans[r["duration_limit_type"]] <= r["duration_limit"]
        ]
