"""This module leads from the feeds, places and options that a user gave to a query."""

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.feeds import Feeds, open_feeds
from gtfs_mosp.prepare.gaps import People, report_out_of_reach
from gtfs_mosp.prepare.no_transit import warn_of_limit
from gtfs_mosp.prepare.places import Source, Where, find_places, read_sources, rows_of_origins
from gtfs_mosp.prepare.pricing import Prices, read_prices
from gtfs_mosp.prepare.search import build_query
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.prepare.vehicles import ride_limits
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
    people: People | None = None,
    *,
    one_sided: bool = False,
) -> Query:
    """Do as `open_query` does, for a caller that has opened the feeds and read the prices.

    `people` are those of each row of a role's tables, which the warnings then count.
    """
    region = loaded.region
    given = read_sources({"origins": origins, "destinations": destinations}, options, record)
    sources, sinks = (find_places(region, *pair, options, record) for pair in given.items())
    places = {role: own for role, own in zip(given, (sources, sinks), strict=True) if own}
    people = {
        role: rows[rows_of_origins(given[role], places[role], region)]
        for role, rows in (people or {}).items()
    }
    if options.needs_labels:
        compile_general()
    query = build_query(
        loaded, sources, sinks, options, prices, record, people, one_sided=one_sided
    )
    record.counts = {"origins": len(query.origins), "destinations": len(query.destinations)}
    closed = query.prepared.network.closed
    is_served = {"origins": query.can_board, "destinations": query.egress.can_alight}
    for role, own in places.items():
        if len(own) == 1 and not is_served[role][0] and len(own.stop) and closed[own.stop].all():
            raise InputError(
                f"{own.ids[0]!r} is closed by --exclude-stop. Leave out one of the two."
            )
    if options.no_transit:
        warn_of_limit(options, query.origins, query.destinations, record, one_sided=one_sided)
    else:
        report_out_of_reach(places, is_served, people, record, ride_limits(options))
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
