"""This module finds or makes the stops of a new way, and joins them by links."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.fares.through import stops_served
from gtfs_mosp.feed.speeds import KMH
from gtfs_mosp.feed.stops import ACCESSIBLE, PLATFORM, points_of
from gtfs_mosp.inputs.places import typed_place
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.drawings import Stop
from gtfs_mosp.scenarios.edits import Tell, appended, unused
from gtfs_mosp.scenarios.timetables import Link, straight_link

_REMOTE_M = 50_000


def place_stops(
    region: Region, wanted: Sequence[Stop], line: str, mode: str, feed: int | None, tell: Tell
) -> tuple[Region, list[int]]:
    """Return the row of each stop of a way, in a region to which the new ones are added.

    Of a place with several platforms, the way takes the first that its mode serves already, or else
    the first. New stops are named after the `line`, and get fare zones of the `feed`.
    """
    of_mode = stops_served(region, region.routes["mode"] == mode)
    rows, taken = [], set(region.stops.stop_id)
    known: dict[Any, int] = {}  # the new stops, by position and by name
    new: list[dict[str, Any]] = []
    for number, stop in enumerate(wanted, 1):
        place = None if stop.at in known else typed_place(region, stop.at, tell)
        if place and len(place.stops):
            if stop.name or stop.zone:
                raise InputError(f'{stop.at!r} is a stop already. For a new one, write "lat,lon".')
            if region.stops.location_type[place.stops[0]] != PLATFORM:
                raise InputError(f"{stop.at!r} is an entrance. Name its station or a platform.")
            rows.append(int(place.stops[of_mode[place.stops].argmax()]))
            continue
        if place and place.point not in known:
            name = stop.name or f"{line} stop {number}"
            known[place.point] = known[name] = len(region.stops) + len(new)
            own = {"stop_id": unused(f"{line}-{number}", taken), "stop_name": name}
            new.append(_new_stop(region, place.point, stop.zone, feed, tell) | own)
        rows.append(known[place.point if place else stop.at])
    for (first, second), stop in zip(pairwise(rows), wanted[1:], strict=True):
        if first == second:
            raise InputError(f"the stop {stop.at!r} follows itself. Leave one out.")
    return _with_stops(region, pd.DataFrame(new)) if new else region, rows


def straight_links(region: Region, stops: Sequence[int], kmh: float) -> list[Link]:
    """Join stops by straight lines, which are run at this speed."""
    for stop in stops:
        if not region.stops.located[stop]:
            raise InputError(
                f"the stop {region.stops.stop_id[stop]!r} has no position, so speed-kmh cannot "
                "give the time to it."
            )
    points = region.gazetteer.points[list(stops)]
    seconds = running_times(great_circle(points[:-1], points[1:]), kmh)
    return [
        straight_link(region, *pair, s) for pair, s in zip(pairwise(stops), seconds, strict=True)
    ]


def running_times(metres: Array, kmh: float) -> list[int]:
    return [round(length / (kmh * KMH)) for length in metres.tolist()]


def describe_stops(before: Region, after: Region, rows: Sequence[int]) -> dict[str, Any]:
    """Return what run.json says about the stops of a new way."""
    new = after.stops[len(before.stops) :][["stop_id", "stop_name", "lat", "lon", "zone_id"]]
    return {"stops": after.stops.stop_id.take(rows).tolist(), "new_stops": new.to_dict("records")}


def _new_stop(
    region: Region, point: tuple[float, float], zone: str, feed: int | None, tell: Tell
) -> dict[str, Any]:
    """Describe a new stop. Its `model` is the nearest with a zone or an area, or with this one."""
    stops, areas = region.stops, region.stop_areas
    metres = np.nan_to_num(great_circle(points_of(stops), np.array(point)), nan=np.inf)
    if metres.min() > _REMOTE_M:
        tell(
            f"the new stop {point[1]},{point[0]} is {metres.min() / 1000:,.0f} km from all others."
        )
    own = (stops.location_type == PLATFORM) & (feed is None or stops.feed == feed)
    listed = areas.stop[areas.area == zone] if zone else areas.stop
    zoned = stops.zone_id == zone if zone else stops.zone_id != ""
    zoned = own & (zoned | stops.index.isin(listed) | stops.parent.isin(listed))
    if zone and not zoned.any():
        advice = suggest(zone, {*stops.zone_id[own], *areas.area} - {""})
        raise InputError(f"no stop of the line's feed is in the zone {zone!r}.{advice}")
    choice = np.flatnonzero(zoned if zoned.any() and (zone or feed is not None) else own)
    return {"lon": point[0], "lat": point[1], "model": choice[metres[choice].argmin()]}


def _with_stops(region: Region, new: pd.DataFrame) -> Region:
    """Add stops on the street, each in the feed, the fare zone and the areas of its `model`."""
    models, areas = region.stops.take(new.model).reset_index(drop=True), region.stop_areas
    # A platform that has no areas of its own is in those of its station.
    listed = new.model.where(new.model.isin(areas.stop), models.parent)
    copies = pd.DataFrame({"listed": listed, "stop": len(region.stops) + new.index})
    stops = models.assign(
        **new,
        stop_code="",
        parent=NONE,
        located=True,
        wheelchair=ACCESSIBLE,
        access=NONE,
    )
    areas = copies.merge(areas.rename(columns={"stop": "listed"}), on="listed")
    return appended(region, stops=stops, stop_areas=areas)
