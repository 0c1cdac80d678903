"""This module restates a region in the terms that GTFS allows, with the same journeys."""

from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from gtfs_mosp.commands.export.given import unique
from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.common.text import some_of
from gtfs_mosp.feed.stops import BOARDING_AREA, PLATFORM, STATION
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import WEEKDAYS
from gtfs_mosp.scenarios.edits import Tell, appended, replaced, route_ids, stops_of, tidied, updated


def writable(region: Region, before: Region, tell: Tell) -> Region:
    """Return the region that is to be written, given the one `before` any scenario.

    A trip that is not written has no pattern. There are some more columns:

    - `calls.position` is the number of a call in the trips that its pattern comes from;
    - `routes.is_kept` is false for a route whose every trip a scenario removed.
    """
    is_idle = region.trips.template & ~region.trips.index.isin(region.frequencies.trip)
    region = tidied(replaced(region, trips=updated(region.trips, is_idle.to_numpy(), pattern=NONE)))
    region = replaced(region, calls=region.calls.assign(position=_positions(region, before)))
    region = _without_early_runs(_without_served_stations(region), tell)

    ran, runs = (one.trips.route[one.trips.pattern != NONE] for one in (before, region))
    routes, services = region.routes, region.services
    # A scenario's calendars are named after the first route that runs on them.
    route = region.trips.groupby("service").route.first().reindex(services.index, fill_value=NONE)
    names = services.service_id.mask(
        services.service_id == "", pick(routes.route_id, route, "") + "~days"
    )
    is_own = services.index < len(before.services)
    prefixes = np.array(
        [f"{feed['name']}:" * (len(region.feeds) > 1) for feed in region.feeds], object
    )
    names = names.mask(is_own, prefixes[services.feed] + names)
    return replaced(
        region,
        stops=region.stops.assign(stop_id=unique(region.stops.stop_id)),
        routes=routes.assign(
            route_id=unique(routes.route_id),
            is_kept=routes.index.isin(runs) | ~routes.index.isin(ran),
        ),
        services=services.assign(service_id=unique(names)),
        trips=region.trips.assign(
            trip_id=unique(region.trips.trip_id[region.trips.pattern != NONE])
        ),
    )


def first_trips(region: Region) -> Array:
    """Return the first trip of each pattern."""
    patterns, first = np.unique(region.trips.pattern, return_index=True)
    return first[patterns != NONE]


def _positions(region: Region, before: Region) -> Array:
    """Match the calls of each pattern with those that it had. A new call has NONE."""
    positions = np.full(len(region.calls), NONE, np.int32)
    olds = pick(before.trips.pattern, region.trips.original.to_numpy()[first_trips(region)])
    for pattern, (old, first) in enumerate(zip(olds, region.patterns.first_call, strict=True)):
        if old != NONE:
            was, now = stops_of(before, old).tolist(), stops_of(region, pattern).tolist()
            matcher = SequenceMatcher(None, was, now, autojunk=False) if was != now else None
            for start, at, size in matcher.get_matching_blocks() if matcher else [(0, 0, len(was))]:
                positions[first + at : first + at + size] = np.arange(start, start + size)
    return positions


def _without_served_stations(region: Region) -> Region:
    """Give a station that has platforms, and at which trips call too, one more for those trips."""
    stops, rows = region.stops, region.stops.index.to_numpy()
    kind, parent = stops.location_type.to_numpy(), stops.parent.to_numpy()
    # A boarding area at which trips call is a platform beside the one that it lay on.
    is_inner = (kind == PLATFORM) & (pick(parent, parent) != NONE)
    stops = stops.assign(
        parent=np.where(is_inner, pick(parent, parent), parent).astype(parent.dtype)
    )
    parents = stops.parent[stops.location_type != BOARDING_AREA]
    served = rows[(kind == PLATFORM) & np.isin(rows, parents)]
    platforms = stops.take(served).assign(parent=served)
    moved = rows.copy()
    moved[served] = len(stops) + np.arange(len(served))
    ends = {side: moved[region.pathways[side]] for side in ["from_stop", "to_stop"]}
    region = replaced(
        region,
        stops=updated(stops, served, location_type=STATION),
        calls=region.calls.assign(stop=moved[region.calls.stop]),
        pathways=region.pathways.assign(**ends),
    )
    return appended(region, stops=platforms.assign(stop_id=platforms.stop_id + "~platform"))


def _without_early_runs(region: Region, tell: Tell) -> Region:
    """List the runs that a scenario starts before 00:00 under the day before, from 24:00 back."""
    trips, series = region.trips, region.frequencies
    early = np.clip(-(series.start // series.headway), 0, series["count"])
    single = np.flatnonzero((trips.start < 0) & ~trips.template & (trips.pattern != NONE))
    old = np.union1d(single, series.trip[early > 0])
    if not len(old):
        return region
    tell(
        f"Some runs of {some_of(route_ids(region, old))} start before midnight, so they are listed "
        "under the day before. On a night when the clocks change, they may be an hour off."
    )
    new = pd.Series(len(trips) + np.arange(len(old)), old)
    services = np.unique(trips.service.take(old))
    eve = pd.Series(len(region.services) + np.arange(len(services)), services)
    periods, exceptions = (t[t.service.isin(services)] for t in (region.periods, region.exceptions))
    periods = periods.assign(start=periods.start - 1, end=periods.end - 1)
    periods[WEEKDAYS] = np.roll(periods[WEEKDAYS], -1, axis=1)

    late = series.assign(start=series.start + early * series.headway, count=series["count"] - early)
    late, rules = late[late["count"] > 0], region.transfers
    for side in ["from_trip", "to_trip"]:
        copies = rules[rules[side].isin(old)]
        rules = pd.concat(
            [rules, copies.assign(**{side: copies[side].map(new)})], ignore_index=True
        )
    copies = trips.take(old)
    region = appended(
        replaced(
            region,
            trips=updated(trips, np.setdiff1d(old, late.trip), pattern=NONE),
            frequencies=late,
            transfers=rules,
        ),
        services=region.services.take(services).assign(service_id=""),
        periods=periods.assign(service=periods.service.map(eve)),
        exceptions=exceptions.assign(service=exceptions.service.map(eve), day=exceptions.day - 1),
        trips=copies.assign(service=copies.service.map(eve), start=copies.start + DAY, block=NONE),
        frequencies=series.assign(trip=series.trip.map(new), start=series.start + DAY, count=early)[
            early > 0
        ],
    )
    return tidied(region)
