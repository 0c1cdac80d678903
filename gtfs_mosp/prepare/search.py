"""This module makes a query of places that have been found, and reuses the network for it."""

from typing import TypeVar

import numpy as np

from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.gaps import People
from gtfs_mosp.prepare.network import choose_network
from gtfs_mosp.prepare.pricing import PricedNetwork, Prices, price_network, report_prices
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.prepare.vehicles import choose_vehicles, report_vehicles
from gtfs_mosp.prepare.waits import report_waits
from gtfs_mosp.prepare.walking import choose_walks
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.specs import VehicleSpec

Chosen = TypeVar("Chosen", bound=PathOptions)


def build_query(
    feeds: FeedStore,
    origins: Places | None,
    destinations: Places | None,
    options: PathOptions,
    prices: Prices,
    record: Record,
    people: People | None = None,
    *,
    one_sided: bool = False,
) -> Query:
    """Prepare the network for some places, of which None stands for every stop.

    A `one_sided` query has no use for the other role, and gives that just one of its places.
    The query's options have the window that was chosen, if these gave no time.
    """
    places = {"origins": origins, "destinations": destinations}
    if one_sided and options.no_transit and (given := origins or destinations):
        places = {role: own or given.take(np.empty(0, int)) for role, own in places.items()}
    walks = choose_walks(feeds, options, record, people, **places)
    vehicles = choose_vehicles(feeds, walks, options, record, people, **places)
    options, clock, prepared = prepare_network(feeds, walks, vehicles, options, prices, record)
    report_vehicles(prepared, places, options, record)
    if one_sided and (given := origins or destinations):
        first = given.take(np.zeros(1, int))
        origins, destinations = origins or first, destinations or first
    egress = prepared.egress(destinations) if destinations else prepared.every_stop
    return Query(prepared, clock, options, origins or prepared.every_stop.places, egress)


def prepare_network(
    feeds: FeedStore,
    walks: WalkSpec,
    vehicles: VehicleSpec | None,
    options: Chosen,
    prices: Prices,
    record: Record,
) -> tuple[Chosen, Clock, PreparedNetwork]:
    """Choose and price the network. The options come back with a window, if they gave no time."""
    options, spec, network = choose_network(feeds, walks, options, record, prices)
    with record.timing("network"):
        priced = price_network(feeds, spec, network, vehicles, options, prices)
    report_network(priced, spec.clock, options, prices, record)
    report_waits(feeds, network, spec.span, options.strict, record)
    return options, spec.clock, priced.prepared


def report_network(
    priced: PricedNetwork, clock: Clock, options: PathOptions, prices: Prices, record: Record
) -> None:
    """Record the options, the date and the prices with which a network is searched."""
    record.options |= {**options.resolved(), "date": str(clock.date)}
    record.timezone = clock.zone
    report_prices(priced, prices, record)
    if any(options.tolerance.values()):
        record.mark_inexact("Fronts are thinned by --tolerance.", quietly=True)
