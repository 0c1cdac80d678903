"""This module makes a query of places that have been found, and reuses the network for it."""

from gtfs_mosp.inputs.places import Places
from gtfs_mosp.options import PathOptions
from gtfs_mosp.prepare.network import choose_network
from gtfs_mosp.prepare.pricing import Prices, price_network, report_prices
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.prepare.waits import report_waits
from gtfs_mosp.prepare.walking import choose_walks
from gtfs_mosp.results.record import Record
from gtfs_mosp.routing.query import Query


def build_query(
    feeds: FeedStore,
    origins: Places | None,
    destinations: Places | None,
    options: PathOptions,
    prices: Prices,
    record: Record,
) -> Query:
    """Prepare the network for some places, of which None stands for every stop.

    The query's options have the window that was chosen, if these gave no time.
    """
    walks = choose_walks(feeds, options, record, origins=origins, destinations=destinations)
    options, spec, network = choose_network(feeds, walks, options, record, prices)
    with record.timing("network"):
        priced = price_network(feeds, spec, network, options, prices)
    record.options |= {**options.resolved(), "date": str(spec.clock.date)}
    record.timezone, prepared = spec.clock.zone, priced.prepared
    report_prices(priced, prices, record)
    report_waits(feeds, network, spec.span, options.strict, record)
    if any(options.tolerance.values()):
        record.mark_inexact("Fronts are thinned by --tolerance.", quietly=True)
    egress = prepared.egress(destinations) if destinations else prepared.every_stop
    return Query(prepared, spec.clock, options, origins or prepared.every_stop.places, egress)
