"""This module puts the tables of the new feed together."""

from collections.abc import Iterable, Iterator
from itertools import chain

import pandas as pd

from gtfs_mosp.commands.export import network, others, trips
from gtfs_mosp.commands.export.calendars import calendar_tables
from gtfs_mosp.commands.export.fares_v1 import v1_tables
from gtfs_mosp.commands.export.fares_v2 import v2_tables
from gtfs_mosp.commands.export.given import Given
from gtfs_mosp.commands.export.shapes import draw
from gtfs_mosp.common.text import some_of
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.services import services
from gtfs_mosp.scenarios.edits import Tell, replaced


def feed_tables(
    region: Region, before: Region, given: Given, scenarios: list[str], tell: Tell
) -> dict[str, pd.DataFrame | Iterable[pd.DataFrame]]:
    """Return the tables of a writable region, by name. The long ones are made part by part."""
    agencies, operators = network.agency_table(region, given, tell)
    drawn = draw(region, before, given, tell)
    tables, networks = v2_tables(region, given, tell)
    routes = network.route_table(region, given, operators.map(agencies.agency_id))
    tables |= {
        "agency": agencies,
        "routes": routes.assign(network_id=networks),
        "stops": network.stop_table(region, given, tell),
        "transfers": network.transfer_table(region),
        "pathways": network.pathway_table(region, given),
        "trips": trips.trip_table(region, before, given, drawn),
        "frequencies": trips.frequency_table(region, before, given),
        **calendar_tables(region, before, given),
        **v1_tables(region, given, agencies.agency_id, operators),
    }
    tables |= others.other_tables(given, tables)
    tables |= others.credit_tables(region, given, tables.get("attributions"), scenarios)
    whole = {
        name: others.without_unknown_conditions(name, one)
        for name, one in tables.items()
        if len(one)
    }

    columns = {name: list(table) for name, table in whole.items()}
    columns.setdefault("route_networks", ["network_id", "route_id"])  # routes.txt has them.
    long: dict[str, Iterator[pd.DataFrame]] = {}
    for name, parts in [
        ("stop_times", trips.stop_times(region, before, given, drawn)),
        ("shapes", drawn.parts()),
    ]:
        if (first := next(parts, None)) is not None:
            columns[name], long[name] = list(first), chain([first], parts)
    others.report_losses(region, given, columns, tell)
    _report_pools(region, operators, tell)
    return {**whole, **long}


def _report_pools(region: Region, operators: pd.Series, tell: Tell) -> None:
    """Warn of the routes that share a ride, and that only the new feed makes one service."""
    if len(region.feeds) == 1 and (operators == region.routes.agency).all():
        return
    merged = replaced(region, routes=region.routes.assign(feed=0, agency=operators))
    route = region.patterns.route.to_numpy().repeat(region.patterns.length)
    served = pd.DataFrame(
        {"route": route, "place": stations_of(region.stops).to_numpy()[region.calls.stop]}
    )
    served = served.drop_duplicates()
    for common_lines, when in [(False, "In the headway model"), (True, "With --common-lines")]:
        own = served.assign(
            old=services(region, common_lines)[served.route],
            new=services(merged, common_lines)[served.route],
        )
        own = own[own.groupby(["new", "place"]).old.transform("nunique") > 1]
        pairs = own.merge(own, on=["new", "place"]).query("old_x != old_y")
        sharing = pairs.route_x[pairs.duplicated(["route_x", "route_y"])]
        if ids := region.routes.route_id.take(sorted({*sharing})).tolist():
            tell(f"{when}, the waits of {some_of(ids)} now pool where they serve the same ride.")
            return
