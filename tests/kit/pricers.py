"""The fare of a path's rides, by trying every way to pay. Amounts are in cents."""

import math
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple


class Boarding(NamedTuple):
    """Rides that the rider sits through."""

    routes: tuple
    stops: tuple
    departure: int
    arrival: int
    rides: tuple


def boardings(rides, pays_again=lambda before, ride: False):
    """`pays_again` tells where staying seated counts as boarding."""
    found = []
    for ride in rides:
        goes_on = ride.seated and not pays_again(found[-1].rides[-1], ride)
        routes, stops, departure, _, before = (
            found.pop() if goes_on else ((), (), ride.departure, 0, ())
        )
        found.append(
            Boarding(
                (*routes, ride.route), stops + ride.stops, departure, ride.arrival, (*before, ride)
            )
        )
    return found


@cache
def cents(amount):
    return round(100 * float(amount))


def cheapest_split(legs, ticket):
    """`ticket` prices consecutive legs."""
    return min(sum(map(ticket, parts)) for parts in splits(legs))


def splits(legs):
    """Every way to cut legs into consecutive parts."""
    return [[legs[start:end] for start, end in parts] for parts in _cuts(len(legs))]


@cache
def _cuts(count):
    inner = (cuts for n in range(count) for cuts in combinations(range(1, count), n))
    return [list(pairwise([0, *cuts, count])) for cuts in inner] or [[]]


def evades(parts, is_inside, covers):
    """Whether a through fare covers several parts, between which all changes are inside."""
    return len(parts) > 1 and any(
        all(is_inside(a[-1], b[0]) for a, b in pairwise(parts[i : j + 1]))
        and covers([leg for part in parts[i : j + 1] for leg in part])
        for i, j in combinations(range(len(parts)), 2)
    )


def v1_pricer(world):
    """Return a function that gives the Fares v1 fare of some rides."""
    tables = world.tables
    agency = {row["route_id"]: row["agency_id"] for row in tables["routes"]}

    rows = {
        fare["fare_id"]: [r for r in tables["fare_rules"] if r["fare_id"] == fare["fare_id"]]
        for fare in tables["fare_attributes"]
    }

    def rows_of(fare):
        return rows[fare["fare_id"]] or [{}]

    def serves(fare, route):
        has_row = any(row.get("route_id", route) == route for row in rows_of(fare))
        return has_row and fare.get("agency_id", agency[route]) == agency[route]

    @cache
    def have_a_fare(*routes):
        return any(all(serves(f, route) for route in routes) for f in tables["fare_attributes"])

    def needs_new_ticket(before, ride):
        return not have_a_fare(before.route, ride.route)

    def valid_fares(legs):
        """Each as whether it names zones not visited, its price, and whether it names both ends."""
        stops, routes = (), ()
        for leg in legs:
            stops, routes = stops + leg.stops, routes + leg.routes
        duration = legs[-1].departure - legs[0].departure
        fares = fares_along(stops, routes, len(legs) - 1)
        return [fare for longest, fare in fares if duration <= longest]

    @cache
    def fares_along(stops, routes, transfers):
        zones = [world.stops[stop]["zone_id"] for stop in stops]
        return fares_for(zones[0], zones[-1], frozenset(zones), frozenset(routes), transfers)

    @cache
    def fares_for(origin, destination, zones, routes, transfers):
        found = []
        for fare in tables["fare_attributes"]:
            rules = [
                r
                for r in rows_of(fare)
                if r.get("origin_id", origin) == origin
                and r.get("destination_id", destination) == destination
            ]
            each = [
                {r.get("contains_id") for r in rules if r.get("route_id", route) == route}
                for route in routes
            ]
            needed = {zone for named in each if None not in named for zone in named}
            if (
                all(each)
                and transfers <= fare.get("transfers", math.inf)
                and all(serves(fare, route) for route in routes)
                and (not needed or needed >= zones)
            ):
                by_ends = any("origin_id" in r and "destination_id" in r for r in rules)
                terms = needed > zones, cents(fare["price"]), by_ends
                found.append((fare.get("transfer_duration", math.inf), terms))
        return found

    def is_inside(before, leg):
        return world.station(before.stops[-1]) == world.station(leg.stops[0])

    def covers(legs):
        return any(by_ends and not is_loose for is_loose, _, by_ends in valid_fares(legs))

    return lambda rides: min(
        sum(min(valid_fares(part), default=(True, math.inf))[1] for part in parts)
        for parts in splits(boardings(rides, needs_new_ticket))
        if world.options.get("split_tickets") or not evades(parts, is_inside, covers)
    )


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
