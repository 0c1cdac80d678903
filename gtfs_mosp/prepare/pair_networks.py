"""This module chooses the network for each pair, and builds those as they are needed."""

import datetime as dt
import threading
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.feed.trips import HOUR
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.runs import find_series, last_starts
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.prepare.network import has_service, network_for
from gtfs_mosp.prepare.pricing import PricedNetwork, Prices, price_network
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.routing.specs import VehicleSpec

_BLOCK = 6 * HOUR
_KEPT_BYTES = 600 * 2**20
_BYTES_PER_ROW = 200
"""Roughly what a prepared network takes for each of its calls, runs and transfers."""

_building = threading.Lock()


class Slot(NamedTuple):
    """A Slot is a span of one day's timetable, for pairs that all depart or all arrive."""

    clock: Clock
    span: Span
    arrives: bool

    def options(self, options: PathOptions) -> PathOptions:
        """Return options that ask for a time to depart or to arrive, which each pair replaces."""
        name = "arrive" if self.arrives else "depart"
        return options.model_copy(update={"depart": None, "arrive": None, name: 0})


def first_moments(
    day: Array, seconds: Array, arrives: Array, options: PathOptions, zone: str
) -> Array:
    """Return the earliest moment of each pair's paths, on the clock of its day."""
    clocks = {n: Clock(dt.date.fromordinal(n), zone) for n in np.unique(day).tolist()}
    codes, distinct = pd.factorize(day << 32 | seconds)
    moment = np.array([clocks[n >> 32].at(n % 2**32) for n in distinct.tolist()], int)[codes]
    return moment - options.service_seconds * arrives


def beyond_service(feeds: FeedStore, day: Array, start: Array, seconds: int) -> Array:
    """Mark the periods of this length that lie before or after all runs around their days."""
    is_beyond, every_trip = np.zeros(len(day), bool), feeds.region.trips.pattern.to_numpy() != NONE
    for number in np.unique(day).tolist():
        own, clock = start[day == number], Clock(dt.date.fromordinal(number), feeds.timezone)
        span = Span(own.min(), own.max() + seconds + 1)
        runs = find_series(feeds.region, every_trip, clock, span)
        end = last_starts(runs) + runs.duration
        is_beyond[day == number] = ~((own + seconds >= runs.start.min()) & (own <= end.max()))
    return is_beyond


def choose_slots(
    day: Array, start: Array, arrives: Array, options: PathOptions, zone: str
) -> tuple[list[Slot], Array]:
    """Return the slots of pairs whose paths may `start` then, and the slot of each.

    Fronts are the same on any network that is wide enough, so one serves a block of hours. The
    choice among equal paths is not, so there a pair gets the network that it would get alone.
    """
    end = start + options.service_seconds + 1
    pairs = pd.DataFrame(
        {"day": day, "arrives": arrives, "start": start - start % HOUR, "end": end + -end % HOUR}
    )
    if not (options.itineraries or options.tolerance):
        blocks = pairs.groupby([day, arrives, start // _BLOCK])
        pairs = pairs.assign(start=blocks.start.transform("min"), end=blocks.end.transform("max"))
    groups = pairs.groupby(list(pairs))
    slots = [
        Slot(Clock(dt.date.fromordinal(number), zone), Span(*span), by)
        for number, by, *span in groups.size().index.tolist()
    ]
    return slots, groups.ngroup().to_numpy()


@dataclass(eq=False)
class Timetables:
    """This class builds the networks of slots, and keeps as many as a fair share of memory holds.

    The others come from the cache on disk when they are needed again.
    """

    feeds: FeedStore
    walks: WalkSpec
    vehicles: VehicleSpec | None
    options: PathOptions
    prices: Prices
    room: int = _KEPT_BYTES
    _kept: dict[Slot, PricedNetwork | None] = field(default_factory=dict)

    def priced(self, slot: Slot) -> PricedNetwork | None:
        """Return the network of a slot, or None if it has transit and nothing runs in it."""
        with _building:
            if slot in self._kept:
                return self._kept[slot]
            feeds, options, prices = self.feeds, slot.options(self.options), self.prices
            spec, network = network_for(feeds, self.walks, options, slot.clock, slot.span, prices)
            runs = len(network.runs)
            given = feeds, spec, network, self.vehicles, options, prices
            priced = price_network(*given) if runs or options.no_transit else None
            size = _BYTES_PER_ROW * (len(network.calls) + runs + len(network.transfers))
            if (size := size + 3 * network.times.nbytes) <= self.room:
                self._kept[slot], self.room = priced, self.room - size
            return priced

    def serves(self, network: Network, start: Array) -> Array:
        """Tell for each pair whether it has the service it needs, in the time that it may take."""
        if self.options.no_transit:
            return np.ones(len(start), bool)
        with _building:
            return has_service(self.feeds, network, start, start + self.options.service_seconds + 1)
