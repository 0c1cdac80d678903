"""Every path in a small feed, by exhaustive enumeration from its rows. No labels, no pruning."""

from copy import copy
from functools import cache
from operator import le

from tests.kit.offers import offers
from tests.kit.world import Ride, Run, World


def front(vectors):
    """The vectors that no other beats."""
    kept = []
    for vector in sorted(set(vectors)):
        if not any(all(map(le, other, vector)) for other in kept):
            kept.append(vector)
    return kept


class Timetable(World):
    def journeys(self, origin, destinations, earliest, latest, deadline):
        """Journeys with rides whose last moment to set out is from `earliest` to `latest`."""
        self.near = [
            r
            for r in self.runs
            if r.calls[-1].arrival >= earliest and r.calls[0].departure <= deadline
        ]
        self.destinations, self.deadline = destinations, deadline
        self.sequels, self.onward = cache(self._sequels), {}
        for run in self.near:
            for index, call in enumerate(run.calls[:-1]):
                for first in (ways := self.ends(origin, call.stop, "access") * call.pickup):
                    if earliest <= (start := call.departure - first.seconds) <= latest:
                        self.open = self.trips_for(first)
                        paths = self._ride(run, index, False, start, first.walk, ())
                        yield from self.begin(paths, first, *self._quicker(first, ways))

    def _quicker(self, first, ways):
        """The quicker walks to a stop. They are not open to one who takes a bicycle on board."""
        if self.options.get("bike_on_board") and first.uses:
            return []
        return [way for way in ways if not way.uses and way.seconds < first.seconds]

    def _ride(self, run, board, seated, start, walk, before):
        if run.trip not in self.open:
            return
        for index in range(board + 1, len(run.calls)):
            call = run.calls[index]
            if call.arrival > min(self.deadline, start + self.limit):
                return
            stops = tuple(c.stop for c in run.calls[board : index + 1])
            rides = (
                *before,
                Ride(run.route, stops, run.calls[board].departure, call.arrival, seated, id(run)),
            )
            if call.drop_off:
                yield from self.finish(
                    self.destinations, call.stop, start, call.arrival, walk, 0, rides
                )
                if sum(not ride.seated for ride in rides) <= self.options["max_transfers"]:
                    yield from self._change_from(run, call, start, walk, rides)
        for sequel in self.sequels(run):
            yield from self._ride(sequel, 0, True, start, walk, rides)

    def _change_from(self, run, call, start, walk, rides):
        if (key := (id(run), call)) not in self.onward:
            self.onward[key] = self._onward(run, call)
        for other, index, metres in self.onward[key]:
            yield from self._ride(other, index, False, start, walk + metres, rides)

    def _onward(self, run, call):
        """Each run and call that can be boarded after leaving a run, with the metres to it."""
        found = []
        for other in self.near:
            for index, onward in enumerate(other.calls[:-1]):
                if other is not run and onward.pickup and onward.departure >= call.arrival:
                    change = self.change(call.stop, run, onward.stop, other)
                    if change and onward.departure >= call.arrival + change[2]:
                        found.append((other, index, change[0]))
        return found

    def _sequels(self, run):
        def is_near(trip):
            starts = {other.calls[0].stop for other in self.runs if other.trip == trip}
            return all(self.metres(run.calls[-1].stop, stop) <= 1000 for stop in starts)

        def linked(kind):
            rows = self.tables["transfers"]
            return {
                r["to_trip_id"]
                for r in rows
                if r["transfer_type"] == kind and r["from_trip_id"] == run.trip
                if kind == 5 or is_near(r["to_trip_id"])
            }

        end, found = run.calls[-1], []
        later = sorted(
            (r for r in self.runs if r.calls[0].departure >= end.arrival),
            key=lambda r: r.calls[0].departure,
        )
        for trip in linked(4):
            for other in [r for r in later if r.trip == trip][:1]:
                shows_earlier = (
                    other.calls[0].departure - other.midnight < end.arrival - run.midnight
                )
                if (other.day - run.day).days == 0 or (
                    (other.day - run.day).days == 1 and shows_earlier
                ):
                    found.append(other)
        blocks = {row["trip_id"]: row.get("block_id") for row in self.tables["trips"]}
        if self.options.get("stay_seated") == "blocks" and blocks[run.trip] and not linked(4):
            for other in [
                r for r in later if blocks[r.trip] == blocks[run.trip] and r.day == run.day
            ][:1]:
                first = other.calls[0]
                if (
                    self.station(first.stop) == self.station(end.stop)
                    and first.departure - end.arrival <= 900
                ):
                    found.append(other)
        return [other for other in found if other.trip not in linked(5)]


class Headway(World):
    """The headway model. Set `fare` to a function of a ride if the feed has fares."""

    fare = None

    def paths(self, origin, destinations):
        self.destinations, self.offers = destinations, offers(self)
        self.onward, self.offers_on = cache(self._onward), cache(self._offers_on)
        yield from self.direct(origin, destinations)
        for stop in self.platforms:
            for first in self.ends(origin, stop, "access"):
                self.open = self.trips_for(first)
                for offer in self.offers_on(self.open):
                    if offer.stops[0] == stop:
                        paths = self._ride(offer, first.seconds, first.walk, first.walk_s, ())
                        yield from self.begin(paths, first)

    def _offers_on(self, trips):
        """The offers as they would be if only some of the trips ran."""
        if len(trips) == len(self.tables["trips"]):
            return self.offers
        fewer = copy(self)
        fewer.runs = [run for run in self.runs if run.trip in trips]
        return offers(fewer)

    def price_alone(self, route, stops, duration):
        return self.fare and self.fare(Ride(route, stops, 0, duration))

    def _ride(self, offer, ready, walk, walk_s, before):
        now = ready + offer.wait + offer.duration
        if now > self.limit:
            return
        rides = (*before, Ride(offer.route, offer.stops, ready + offer.wait, now, False, id(offer)))
        yield from self.finish(self.destinations, offer.stops[-1], 0, now, walk, walk_s, rides)
        if len(rides) <= self.options["max_transfers"] and not offer.ends_path:
            for onward, change in self.onward(offer.route, offer.stops[-1], self.open):
                yield from self._ride(
                    onward, now + change[2], walk + change[0], walk_s + change[1], rides
                )

    def _onward(self, route, stop, trips):
        """Each offer that can be taken after leaving a route at a stop, with the change to it."""
        left, found = Run(route, None, None, 0, ()), []
        for offer in self.offers_on(trips):
            change = self.change(stop, left, offer.stops[0], left._replace(route=offer.route))
            if change and not offer.starts_path:
                found.append((offer, change))
        return found
