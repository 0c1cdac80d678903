"""This module is the `service` command, which measures what service there is and what it costs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.service.connections import connection_layer
from gtfs_mosp.commands.service.day import by_period, open_day
from gtfs_mosp.commands.service.options import ServiceOptions
from gtfs_mosp.commands.service.record import ServiceRecord
from gtfs_mosp.commands.service.routes import Routes
from gtfs_mosp.commands.service.segments import Segments
from gtfs_mosp.commands.service.zones import Zones
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted
from gtfs_mosp.options.values import as_list
from gtfs_mosp.prepare.backdrop import backdrop_layers
from gtfs_mosp.prepare.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.prepare.places import Where, read_sources
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.prepare.walking import choose_walks, walker_for
from gtfs_mosp.results.cells import cell_layers
from gtfs_mosp.results.layers import Layer


@ServiceOptions.document
def measure_service(feeds: Sources | Feeds, origins: Where | None = None, **options: Any) -> Result:
    """Measure the service of one day, and of any periods in it.

    Options are those of `gtfs-mosp service`: `periods={"am": "07:00-09:00"}`, or
    `unit_costs={"hour": 95, "rail": {"hour": 400}}`. The result has `routes`, `segments`, `stops`,
    `connections` and `totals`. With `origins` it also has `zones`.
    """
    chosen, record = ServiceOptions.parse(with_loading(feeds, options)), ServiceRecord("service")
    check_service(chosen, {"origins": origins})
    sources = read_sources({"origins": origins}, chosen, record)["origins"]
    loaded = open_feeds(feeds, chosen, record)
    chosen = chosen.in_zone(loaded.timezone)
    zones = Zones.find(loaded.region, sources, chosen, record)
    with record.timing("service"):
        day = open_day(loaded, chosen, record)
        routes, segments = Routes(day, chosen), Segments(day, chosen)
        routes.report(record)
        layers = {
            "routes": routes.layer(),
            "segments": segments.segment_layer(),
            "stops": segments.stop_layer(),
        }
    frequent = {name: segments.frequent_stops(name) for name in day.periods}
    totals = {
        name: routes.totals(name)
        | {
            "frequent_segments": segments.frequent_segments(name).sum(),
            "frequent_stops": len(stops),
        }
        for name, stops in frequent.items()
    }

    residents = {"origins": zones.people} if zones and zones.people is not None else {}
    walks = choose_walks(loaded, chosen, record, residents, origins=zones and zones.places)
    if not chosen.no_connections:
        with record.timing("connections"):
            layers["connections"] = connection_layer(day, walker_for(loaded, walks), chosen, record)
    if zones:
        with record.timing("zones"):
            walker = walker_for(loaded, walks)
            layers["zones"], people = zones.measure(loaded.region, walker, frequent, chosen)
        totals = {name: own | people[name] for name, own in totals.items()}
        if brief := segments.count_brief():
            record.warn(
                f"Over the whole day, waits count only from a segment's first departure to its "
                f"last. That makes {counted(brief, 'segment')} frequent with under three hours of "
                "service. For service all day, give --periods such as daytime=07:00-19:00."
            )
    rows = {name: {k: np.ravel(v) for k, v in own.items()} for name, own in totals.items()}
    layers["totals"] = Layer.of(by_period(rows))

    layers |= cell_layers(layers)
    record.counts = {name: layer.size for name, layer in layers.items()}
    streets = walker_for(loaded, walks).streets if walks.streets else None
    layers |= backdrop_layers(loaded, chosen, streets, day.clock)
    periods = {name: str(hours) for name, hours in chosen.named_periods.items()}
    record.options |= {**chosen.resolved(), "date": str(day.clock.date), "periods": periods}
    record.timezone = day.clock.zone
    return Result(layers, record)


def check_service(options: ServiceOptions, inputs: Mapping[str, Any]) -> None:
    """Refuse what can be found wrong before any feed is read."""
    if options.population and not as_list(inputs.get("origins")):
        raise InputError("--population is a column of the origins. Give their table as --origins.")
