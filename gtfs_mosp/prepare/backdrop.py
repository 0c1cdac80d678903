"""This module gives a result the tables from which its maps draw routes, names and streets."""

from functools import cache

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.selection import usable_trips
from gtfs_mosp.options import DayOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.results.backdrop import LazyLayer
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.route_lines import changed_lines, landmark_layer, route_lines, running_links
from gtfs_mosp.results.streets import street_backdrop
from gtfs_mosp.routing.departures import departure_span
from gtfs_mosp.routing.pairs import PairQuery
from gtfs_mosp.routing.query import Query
from gtfs_mosp.scenarios.edits import replaced
from gtfs_mosp.scenarios.marks import in_force
from gtfs_mosp.streets.mapped import MappedStreets


def query_backdrop(
    feeds: FeedStore, query: Query | PairQuery, *, at_any_time: bool = False
) -> dict[str, Layer]:
    """Return the backdrop of a search, with what runs while its paths may be under way."""
    options, clock, streets = query.options, query.clock, query.prepared.footways.walker.streets
    if at_any_time:
        return backdrop_layers(feeds, options, streets)
    if options.timetabled:
        start, end = departure_span(options, clock)
        span = Span(start, end + options.service_seconds * (options.arrive is None))
    else:
        assert options.window
        span = clock.span(options.window)
    return backdrop_layers(feeds, options, streets, clock, span)


def backdrop_layers(
    feeds: FeedStore,
    options: DayOptions,
    streets: MappedStreets | None,
    clock: Clock | None = None,
    span: Span | None = None,
) -> dict[str, Layer]:
    """Return the backdrop of a span, or else of the clock's day, or else of all days.

    Nothing is computed until a layer is used.
    """
    if getattr(options, "no_geometry", False):
        return {}
    region, original, marked = feeds.region, (feeds.original or feeds).region, feeds.changed_links
    links = cache(lambda: running_links(region, usable_trips(region, options), clock, span))

    def changes() -> Layer:
        assert marked is not None
        # The options may name a new route, so they are put to the trips of the changed region.
        allowed = usable_trips(replaced(region, trips=region.trips.assign(pattern=0)), options)
        usable = allowed[: len(original.trips)] & (original.trips.pattern != NONE).to_numpy()
        both = running_links(original, usable, clock, span), links()
        return changed_lines((original, region), both, in_force(region, marked, clock, span))

    layers: dict[str, Layer] = {"route_lines": LazyLayer(lambda: route_lines(region, links()))}
    if marked is not None:
        layers["changed_lines"] = LazyLayer(changes)
    layers["landmarks"] = LazyLayer(lambda: landmark_layer(region, links()))
    if graph := streets and streets.graph:
        layers["street_lines"] = LazyLayer(lambda: street_backdrop(graph))
    return layers
