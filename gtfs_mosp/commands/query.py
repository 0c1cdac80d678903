"""What `paths` and `matrix` share: from feeds, places and options to a query."""

from itertools import compress

import numpy as np

from gtfs_mosp.commands.criteria import Charges, Priced, price_network, read_charges, report_charges
from gtfs_mosp.commands.feeds import Feeds, open_feeds
from gtfs_mosp.commands.places import Source, Where, find_places, read_sources
from gtfs_mosp.commands.report import Report, some_of
from gtfs_mosp.commands.service import prepare
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.commands.waits import report_waits
from gtfs_mosp.commands.walking import open_walker
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.options import PathOptions
from gtfs_mosp.results.identity import shared_stops
from gtfs_mosp.routing.effort import effort_per_metre
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import Footways

_PREPARED_BY = [
    "criteria",
    "tolerance",
    "max_access",
    "max_transfers",
    "max_time",
    "rider_category",
    "fare_media",
    "split_tickets",
]


def open_query(
    feeds: Sources | Feeds,
    origins: Where | None,
    destinations: Where | None,
    options: PathOptions,
    report: Report,
) -> Query:
    """Load feeds, find the places and prepare the network. Places that are None are every stop."""
    charges = read_charges(options, report)
    loaded = open_feeds(feeds, options, report)
    return make_query(loaded, origins, destinations, options, charges, report)


def make_query(
    loaded: Feeds,
    origins: Where | None,
    destinations: Where | None,
    options: PathOptions,
    charges: Charges,
    report: Report,
) -> Query:
    """Do as `open_query` does, for a caller that has opened the feeds and read the charges."""
    region = loaded._region
    given = read_sources({"origins": origins, "destinations": destinations}, options, report)
    sources, sinks = (find_places(region, *pair, options, report) for pair in given.items())
    from gtfs_mosp.commands.compile import compile_general  # It runs queries of its own.

    compile_general()
    options, clock, prepared = prepare_network(
        loaded, options, charges, report, origins=sources, destinations=sinks
    )
    egress = prepared.egress(sinks) if sinks else prepared.every_stop
    query = Query(prepared, clock, options, sources or prepared.every_stop.places, egress)
    if sources:
        _check_places("origins", sources, query.can_board, prepared.network.closed, report)
    if sinks:
        _check_places("destinations", sinks, egress.can_alight, prepared.network.closed, report)
    return query


def note_places(
    query: Query, origins: list[Source], destinations: list[Source], report: Report
) -> None:
    """Record the places of a query, so that later runs know what was searched."""
    given = {"origins": origins, "destinations": destinations}
    places = {role: getattr(query, role) for role in given}
    report.facts["place_ids"] = {role: places[role].ids for role in given if given[role]}
    report.facts["positions"] = {role: own.positions for role, own in places.items()}
    if shared := shared_stops(query.origins, query.destinations):
        report.facts["shared_stops"] = shared


def prepare_network(
    feeds: Feeds, options: PathOptions, charges: Charges, report: Report, **places: Places | None
) -> tuple[PathOptions, Clock, PreparedNetwork]:
    """Build the network of a query, or take it from those that the feeds remember.

    Streets are read near the stops and near the `places`, which are named by their roles. The
    options come back with the window that was chosen, if they gave no time.
    """
    walker = open_walker(feeds, options, report, **places)
    options, clock, span, network = prepare(feeds, walker, options, report, charges)
    region, reach = feeds._region, (network, options.max_access)
    key = [
        network,
        charges,
        options.depart is None,
        options.itineraries,
        effort_per_metre(options),
        options.max_fare is None,
        *(getattr(options, name) for name in _PREPARED_BY),
    ]
    with report.timing("network"):
        footways = feeds._remember(Footways, reach, lambda: Footways(walker, network, options))
        priced = feeds._remember(
            Priced, key, lambda: price_network(region, footways, options, charges, clock, span)
        )
    report.options |= {**options.resolved(), "date": str(clock.date)}
    report.facts["timezone"] = clock.zone
    if priced.prepared.fares:
        report.facts["currency"] = priced.prepared.fares.currency
    report_charges(priced, charges, report)
    report_waits(feeds, network, span, options.strict, report)
    if any(options.tolerance.values()):
        report.mark_inexact("Fronts are thinned by --tolerance.", quietly=True)
    return options, clock, priced.prepared


def _check_places(role: str, places: Places, served: Array, closed: Array, report: Report) -> None:
    """List the places that no vehicle can be taken from, or to."""
    if np.count_nonzero(served) == len(served):
        return
    ids = list(compress(places.ids, ~served))
    if len(places) == 1 and len(places.stop) and closed[places.stop].all():
        raise InputError(f"{ids[0]!r} is closed by --exclude-stop. Leave out one of the two.")
    report.facts.setdefault("out_of_reach", {})[role] = ids
    use = "leaves from" if role == "origins" else "arrives at"
    advice = " They are listed in run.json; see --max-access and --max-walk." * (len(places) > 1)
    report.warn(f"No vehicle {use} or near these {role}: {some_of(ids)}.{advice}")
