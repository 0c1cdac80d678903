"""This module carries out `headway`.

Several calendars of a route may hold on one date. So the dates are sorted by the calendars that
hold, and each kind of day gets one set of new runs, which are copies of its own old ones.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.feed.trips import DAY, HOUR
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.services import services
from gtfs_mosp.options.values import Span, clock_text
from gtfs_mosp.scenarios.calendars import kinds_of_day
from gtfs_mosp.scenarios.changes import Headway
from gtfs_mosp.scenarios.copies import with_copies
from gtfs_mosp.scenarios.directions import find_directions
from gtfs_mosp.scenarios.edits import Outcome, Tell, appended, route_ids
from gtfs_mosp.scenarios.laps import Ring, cut_runs, fill_ring, find_rings
from gtfs_mosp.scenarios.marks import links_of
from gtfs_mosp.scenarios.removal import keep_only
from gtfs_mosp.scenarios.seats import find_lags, find_seated, reseat
from gtfs_mosp.scenarios.selection import served_stops, trips_of_routes
from gtfs_mosp.scenarios.series import runs_of, series_of, split_series
from gtfs_mosp.scenarios.spacing import busiest_first, fill_direction

_SAME_NIGHT_S = 3 * HOUR
"""A period this near to a run belongs to its service day, even if midnight lies between them."""


def respace(region: Region, change: Headway, tell: Tell, blocks: bool) -> Outcome:
    """Replace the runs of the period by evenly spaced ones, in each direction of each route."""
    trips, station = trips_of_routes(region, change.routes), stations_of(region.stops).to_numpy()
    series, seated = series_of(region, trips), find_seated(region, trips, blocks)
    runs, lags = runs_of(region, series), find_lags(seated, trips)
    copies, rings = [], []
    calendars: list[pd.DataFrame] = []
    for _, own in _near(runs, change.period).groupby(services(region, False)[runs.route]):
        rings += (found := find_rings(region, station, busiest_first(own)))
        others = own[~own.pattern.isin([pattern for ring in found for pattern in ring.patterns])]
        direction = others.pattern.map(find_directions(region, busiest_first(others)))
        for running, periods in kinds_of_day(region, _delays(own)):
            service = len(region.services) + len(calendars)
            calendars.append(periods.assign(service=service, feed=own.feed.iat[0]))
            made = list(_ring_runs(region, station, found, own[own.service.isin(running)], change))
            for models in _models(others[others.service.isin(running)], direction, len(found)):
                made.append(fill_direction(region, station, models, change.departures, lags))
            copies += [one.assign(service=service) for one in made if len(one)]
    if not copies:
        raise InputError("these routes run on no date, so there are no runs to copy.")

    gone, kept, pieces = _split(region, series, runs, rings, change.period)
    periods = pd.concat(calendars)
    changed = appended(
        keep_only(region, trips, kept),
        services=periods.drop_duplicates("service").assign(service_id=""),
        periods=periods,
    )
    changed, new = with_copies(changed, region, pd.concat([*copies, *pieces]))
    changed = reseat(changed, seated, new, tell)
    added = series_of(changed, new.index[new.service >= len(region.services)].to_numpy())
    _report_unserved(region, changed, station, gone, added, tell)
    touched = {
        "routes": route_ids(region, trips),
        "runs_removed": int(gone["count"].sum()),
        "runs_added": len(added),
        "first_departure": clock_text(change.departures.start),
    }
    if not pieces and _is_as_it_was(region, gone, new):
        tell("it has no effect, since the runs were spaced like this already.")
    marked = gone[~gone.trip.isin(new.trip[~(new.has_start & new.has_end)])]
    return Outcome(
        changed, touched, pd.concat([links_of(region, marked), links_of(changed, added)])
    )


def _near(runs: pd.DataFrame, period: Span) -> pd.DataFrame:
    """Give each run the `gap` to the nearest time that the period comes round, and its start then.

    The gap is 0 inside the period, and `delay` is the days from a run's service day to that period.
    """
    delay = (2 * runs.start - period.start - period.end + DAY) // (2 * DAY)
    start = runs.start - delay * DAY
    gap = np.maximum(period.start - start, start - period.end + 1).clip(0)
    return runs.assign(start=start, gap=gap, delay=delay * (gap <= _SAME_NIGHT_S))


def _delays(runs: pd.DataFrame) -> dict[int, int]:
    """Return for each calendar the days by which the period follows it, as its nearest runs say."""
    nearest = runs[runs.gap == runs.groupby("service").gap.transform("min")]
    return {service: int(own.mode().iat[0]) for service, own in nearest.groupby("service").delay}


def _models(runs: pd.DataFrame, direction: pd.Series, rings: int) -> Iterator[pd.DataFrame]:
    """Yield for each direction the runs of a day that the new ones are to be copies of.

    They are those of the period. If one of the two main directions has none then, they are those of
    the whole day. Any further direction is a rarity, such as a run to the depot.
    """
    direction = direction[runs.index]
    main = direction.value_counts().index[: max(2 - rings, 0)]
    for number, own in runs.groupby(direction):
        if (own.gap == 0).any():
            yield own[own.gap == 0]
        elif number in main:
            yield own


def _ring_runs(
    region: Region, station: Array, rings: list[Ring], day: pd.DataFrame, change: Headway
) -> Iterator[pd.DataFrame]:
    """Yield the new runs of each ring that runs on a day. Rings with a common link take turns."""
    running = [ring for ring in rings if day.pattern.isin(ring.patterns).any()]
    for ring in running:
        sharing = [other.patterns for other in running if other.links & ring.links]
        turn = slice(sharing.index(ring.patterns), None, len(sharing))
        yield fill_ring(region, station, ring, day[day.pattern.isin(ring.patterns)], change, turn)


def _split(
    region: Region, series: pd.DataFrame, runs: pd.DataFrame, rings: list[Ring], period: Span
) -> tuple[pd.DataFrame, pd.DataFrame, list[pd.DataFrame]]:
    """Return the series that go, those that stay, and the pieces that stay of those that go."""
    on_ring = runs.trip[runs.pattern.isin([pattern for ring in rings for pattern in ring.patterns])]
    gone, kept = ([one] for one in split_series(series[~series.trip.isin(on_ring)], period))
    pieces = []
    for ring in rings:
        own = runs[runs.pattern.isin(ring.patterns)]
        outside = cut_runs(region, ring, own, period)
        is_whole = outside.until - outside["first"] == own.length[outside.run].to_numpy() - 1
        singles = own.assign(headway=1, count=1)[series.columns].astype(series.dtypes)
        kept.append(singles.loc[outside.run[is_whole]])
        gone.append(singles.drop(outside.run[is_whole]))
        pieces.append(outside[~is_whole].drop(columns="run"))
    return pd.concat(gone, ignore_index=True), pd.concat(kept, ignore_index=True), pieces


def _is_as_it_was(region: Region, gone: pd.DataFrame, new: pd.DataFrame) -> bool:
    """Tell whether the new runs are copies of just the runs that they replace, at their times."""
    old = runs_of(region, gone)
    return {*zip(old.trip, old.start % DAY, strict=True)} == {
        *zip(new.trip, new.start % DAY, strict=True)
    }


def _report_unserved(
    before: Region,
    after: Region,
    station: Array,
    gone: pd.DataFrame,
    added: pd.DataFrame,
    tell: Tell,
) -> None:
    """Warn of the stops at which some of the old runs called, and none of the new ones does."""
    old = served_stops(before, gone.trip.to_numpy())
    new = served_stops(after, added.trip.to_numpy())
    if names := before.stops.stop_name.take(old[~np.isin(station[old], station[new])]).tolist():
        more = f" and {len(names) - 1:,} more" * (len(names) > 1)
        tell(f"no new run calls at {names[0]!r}{more}, where too few of the old ones did.")
