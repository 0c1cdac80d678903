"""The loads of a demand, by letting each of many riders choose from the oracle's fronts.

A figure is a sum over riders, under a key such as `("links", ("R1", "A", "B"), "riders")`. Paths
with equal vectors are equally right, so a figure is expected to lie between two bounds.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise, product

import numpy as np

from tests.kit.feeds import hms
from tests.kit.fronts import journeys
from tests.kit.oracle import Headway, front
from tests.kit.world import Ride

SHARE_ERROR = 0.01
"""By so much may a path's share be off."""

_RIDERS = 60_000


@cache
def tastes(ranges):
    """Return a row for each rider, at the middles of the cells of a grid over the ranges."""
    spread = sum(low < high for low, high in ranges)
    axes = []
    for number, (low, high) in enumerate(ranges):
        # Sides of different lengths keep the riders from lining up along a diagonal.
        count = round(_RIDERS ** (1 / spread)) + number if low < high else 1
        axes.append(low + (high - low) * (np.arange(count) + 0.5) / count)
    return np.stack(np.meshgrid(*axes), -1).reshape(-1, len(ranges))


class Riders:
    """The riders of one world. `price` gives the cents that some rides cost, or infinity."""

    def __init__(self, world, price=None):
        self.world, self.options = world, world.options
        self.price = cache(price or (lambda rides: math.inf))
        if price and isinstance(world, Headway):
            world.fare = lambda ride: self.price((ride,))
        self.low, self.high = Counter(), Counter()
        self.criteria = self.options["criteria"]
        worth = {"time": (1, 1), **self.options["worth"]}
        self.is_one_rider = all(worth[name][0] == worth[name][1] for name in self.criteria)
        self.rates = tastes(tuple(worth[name] for name in self.criteria)).copy()
        for name, rate in zip(self.criteria, self.rates.T, strict=True):
            if name == "walk":
                rate[:] = (rate - 1) / self.options["walk_speed"]
            elif name != "time":
                rate *= 60 / 100 if name == "fare" else 60

    def load(self, rows):
        """Add the rows of a demand, which have `origin_id`, `destination_id` and `trips`."""
        asked = defaultdict(list)
        for number, row in enumerate(rows):
            moments = self._moments(row)
            for moment in moments:
                trips = row["trips"] / len(moments)
                asked[row["origin_id"], moment].append((number, row["destination_id"], trips))
        for (origin, moment), wanted in asked.items():
            found = defaultdict(lambda: defaultdict(list))
            for path in self._paths(origin, sorted({end for _, end, _ in wanted}), moment):
                found[path.destination][self._vector(path)].append(path)
            for number, destination, trips in wanted:
                if destination in found:
                    self._choose(number, trips, found[destination])
        return self

    def _moments(self, row):
        if isinstance(self.world, Headway):
            return [None]
        if own := [(name, row[name]) for name in ["depart", "arrive"] if row.get(name)]:
            return own
        start, end = (self.world.moment(text) for text in self.options["window"].split("-"))
        first = start - self.world.moment("00:00")
        return [("depart", hms(first + late)) for late in range(0, end - start, 60)]

    def _paths(self, origin, destinations, moment):
        world = self.world
        if moment:
            world.options = {**self.options, moment[0]: moment[1]}
            paths = journeys(world, origin, destinations)
            world.options = self.options
        else:
            paths = [p for p in world.paths(origin, destinations) if p.arrival <= world.limit]
        self.sources = {id(one): one for one in (world.runs if moment else world.offers)}
        return paths

    def _vector(self, path):
        return tuple(self._measure(path, name) for name in self.criteria)

    def _measure(self, path, name):
        if name == "fare":
            return self.price(path.rides) if path.rides else 0
        if name == "distance":
            return sum(map(self.world.ridden, path.rides))
        if name == "time":
            return path.arrival - path.start
        return path.walk if name == "walk" else max(path.boardings - 1, 0)

    def _choose(self, number, trips, paths):
        """Give each rider the first of the cheapest paths. An unknown fare is the last resort."""
        vectors = front(paths)
        vectors = [vector for vector in vectors if math.inf not in vector] or vectors
        costs = (self.rates @ np.nan_to_num(vectors, posinf=0).T).round(6)
        shares = np.bincount(costs.argmin(1), minlength=len(vectors)) / len(costs)
        error = 0 if self.is_one_rider else SHARE_ERROR
        bounds = [self._bounds(number, paths[vector]) for vector in vectors]
        for key in set().union(*bounds):
            low, high = np.array([own.get(key, (0, 0)) for own in bounds]).T
            self.low[key] += trips * (shares @ low - error * np.ptp(low))
            self.high[key] += trips * (shares @ high + error * np.ptp(high))
        mean, key = costs.min(1).mean(), ("pairs", number, "cost_s")
        self.low[key] += trips * mean * (1 - error / 5)
        self.high[key] += trips * mean * (1 + error / 5)

    def _bounds(self, number, equal):
        """Return the least and the most that a rider on one of these paths adds to each figure."""
        if not isinstance(self.world, Headway):
            least = min((path.boardings, path.walk) for path in equal)
            equal = [path for path in equal if (path.boardings, path.walk) == least]
        figures = [self._figures(number, path) for path in equal]
        values = {key: [own[key] for own in figures] for key in set().union(*figures)}
        return {key: (min(own), max(own)) for key, own in values.items()}

    def _figures(self, number, path):
        fare, figures = self._measure(path, "fare") / 100, Counter()
        own = {
            "loaded_trips": 1,
            "walk_only_trips": not path.rides,
            "unknown_fare_trips": fare == math.inf,
            "time_s": self._measure(path, "time"),
            "transfers": self._measure(path, "transfers"),
            "walk_m": path.walk,
            "fare": 0 if fare == math.inf else fare,
        }
        if "distance" in self.criteria:
            own["distance_m"] = self._measure(path, "distance")
        figures.update({("pairs", number, name): float(value) for name, value in own.items()})
        for choice in product(*map(self._vehicles, path.rides)):
            share = math.prod(share for share, _ in choice)
            for key, amount in self._counts(number, [ride for _, ride in choice], own["fare"]):
                figures[key] += share * amount
        return figures

    def _vehicles(self, ride):
        """Return the rides that the riders of a ride really make, each with its share of them."""
        if not isinstance(self.world, Headway):
            return [(1, ride)]
        ways = self.sources[ride.source].ways
        total = sum(way.departures for way in ways)
        return [(way.departures / total, Ride(way.route, way.stops, 0, 0)) for way in ways]

    def _counts(self, number, rides, fare):
        """Yield what one rider, on vehicles that are known, adds to each figure."""
        links = [(ride.route, *ends) for ride in rides for ends in pairwise(ride.stops)]
        through, route = self.options.get("through"), self.options.get("through_route")
        is_selected = any(link[1:] == through or link[0] == route for link in links)
        yield ("pairs", number, "selected"), is_selected
        for link in links:
            yield ("links", link, "riders"), 1
            yield ("links", link, "selected"), is_selected
        routes = {ride.route for ride in rides}
        for route in routes:
            yield ("routes", route, "revenue" if len(routes) == 1 else "shared_revenue"), fare
        for index, (ride, onward) in enumerate(pairwise([*rides, None])):
            boards, stays = not ride.seated, bool(onward and onward.seated)
            yield ("routes", ride.route, "boardings"), boards
            yield ("routes", ride.route, "passenger_km"), self.world.ridden(ride) / 1000
            yield ("stops", ride.stops[0], "boardings"), boards
            yield ("stops", ride.stops[0], "transfers"), boards and index > 0
            yield ("stops", ride.stops[-1], "alightings"), not stays
            if stays and ride.stops[-1] != onward.stops[0]:
                yield ("stops", ride.stops[-1], "carried_off"), 1
                yield ("stops", onward.stops[0], "carried_off"), -1
            if ride.source:
                yield from self._on_run(ride, self.sources[ride.source])

    def _on_run(self, ride, run):
        name, stops = (run.trip, run.calls[0].departure), [call.stop for call in run.calls]
        first = next(
            index
            for index, call in enumerate(run.calls)
            if call.departure == ride.departure
            and tuple(stops[index : index + len(ride.stops)]) == ride.stops
        )
        yield ("runs", name, "boardings"), not ride.seated
        for index in range(first, first + len(ride.stops) - 1):
            yield ("aboard", name, index), 1
