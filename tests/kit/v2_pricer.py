"""The Fares v2 fare of a path's rides, by trying every way to pay. Amounts are in cents."""

import datetime as dt
import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from tests.kit.pricers import boardings, cents, evades, splits
from tests.kit.world import seconds

_REMEMBERED = [
    *["_is_inside", "_joined", "_area", "_in_timeframe", "_leg_rules", "_onward_rules"],
    *["_cells", "_written_rules", "_transfer_rules", "_binds", "_cheapest"],
]


class _Leg(NamedTuple):
    networks: tuple
    start: str
    end: str
    departure: int
    arrival: int


def _fused(legs):
    if len(legs) == 1:
        return legs[0]
    networks = tuple(network for leg in legs for network in leg.networks)
    return _Leg(networks, legs[0].start, legs[-1].end, legs[0].departure, legs[-1].arrival)


class V2Pricer:
    def __init__(self, world):
        self.world, self.tables = world, world.tables
        self.prices = {
            row["fare_product_id"]: cents(row["amount"])
            for row in self.tables["fare_products"]
            if row["fare_media_id"] in ("", world.options["fare_media"])
        }
        self.network = {row["route_id"]: row["network_id"] for row in self.tables["routes"]}
        self.groups, self.on_sale = {}, {}
        for row in self.tables["fare_leg_rules"]:
            if row["fare_product_id"] in self.prices:
                price = self.prices[row["fare_product_id"]]
                self.groups.setdefault(row["leg_group_id"], []).append(price)
                if not row.get("transfer_only"):
                    self.on_sale.setdefault(row["leg_group_id"], []).append(price)
        trams = {row["route_id"] for row in self.tables["routes"] if row["route_type"] != 3}
        trips = {row["trip_id"] for row in self.tables["trips"] if row["route_id"] in trams}
        self.tram_stops = {r["stop_id"] for r in self.tables["stop_times"] if r["trip_id"] in trips}
        # Many paths share their legs, so each answer is worked out once.
        for name in _REMEMBERED:
            setattr(self, name, cache(getattr(self, name)))

    def __call__(self, rides):
        legs = []
        for ride in boardings(rides, lambda a, b: self.network[a.route] != self.network[b.route]):
            networks = (self.network[ride.routes[0]],)
            leg = _Leg(networks, ride.stops[0], ride.stops[-1], ride.departure, ride.arrival)
            legs.append(_fused([legs.pop(), leg]) if legs and self._joined(legs[-1], leg) else leg)
        return self._cheapest(tuple(legs))

    def _cheapest(self, legs):
        totals = (
            total
            for parts in splits(legs)
            if all(len(part) == 1 or self._is_through(part) for part in parts)
            and not evades(parts, self._is_inside, self._covers)
            for total in self._totals(list(map(_fused, parts)), [], 0)
        )
        return min(totals, default=math.inf)

    def _is_through(self, legs):
        return all(self._is_inside(a, b) for a, b in pairwise(legs)) and self._covers(legs)

    def _is_inside(self, first, second):
        """Whether a change is inside a station, and the feed has no rule of its own for it."""
        station, network = self.world.station, first.networks[-1]
        groups = {
            row["leg_group_id"]
            for row in self.tables["fare_leg_rules"]
            if row["network_id"] in (network, "")
        }
        return (
            not self.world.options.get("split_tickets")
            and not self.tables["fare_leg_join_rules"]
            and second.networks[0] == network
            and station(first.end) == station(second.start)
            and (station(first.end) != first.end or first.end in self.tram_stops)
            and not any(self._written_rules(a, b) for a in groups for b in groups)
        )

    def _covers(self, legs):
        return any(r["from_area_id"] and r["to_area_id"] for r in self._leg_rules(_fused(legs)))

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
        """The rules by which a ticket for a leg can be bought."""
        usual = [rule for rule in self.tables["fare_leg_rules"] if not rule.get("transfer_only")]
        return self._highest(self._fitting(leg, usual))

    def _onward_rules(self, leg):
        """The rules that are only for transfers, and would win if their group were reached."""
        every = self.tables["fare_leg_rules"]
        usual = self._fitting(leg, [rule for rule in every if not rule.get("transfer_only")])
        onward = [rule for rule in self._fitting(leg, every) if rule.get("transfer_only")]
        return [
            rule
            for rule in onward
            if rule
            in self._highest(
                usual + [r for r in onward if r["leg_group_id"] == rule["leg_group_id"]]
            )
        ]

    def _highest(self, found):
        top = max((rule.get("rule_priority", 0) for rule in found), default=0)
        return [
            rule
            for rule in found
            if rule.get("rule_priority", 0) == top and rule["fare_product_id"] in self.prices
        ]

    def _fitting(self, leg, rules):
        network = leg.networks[0] if len(set(leg.networks)) == 1 else ""
        values = {
            "network_id": network,
            "from_area_id": self._area(leg.start),
            "to_area_id": self._area(leg.end),
        }
        prioritised = "rule_priority" in rules[0]
        return [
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

    def _cells(self, a, b):
        """The two cells that a rule from one leg group to another has."""
        rules = self.tables["fare_transfer_rules"]
        return {
            column: group if any(rule[column] == group for rule in rules) else ""
            for column, group in [("from_leg_group_id", a), ("to_leg_group_id", b)]
        }

    def _written_rules(self, a, b):
        rules = self.tables["fare_transfer_rules"] if a and b else []
        return [rule for rule in rules if self._cells(a, b).items() <= rule.items()]

    def _transfer_rules(self, a, b):
        return [r for r in self._written_rules(a, b) if r["fare_product_id"] in ("", *self.prices)]

    def _added(self, rule, replaced, fresh):
        return (
            self.prices.get(rule["fare_product_id"], 0)
            + [0, fresh, -replaced][rule["fare_transfer_type"]]
        )

    def _binds(self, group):
        return any(
            self._added(rule, min(self.groups[group]), min(prices)) > min(prices)
            for other, prices in self.on_sale.items()
            for rule in self._transfer_rules(group, other)
        )

    def _totals(self, legs, run, total):
        """`run` is the legs, with groups and prices, that transfer rules have linked so far."""
        if not legs:
            yield total
            return
        leg = legs[0]
        for match in self._leg_rules(leg) + self._onward_rules(leg):
            group, price = match["leg_group_id"], self.prices[match["fare_product_id"]]
            rules = self._applicable(run, leg, group) if run else []
            for rule in rules:
                added = self._added(rule, run[0][2] * (len(run) == 1), price)
                yield from self._totals(legs[1:], [*run, (leg, group, price)], total + added)
            if not match.get("transfer_only") and not (rules and self._binds(run[-1][1])):
                yield from self._totals(legs[1:], [(leg, group, price)], total + price)

    def _applicable(self, run, leg, group):
        rules, first = self._transfer_rules(run[-1][1], group), len(run) - 1
        if not rules:
            return []
        while first and self._cells(run[first - 1][1], run[first][1]) == self._cells(
            run[-1][1], group
        ):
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
