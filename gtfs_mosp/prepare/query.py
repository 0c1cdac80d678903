"""This module leads from the feeds, places and options that a user gave to a query."""

from itertools import compress

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import some_of
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.feeds import Feeds, open_feeds
from gtfs_mosp.prepare.places import Source, Where, find_places, read_sources
from gtfs_mosp.prepare.pricing import Prices, read_prices
from gtfs_mosp.prepare.search import build_query
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.prepare.warm_up import compile_general
from gtfs_mosp.results.identity import shared_stops
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.query import Query


def open_query(
    feeds: Sources | Feeds,
    origins: Where | None,
    destinations: Where | None,
    options: PathOptions,
    record: Record,
) -> Query:
    """Load feeds, find the places and prepare the network. Places that are None are every stop."""
    prices = read_prices(options, record)
    loaded = open_feeds(feeds, options, record)
    return make_query(loaded, origins, destinations, options, prices, record)


def make_query(
    loaded: FeedStore,
    origins: Where | None,
    destinations: Where | None,
    options: PathOptions,
    prices: Prices,
    record: Record,
) -> Query:
    """Do as `open_query` does, for a caller that has opened the feeds and read the prices."""
    region = loaded.region
    given = read_sources({"origins": origins, "destinations": destinations}, options, record)
    sources, sinks = (find_places(region, *pair, options, record) for pair in given.items())
    if options.needs_labels:
        compile_general()
    query = build_query(loaded, sources, sinks, options, prices, record)
    record.counts = {"origins": len(query.origins), "destinations": len(query.destinations)}
    closed = query.prepared.network.closed
    if sources:
        _check_places("origins", sources, query.can_board, closed, record)
    if sinks:
        _check_places("destinations", sinks, query.egress.can_alight, closed, record)
    return query


def note_places(
    query: Query, origins: list[Source], destinations: list[Source], record: Record
) -> None:
    """Record the places of a query, so that later runs know what was searched."""
    given = {"origins": origins, "destinations": destinations}
    places = {role: getattr(query, role) for role in given}
    record.place_ids = {role: places[role].ids for role in given if given[role]}
    record.positions = {role: own.positions for role, own in places.items()}
    if shared := shared_stops(query.origins, query.destinations):
        record.shared_stops = shared


def _check_places(role: str, places: Places, served: Array, closed: Array, record: Record) -> None:
    """List the places that no vehicle can be taken from, or to."""
    if np.count_nonzero(served) == len(served):
        return
    ids = list(compress(places.ids, ~served))
    if len(places) == 1 and len(places.stop) and closed[places.stop].all():
        raise InputError(f"{ids[0]!r} is closed by --exclude-stop. Leave out one of the two.")
    record.out_of_reach = {**(record.out_of_reach or {}), role: ids}
    use = "leaves from" if role == "origins" else "arrives at"
    advice = " They are listed in run.json; see --max-access and --max-walk." * (len(places) > 1)
    record.warn(f"No vehicle {use} or near these {role}: {some_of(ids)}.{advice}")
