"""This module carries out `headway`.

Several calendars of a route may hold on one date. So the dates are sorted by the calendars that
hold, and each kind of day gets one set of new runs, which are copies of its own old ones.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.fares.through import stations_of
from gtfs_mosp.feed.trips import DAY, HOUR, check_expansion
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.services import services
from gtfs_mosp.options.values import Span, clock_text
from gtfs_mosp.scenarios.calendars import kinds_of_day
from gtfs_mosp.scenarios.changes import Headway
from gtfs_mosp.scenarios.directions import find_directions
from gtfs_mosp.scenarios.edits import Outcome, Tell, appended, route_ids, stops_of
from gtfs_mosp.scenarios.marks import links_of
from gtfs_mosp.scenarios.removal import keep_only
from gtfs_mosp.scenarios.selection import trips_of_routes
from gtfs_mosp.scenarios.series import series_of, split_series

_SAME_NIGHT_S = 3 * HOUR
"""A period this near to a run belongs to its service day, even if midnight lies between them."""


def respace(region: Region, change: Headway, tell: Tell) -> Outcome:
    """Replace the runs of the period by evenly spaced ones, in each direction of each route."""
    trips, slots = trips_of_routes(region, change.routes), np.array(change.departures)
    series = series_of(region, trips)
    runs, station = _runs(region, series, change.period), stations_of(region.stops).to_numpy()
    copies = []
    calendars: list[pd.DataFrame] = []
    for _, own in runs.groupby(services(region, common_lines=False)[runs.route]):
        direction = own.pattern.map(find_directions(region, _busiest_first(own)))
        for running, periods in kinds_of_day(region, _delays(own)):
            service = len(region.services) + len(calendars)
            calendars.append(periods.assign(service=service, feed=own.feed.iat[0]))
            for models in _models(own[own.service.isin(running)], direction):
                copies.append(_fill(region, station, models, slots).assign(service=service))
    if not copies:
        raise InputError("these routes run on no date, so there are no runs to copy.")

    gone, kept = split_series(series, change.period)
    changed = _with_copies(keep_only(region, trips, kept), region, copies, calendars)
    added = changed.frequencies[changed.frequencies.trip >= len(region.trips)]
    touched = {
        "routes": route_ids(region, trips),
        "runs_removed": int(gone["count"].sum()),
        "runs_added": len(added),
        "first_departure": clock_text(slots[0]),
    }
    return Outcome(changed, touched, pd.concat([links_of(region, gone), links_of(changed, added)]))


def _runs(region: Region, series: pd.DataFrame, period: Span) -> pd.DataFrame:
    """List the runs one by one, with the `gap` to the nearest time that the period comes round.

    The gap is 0 inside the period, and `delay` is the days from a run's service day to that period.
    """
    check_expansion(series["count"].sum())
    row, nth = spread(0, series["count"])
    trip = series.trip.to_numpy()[row]
    start = series.start.to_numpy()[row] + nth * series.headway.to_numpy()[row]
    delay = (2 * start - period.start - period.end + DAY) // (2 * DAY)
    start = start - delay * DAY
    gap = np.maximum(period.start - start, start - period.end + 1).clip(0)
    runs = region.trips[["route", "service", "pattern", "first_time", "feed"]].take(trip)
    return runs.reset_index(drop=True).assign(
        trip=trip,
        start=start,
        gap=gap,
        delay=delay * (gap <= _SAME_NIGHT_S),
        length=region.patterns.length.to_numpy()[runs.pattern],
    )


def _delays(runs: pd.DataFrame) -> dict[int, int]:
    """Return for each calendar the days by which the period follows it, as its nearest runs say."""
    nearest = runs[runs.gap == runs.groupby("service").gap.transform("min")]
    return {service: int(own.mode().iat[0]) for service, own in nearest.groupby("service").delay}


def _busiest_first(runs: pd.DataFrame) -> pd.Index:
    """Return the patterns of some runs: those with most runs first, and of those the longest."""
    patterns = runs.groupby("pattern").length.agg(["size", "first"])
    return patterns.sort_values(["size", "first"], ascending=False, kind="stable").index


def _models(runs: pd.DataFrame, direction: pd.Series) -> Iterator[pd.DataFrame]:
    """Yield for each direction the runs of a day that the new ones are to be copies of.

    They are those of the period. If one of the two main directions has none then, they are those of
    the whole day. Any further direction is a rarity, such as a run to the depot.
    """
    direction = direction[runs.index]
    main = direction.value_counts().index[:2]
    for number, own in runs.groupby(direction):
        if (own.gap == 0).any():
            yield own[own.gap == 0]
        elif number in main:
            yield own


def _fill(region: Region, station: Array, models: pd.DataFrame, slots: Array) -> pd.DataFrame:
    """Choose the `trip` to copy and the `start` of the run in each slot.

    Patterns take turns, and keep their shares of the runs. Each new run has the times of its
    pattern's nearest old one. The busiest pattern starts in its slot, and any other is timed to
    take that one's place at the first stop that most runs serve.
    """
    patterns = _busiest_first(models)
    counts = models.pattern.value_counts()[patterns].to_numpy()
    due = (np.arange(len(slots)) + 0.5) / counts[:, None]
    turn = np.argsort(due.ravel(), kind="stable")[: len(slots)] // len(slots)
    places = [station[stops_of(region, pattern)][:-1] for pattern in patterns]
    served = counts @ np.array([np.isin(places[0], own) for own in places])
    common, departure = places[0][served.argmax()], region.times.departure.to_numpy()

    trips = []  # per pattern and slot
    leads: list[Array] = []
    for pattern, own in zip(patterns, places, strict=True):
        old = models[models.pattern == pattern]
        nearest = old.take(np.abs(old.start.to_numpy() - slots[:, None]).argmin(axis=1))
        trips.append(nearest.trip.to_numpy())
        lead = departure[nearest.first_time + (own == common).argmax()]
        leads.append(lead if common in own else leads[0])
    chosen = turn, np.arange(len(slots))
    start = slots + leads[0] - np.array(leads)[chosen]
    return pd.DataFrame({"trip": np.array(trips)[chosen], "start": start})


def _with_copies(
    region: Region, before: Region, copies: list[pd.DataFrame], calendars: list[pd.DataFrame]
) -> Region:
    """Add runs that copy trips of the region as it was `before`. They belong to no block."""
    runs, periods = pd.concat(copies, ignore_index=True), pd.concat(calendars)
    number = runs.groupby(["service", "trip"], sort=False).ngroup()
    distinct = runs.drop_duplicates(["service", "trip"])
    trips = before.trips.take(distinct.trip).reset_index(drop=True)
    rows = len(region.trips) + trips.index.to_series()
    return appended(
        region,
        services=periods.drop_duplicates("service").assign(service_id=""),
        periods=periods,
        trips=trips.assign(
            trip_id=trips.trip_id + "~" + rows.astype("str"),
            service=distinct.service.to_numpy(),
            block=NONE,
            template=True,
        ),
        frequencies=runs.assign(trip=len(region.trips) + number, headway=1, exact=True, count=1),
    )
