"""The tables of `service`, worked out run by run and second by second from a feed's rows."""

import datetime as dt
import math
import statistics
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise

import numpy as np

from tests.kit.feeds import hms
from tests.kit.world import World


def fewest_vehicles(runs, can_follow):
    """Try every way to give each run, in the order of their starts, to an old or a new vehicle."""

    @cache
    def more(run, last_runs):
        if run == len(runs):
            return 0
        free = [last for last in last_runs if can_follow(runs[last], runs[run])]
        old = [more(run + 1, last_runs - {last} | {run}) for last in free]
        return min([1 + more(run + 1, last_runs | {run}), *old])

    runs = sorted(runs, key=start)
    return more(0, frozenset())


def start(run):
    return run.calls[0].departure


def end(run):
    return run.calls[-1].arrival


def peak(runs):
    return max((sum(start(r) <= start(run) < end(r) for r in runs) for run in runs), default=0)


class PlainService(World):
    """Each method returns a table's rows for one period, by their keys."""

    def __init__(self, tables, options):
        for rule in tables["transfers"]:  # To stay seated takes no time, as a timed change.
            rule["transfer_type"] = {4: 1}.get(rule["transfer_type"], rule["transfer_type"])
        super().__init__(tables, options | {"max_time": 0})
        self.trips = {row["trip_id"]: row for row in tables["trips"]}
        listed, self.runs = [run for run in self.runs if run.day == self.date], []
        for run in listed:
            if not any(self._repeats(run, other) for other in self.runs):
                self.runs.append(run)

    def _repeats(self, *runs):
        a, b = ((r.route, start(r), end(r), [(c.stop, *c[3:]) for c in r.calls]) for r in runs)
        trips = [self.trips[run.trip] for run in runs]
        blocks, calendars = (
            {trip.get(key) for trip in trips} for key in ["block_id", "service_id"]
        )
        return a == b and not (len(blocks - {None}) == 2 and len(calendars) == 1)

    def hours(self, period):
        if period == "day":
            return -math.inf, math.inf
        return tuple(map(self.moment, self.options["periods"][period].split("-")))

    def within(self, period, moment):
        since, until = self.hours(period)
        return since <= moment < until

    def clock(self, moment):
        local = dt.datetime.fromtimestamp(moment, self.zone).replace(tzinfo=None)
        seconds = int((local - dt.datetime.combine(self.date, dt.time())).total_seconds())
        return "-" * (seconds < 0) + hms(abs(seconds)).removesuffix(":00")

    def _ends(self, moments):
        first, last = (self.clock(pick(moments)) if moments else None for pick in (min, max))
        return {"first_departure": first, "last_departure": last}

    def _supply(self, runs):
        metres = sum(self.metres_along(tuple(call.stop for call in run.calls)) for run in runs)
        return metres, sum(end(run) - start(run) for run in runs)

    def routes(self, period):
        rows = {}
        for route in {run.route for run in self.runs}:
            all_day = [run for run in self.runs if run.route == route]
            runs = [run for run in all_day if self.within(period, start(run))]
            metres, seconds = self._supply(runs)
            uses = Counter(s for run in runs for s in {*pairwise(c.stop for c in run.calls)})
            since, until = self.hours(period)
            if period == "day":
                since, until = min(map(start, runs)), max(map(end, runs))
            rows[route,] = {
                "runs": len(runs),
                **self._ends(list(map(start, runs))),
                "vehicle_hours": seconds / 3600,
                "vehicle_km": metres / 1000,
                "speed_kmh": 3.6 * metres / seconds if runs else None,
                "headway_s": round((until - since) / max(uses.values())) if runs else None,
                "peak_runs": peak(runs),
                "vehicles": self._vehicles(runs, *self._supply(all_day)),
            }
        return rows

    def _vehicles(self, runs, metres, seconds):
        def can_follow(before, after):
            spare = start(after) - end(before) - 60 * self.options["layover"]
            empty = self.metres(before.calls[-1].stop, after.calls[0].stop) * self.options["detour"]
            return spare >= 0 and empty * seconds <= spare * metres

        return fewest_vehicles(runs, can_follow)

    def totals(self, period):
        routes = self.routes(period).values()
        names = ["runs", "vehicle_hours", "vehicle_km", "vehicles"]
        runs = [run for run in self.runs if self.within(period, start(run))]
        sums = {name: sum(route[name] for route in routes) for name in names}
        return {(): sums | {"peak_runs": peak(runs)}}

    def _frequency(self, period, departures):
        """Send a rider in the middle of every second. `departures` has times and routes."""
        times = np.array(sorted(time for time, _ in departures))
        inside = [(time, route) for time, route in departures if self.within(period, time)]
        since, until = self.hours(period)
        if period == "day":
            since, until = (times[0], times[-1]) if len(times) else (0, 0)
        riders = np.arange(since, until) + 0.5
        waits = np.append(times, np.inf)[times.searchsorted(riders)] - riders
        known = len(waits) and np.isfinite(waits).all()
        length = max(until - since, 3600) if period == "day" else until - since
        return {
            "route_ids": {route for _, route in inside},
            "departures": len(inside),
            "per_hour": 3600 * len(inside) / length,
            "mean_wait_s": round(waits.mean()) if known else None,
            "longest_wait_s": waits.max() + 0.5 if known else None,
        }

    def _hops(self):
        hops = defaultdict(list)
        for run in self.runs:
            for a, b in pairwise(run.calls):
                hops[a.stop, b.stop].append((a, b, run.route))
        return hops

    def segments(self, period):
        rows = {}
        for key, hops in self._hops().items():
            row = self._frequency(period, [(a.departure, route) for a, _, route in hops])
            times = [
                b.arrival - a.departure for a, b, _ in hops if self.within(period, a.departure)
            ]
            metres, wait = len(times) * self.metres_along(key), row["mean_wait_s"]
            speed = 3.6 * metres / sum(times) if sum(times) else None
            if speed and speed > 100 and any(a.departure == b.arrival for a, b, _ in hops):
                speed = None
            rows[key] = row | {
                "speed_kmh": speed,
                "frequent": wait is not None and wait <= 60 * self.options["frequent"] / 2,
            }
        return rows

    def stop_rows(self, period):
        rows, segments, hops = {}, self.segments(period), self._hops()
        for stop in {call.stop for run in self.runs for call in run.calls}:
            own = {key: hops[key] for key in hops if key[0] == stop}
            boarded = [(a.departure, r) for key in own for a, _, r in own[key] if a.pickup]
            frequent = False
            for key in own:
                calls = [a for a, *_ in own[key]]
                calls = [a for a in calls if self.within(period, a.departure)] or calls
                frequent |= segments[key]["frequent"] and any(a.pickup for a in calls)
            rows[stop,] = {
                **self._frequency(period, boarded),
                **self._ends([time for time, _ in boarded if self.within(period, time)]),
                "frequent": frequent,
            }
        return rows

    def _headsign(self, run):
        def ends(run):
            return [self.stops[run.calls[n].stop]["stop_name"] for n in (0, -1)]

        def sign(run):
            return run.route, self.trips[run.trip].get("trip_headsign")

        ways = [ends(other) for other in self.runs if sign(other) == sign(run)]
        is_vague = any(way[::-1] in ways and way[0] != way[1] for way in ways)
        return ends(run)[1] if is_vague or not sign(run)[1] else sign(run)[1]

    def _changes(self):
        """Yield each meeting's arrivals, each with its departures and what the change takes."""
        arrivals, departures = defaultdict(list), defaultdict(list)
        for run in self.runs:
            heading = run.route, self._headsign(run)
            for call in (call for call in run.calls[1:] if call.drop_off):
                arrivals[call.stop, *heading].append((run, call.arrival))
            for call in (call for call in run.calls[:-1] if call.pickup):
                departures[call.stop, *heading].append((run, call.departure))
        found, metres, ruled = defaultdict(list), {}, set()
        for a, b in ((a, b) for a in arrivals for b in departures if a[1] != b[1]):
            for run, arrival in arrivals[a]:
                ways = [(self.change(a[0], run, b[0], r), r, time) for r, time in departures[b]]
                if ways := [way for way in ways if way[0]]:
                    found[a, b].append((arrival, [(time, *needs[1:]) for needs, _, time in ways]))
                    metres[a, b] = ways[0][0][0]
                if any(self._is_ruled(a[0], run, b[0], other) for _, other, _ in ways):
                    ruled.add((a, b))
        for (a, b), own in found.items():
            rivals = [m for (x, y), m in metres.items() if (x, y[1:]) == (a, b[1:])]
            rivals += [m for (x, y), m in metres.items() if (x[1:], y) == (a[1:], b)]
            is_inside = self.station(a[0]) == self.station(b[0])
            if is_inside or (a, b) in ruled or metres[a, b] == min(rivals):
                yield a, b, metres[a, b], own

    def _is_ruled(self, a, arriving, b, leaving):
        return any(
            self._fit(rule, "from", a, arriving) and self._fit(rule, "to", b, leaving)
            for rule in self.tables["transfers"]
        )

    def connections(self, period):
        rows = {}
        for a, b, metres, arrivals in self._changes():
            waits, misses = [], []
            for arrival, ways in (own for own in arrivals if self.within(period, own[0])):
                made = [t - arrival - walk for t, walk, needed in ways if t >= arrival + needed]
                waits += [min(made)] if made else []
                misses.append(any(0 < arrival + needed - t <= 120 for t, _, needed in ways))
            if misses:
                rows[*a, *b] = {
                    "walk_m": metres,
                    "arrivals": len(misses),
                    "connected": len(waits),
                    "median_wait_s": round(statistics.median(waits)) if waits else None,
                    "near_misses": sum(misses),
                }
        return rows
