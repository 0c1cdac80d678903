"""This module finds the stops that their trips cannot reach in time, and repairs their positions.

A link that is too fast for its mode cuts a trip into pieces. The best-supported pieces that fit
together are believed, and the calls of the others are *strays*. Speed alone does not condemn a
stop, because times and route types can be wrong too: it must also lie far out of the trip's way.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts
from gtfs_mosp.common.geo import great_circle, to_space
from gtfs_mosp.feed.speeds import KMH, reach_m, time_bounds
from gtfs_mosp.feed.stops import move_stops, points_of
from gtfs_mosp.tables.problems import Kind, Problems

_OUT_OF_WAY = 5
"""A stray is far if it lies this many times further off than its trip's stops lie apart."""

_GROSS_M, _GROSS_SPEED = 100_000, 3
"""It is also far if it lies further off than this, and needs so many times the top speed."""

_FLIGHT_M, _FLIGHT_S, _FLIGHT_SPEED = 200_000, 1500, 1000 * KMH
"""Basic route types have none for flights, so a link that could be one is believed in any mode."""

_SIGNS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])


class _Stray(NamedTuple):
    """A _Stray is a call that its trip cannot reach."""

    place: int  # among its trip's calls
    metres: float  # from the nearest believed call
    far: bool
    lon: float  # with `lat`, the mirror image that the trip can reach; NaN if there is none
    lat: float


def repair_misplaced(
    stops: pd.DataFrame, calls: pd.DataFrame, top_speed: Array, home: Array, problems: Problems
) -> Array:
    """Move misplaced stops, or take their positions away. Returns a mask of the calls to drop.

    A call is dropped if it is far, but other trips confirm its stop's position. `top_speed` is
    given per trip. `home` has a row for the agency's city, if it is known, which settles ties.
    """
    points, dropped = points_of(stops), np.zeros(len(calls), bool)
    arrival, departure = time_bounds(calls.arrival.to_numpy(), calls.departure.to_numpy())
    placed = calls[["trip", "stop"]].assign(arrival=arrival, departure=departure)
    if not (located := stops.located.to_numpy()[calls.stop]).all():
        placed = placed[located]
    trip, stop, arrival, departure = (placed[name].to_numpy() for name in placed)
    # Chords are a little short over long distances, and much cheaper than arcs.
    axes = to_space(points).T.astype(np.float32)
    metres = np.sqrt(sum(np.diff(axis[stop]) ** 2 for axis in axes))
    linked = trip[1:] == trip[:-1]
    speed = top_speed.astype(np.float32)[trip[1:]]
    fast = linked & (metres > reach_m(speed, (arrival[1:] - departure[:-1]).astype(np.float32)))
    if not fast.any():
        return dropped

    links = pd.DataFrame({"start": stop[:-1], "end": stop[1:], "metres": metres})[linked & ~fast]
    links = links.drop_duplicates(["start", "end"])
    group = _groups(links, len(stops))
    middle = np.median(np.concatenate([points[np.unique(stop)], home]), axis=0)
    # A stop has more support the more stops it is soundly linked to, but not without limit.
    support = np.bincount(group).clip(max=10)[group] ** 0.75 - great_circle(points, middle) / 1e9
    strays = _strays_of_trips(placed[np.isin(trip, trip[1:][fast])], points, support, top_speed)
    strays = strays[strays.far | strays.lon.notna()]

    # Short links that lead on to an undoubted stop confirm a position.
    short = strays.groupby("stop").metres.min().reindex(stops.index).to_numpy() / _OUT_OF_WAY
    long = links.metres > np.fmin(short[links.start], short[links.end])
    group = _groups(links[~long], len(stops))
    confirmed = np.isin(group, group[np.isnan(short)])[strays.stop]
    dropped[strays.call[confirmed & strays.far]] = True

    wrong = strays[~confirmed].groupby("stop")[["lon", "lat"]].first()
    rows, mirrored = wrong.index.to_numpy(), wrong.lon.notna().to_numpy()
    move_stops(stops, rows[mirrored], wrong.to_numpy()[mirrored], Kind.mirrored_stop, problems)
    # The others take their station's position, unless it shares their mistake.
    rows = rows[~mirrored]
    stations = points_of(stops.reindex(stops.parent[rows]))
    stations[great_circle(stations, points[rows]) < short[rows]] = np.nan
    move_stops(stops, rows, stations, Kind.misplaced_stop, problems)
    return dropped


def _groups(links: pd.DataFrame, count: int) -> Array:
    """Number the stops so that those which the links connect share a number."""
    graph = coo_array((np.ones(len(links)), (links.start, links.end)), (count, count))
    return connected_components(graph, directed=False)[1]


def _strays_of_trips(
    calls: pd.DataFrame, points: Array, support: Array, top_speed: Array
) -> pd.DataFrame:
    """Return the strays of these trips, with `call` and `stop`. Equal trips are judged once."""
    trip, stop = calls.trip.to_numpy(), calls.stop.to_numpy()
    times, index = calls[["arrival", "departure"]].to_numpy(), calls.index.to_numpy()
    judged: dict[tuple[bytes, bytes, float], list[_Stray]] = {}
    found = []
    for start, last in zip(np.flatnonzero(firsts(trip)), np.flatnonzero(lasts(trip)), strict=True):
        own, elapsed = stop[start : last + 1], times[start : last + 1] - times[start, 0]
        key = own.tobytes(), elapsed.tobytes(), top_speed[trip[start]]
        if key not in judged:
            judged[key] = list(_strays(points[own], elapsed, support[own], key[2]))
        found += [(index[start + stray.place], own[stray.place], *stray) for stray in judged[key]]
    strays = pd.DataFrame(found, columns=["call", "stop", *_Stray._fields])
    return strays.astype({"call": int, "stop": int, "metres": float, "far": bool, "lon": float})


def _strays(points: Array, times: Array, support: Array, speed: float) -> Iterator[_Stray]:
    """Yield the strays of one trip, given each call's point and its arrival and departure."""
    kept = _believed(points, times, support, speed)
    spacing = great_circle(points[kept[:-1]], points[kept[1:]])
    strays = np.setdiff1d(np.arange(len(points)), kept)
    for place, after in zip(strays, np.searchsorted(kept, strays), strict=True):
        beside = kept[max(after - 1, 0) : after + 1]
        seconds = np.maximum(times[place, 0] - times[beside, 1], times[beside, 0] - times[place, 1])
        metres, reach = great_circle(points[beside], points[place]), reach_m(speed, seconds)

        if len(beside) == 2:
            usual = max(spacing[after - 1], np.median(spacing))
        else:
            # Several strays at an end agree with each other, so a time is more likely to be wrong.
            alone = np.count_nonzero((strays > beside[0]) == (place > beside[0])) <= 2
            usual = spacing.max(initial=0) * alone
        gross = ((metres > _GROSS_M) & (metres > _GROSS_SPEED * reach)).any()
        flown = (metres > _FLIGHT_M) & (seconds >= _FLIGHT_S) & (metres < _FLIGHT_SPEED * seconds)
        far = (gross or 0 < _OUT_OF_WAY * usual < metres.min()) and not flown.all()

        images = np.concatenate([_SIGNS * points[place], _SIGNS * points[place, ::-1]])
        away = np.array([great_circle(images, points[call]) for call in beside]).T
        fits = (away <= np.minimum(reach, metres / _OUT_OF_WAY)).all(axis=1)
        fits &= np.abs(images[:, 1]) <= 90
        image = images[fits][away[fits].sum(axis=1).argmin()] if fits.any() else [np.nan] * 2
        yield _Stray(place, metres.min(), bool(far), *image)


def _believed(points: Array, times: Array, support: Array, speed: float) -> Array:
    """Return the calls of the chain of pieces that can be run in time and has most support."""

    def reaches(start: Array, end: Array) -> Array:
        metres = great_circle(points[start], points[end])
        return metres <= reach_m(speed, times[end, 0] - times[start, 1])

    calls = np.arange(len(points))
    piece = np.append(0, np.cumsum(~reaches(calls[:-1], calls[1:])))
    starts, ends = calls[firsts(piece)], calls[lasts(piece)]
    best, previous = np.bincount(piece, support), np.full(len(starts), NONE)
    for later in range(1, len(starts)):
        earlier = np.flatnonzero(reaches(ends[:later], starts[later]))
        if len(earlier):
            previous[later] = earlier[best[earlier].argmax()]
            best[later] += best[previous[later]]
    chain = [best.argmax()]
    while previous[chain[-1]] != NONE:
        chain.append(previous[chain[-1]])
    return calls[np.isin(piece, chain)]
