"""This module reads one feed, table by table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import pick
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.agencies import encoding_hints, other_stop_zone, read_agencies
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.calendars import read_calendars, read_validity
from gtfs_mosp.feed.calls import read_calls
from gtfs_mosp.feed.fares import read_fares, route_networks
from gtfs_mosp.feed.routes import read_routes
from gtfs_mosp.feed.shapes import read_shapes
from gtfs_mosp.feed.speeds import top_speeds
from gtfs_mosp.feed.stops import read_stops
from gtfs_mosp.feed.transfers import read_pathways, read_transfers
from gtfs_mosp.feed.trips import read_frequencies, read_trips
from gtfs_mosp.feed.zones import city_of
from gtfs_mosp.tables.problems import describe, faults


@dataclass(frozen=True)
class Feed:
    """A Feed holds the clean tables of one GTFS feed.

    Tables refer to each other by row number: `trips.route` is a row of `routes`. The index of a
    table, and the `row` of a call, is its row in the `Table` that it was read from.
    """

    timezone: str
    stop_timezone: str | None  # a zone that stops keep, if it is not the agency's
    files: list[str]
    validity: dict[str, str]  # feed_start_date and feed_end_date, where they are given
    agencies: pd.DataFrame
    stops: pd.DataFrame
    routes: pd.DataFrame
    service_ids: pd.Series
    periods: pd.DataFrame
    exceptions: pd.DataFrame
    shape_ids: pd.Series
    shape_points: pd.DataFrame
    trips: pd.DataFrame
    calls: pd.DataFrame
    frequencies: pd.DataFrame
    transfers: pd.DataFrame
    pathways: pd.DataFrame
    fares: dict[str, pd.DataFrame]


def read_feed(archive: Archive) -> Feed:
    """Read a feed, and report all that was repaired or dropped to its archive's problems."""
    archive.decoder.hints = encoding_hints(archive)
    stops = read_stops(archive)
    agencies, timezone = read_agencies(archive, stops)
    routes = read_routes(archive, agencies)
    service_ids, periods, exceptions = read_calendars(archive)
    shape_ids, shape_points = archive.optional("shapes", read_shapes)
    trips = read_trips(archive, routes.route_id, service_ids, shape_ids)
    top_speed = pick(top_speeds(routes["mode"]), trips.route, np.inf)
    calls, lead = read_calls(archive, trips, stops, top_speed, city_of(timezone))
    if calls.empty:
        causes = "".join(
            f"\n  {describe(problem)}" for problem in faults(archive.decoder.problems.records())[:3]
        )
        raise InputError(f"No trip in trips.txt has two timed calls in stop_times.txt.{causes}")
    frequencies, templates = archive.optional("frequencies", read_frequencies, trips.trip_id)
    days = periods.end if len(periods) else exceptions.day
    return Feed(
        timezone=timezone,
        stop_timezone=other_stop_zone(stops, timezone, days),
        files=sorted(name for name in archive.members if archive.has_rows(name)),
        validity=archive.optional("feed_info", read_validity),
        agencies=agencies,
        stops=stops,
        routes=routes.assign(network_id=route_networks(archive, routes)),
        service_ids=service_ids,
        periods=periods,
        exceptions=exceptions,
        shape_ids=shape_ids,
        shape_points=shape_points,
        trips=trips.assign(template=trips.index.isin(templates)),
        calls=calls,
        frequencies=frequencies.assign(start=frequencies.start + lead[frequencies.trip]),
        transfers=archive.optional(
            "transfers", read_transfers, stops, routes.route_id, trips, calls
        ),
        pathways=archive.optional("pathways", read_pathways, stops),
        fares=read_fares(archive, agencies, routes, stops, service_ids),
    )
