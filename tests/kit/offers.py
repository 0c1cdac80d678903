"""Every ride of the headway model, one pair of places at a time, by trying every set of runs."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple


class Offer(NamedTuple):
    """A ride as a result shows it, with all the routes that share its wait."""

    route: str
    stops: tuple
    wait: int
    duration: int
    routes: frozenset
    ways: tuple
    starts_path: bool = False
    ends_path: bool = False


class Way(NamedTuple):
    """One variant between two of its calls. Its times are counted from the variant's start."""

    route: str
    stops: tuple
    departures: int
    weight: int
    leaves: int
    arrives: int


def offers(world):
    """Return each variant's own rides, and the rides that several serve together."""
    start, end = map(world.moment, world.options["window"].split("-"))
    found, rivals = set(), defaultdict(list)
    for way, is_direct in _ways(world, start, end):
        found.add(_offer([way], way, end - start))
        if is_direct:
            places = world.station(way.stops[0]), world.station(way.stops[-1])
            fare = world.price_alone(way.route, way.stops, way.arrives - way.leaves)
            service = _service(world, way.route, world.options.get("common_lines"))
            rivals[service, places, fare].append(way)

    for ways, heeded in product(rivals.values(), [(), (0,), (1,), (0, 1)]):
        alike = defaultdict(list)
        for way in ways:
            alike[tuple(_rules(world, way)[side] for side in heeded)].append(way)
        for group in alike.values():
            pool = _best_pool(group, end - start)
            mixed = [len({_rules(world, way)[side] for way in pool}) > 1 for side in (0, 1)]
            for lead in _leads(world, pool):
                offer = _offer(pool, lead, end - start)
                found.add(offer._replace(starts_path=mixed[0], ends_path=mixed[1]))
    return list(found)


def _service(world, route, common_lines=False):
    row = next(row for row in world.tables["routes"] if row["route_id"] == route)
    name = row["agency_id"], row.get("route_short_name") or route
    return row["route_type"], None if common_lines else name


def _variants(world, start, end):
    """Group the runs that are under way, without those that repeat another."""
    order = [row["trip_id"] for row in world.tables["trips"]]
    groups, seen = defaultdict(list), set()
    for run in sorted(world.runs, key=lambda run: order.index(run.trip)):
        calls = tuple((call.stop, call.pickup, call.drop_off) for call in run.calls)
        times = run.calls[0].departure, run.calls[-1].arrival
        key = _service(world, run.route), calls, times
        if times[0] < end and times[1] >= start and key not in seen:
            seen.add(key)
            groups[run.route, calls].append((*times, run))
    for runs in groups.values():
        overtaken = [b - a for a, b, _ in runs if any(a < c and d < b for c, d, _ in runs)]
        for slow in [False, True]:
            yield [
                run
                for a, b, run in runs
                if (b - a >= min(overtaken, default=math.inf)) == slow
                and any(start <= call.departure < end for call in run.calls[:-1])
            ]


def _ways(world, start, end):
    """Yield each way that can be ridden, and whether it calls at neither of its ends in between."""
    for runs in filter(None, _variants(world, start, end)):
        calls, clock = runs[0].calls, [0, 0]
        events = [[t for c in run.calls for t in (c.arrival, c.departure)] for run in runs]
        for n in range(2, 2 * len(calls)):
            clock.append(
                clock[-1] + round(Fraction(sum(e[n] - e[n - 1] for e in events), len(runs)))
            )
        counts = [
            sum(call.pickup and start <= run.calls[i].departure < end for run in runs)
            for i, call in enumerate(calls[:-1])
        ]
        places = [world.station(call.stop) for call in calls]
        for i, j in combinations(range(len(calls)), 2):
            if counts[i] and calls[j].drop_off:
                again = any(
                    (places[n] == places[i] and counts[n])
                    or (places[n] == places[j] and calls[n].drop_off)
                    for n in range(i + 1, j)
                )
                stops = tuple(call.stop for call in calls[i : j + 1])
                times = clock[2 * i + 1], clock[2 * j]
                way = Way(runs[0].route, stops, counts[i], max(counts), *times)
                yield way, places[i] != places[j] and not again


def _best_pool(ways, window):
    """Of the best sets that each choice of routes has, return the one that is offered quickest."""

    def rank(pool):
        offer = _offer(pool, pool[0], window)
        return offer.wait + offer.duration, _expected(pool, window), -len(pool)

    routes = sorted({way.route for way in ways})
    choices = (some for n in range(len(routes)) for some in combinations(routes, n + 1))
    pools = (_best_set([way for way in ways if way.route in some], window) for some in choices)
    return min(pools, key=rank)


def _expected(ways, window):
    riding = sum(way.departures * (way.arrives - way.leaves) for way in ways)
    return (Fraction(window, 2) + riding) / sum(way.departures for way in ways)


def _best_set(ways, window):
    """Return the ways with the least wait and ride together; of equal sets, the largest."""
    times = sorted({way.arrives - way.leaves for way in ways})
    sets = (some for n in range(len(times), 0, -1) for some in combinations(times, n))
    chosen = ([way for way in ways if way.arrives - way.leaves in some] for some in sets)
    return min(chosen, key=lambda some: _expected(some, window))


def _leads(world, pool):
    """Return the way that is shown for each pair of platforms of the most frequent routes."""
    frequency = Counter()
    for way in pool:
        frequency[way.route] += way.weight
    shown = {}
    for way in sorted(pool, key=lambda way: (way.route, -way.weight, world.ridden(way))):
        if frequency[way.route] == max(frequency.values()):
            shown.setdefault((way.stops[0], way.stops[-1]), way)
    return shown.values()


def _offer(pool, lead, window):
    weight = sum(way.weight for way in pool)
    leaves = sum(way.weight * way.leaves for way in pool) // weight
    arrives = sum(way.weight * way.arrives for way in pool) // weight
    wait = round(Fraction(window, 2 * sum(way.departures for way in pool)))
    routes = frozenset(way.route for way in pool)
    return Offer(lead.route, lead.stops, wait, arrives - leaves, routes, tuple(pool))


def _rules(world, way):
    """Return the transfer rules that single out a way's boarding, and those for its alighting."""
    found = []
    for side, other, stop in [("to", "from", way.stops[0]), ("from", "to", way.stops[-1])]:
        effects = set()
        for row in world.tables["transfers"]:
            route, named, far = (
                row.get(name)
                for name in [f"{side}_route_id", f"{side}_stop_id", f"{other}_stop_id"]
            )
            by_trip = row.get("from_trip_id") or row.get("to_trip_id")
            singles_out = route == way.route or (not route and row["transfer_type"] == 3)
            if singles_out and not by_trip and named in (stop, world.station(stop)):
                effect = row["transfer_type"], row.get("min_transfer_time"), bool(route)
                effects |= {
                    (there, row.get(f"{other}_route_id"), (named == stop) + (far == there), effect)
                    for there in world.platforms
                    if far in (there, world.station(there))
                }
        found.append(frozenset(effects))
    return found
