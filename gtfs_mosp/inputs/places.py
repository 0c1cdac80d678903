"""This module defines places, which are the origins and destinations of a search."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import centre, to_space
from gtfs_mosp.feed.stops import PLATFORM
from gtfs_mosp.inputs.shapes import points_and_polygons
from gtfs_mosp.network.names import Found
from gtfs_mosp.network.region import Region

_POINT = re.compile(r"\s*([+-]?\d+(?:\.\d*)?)\s*,\s*([+-]?\d+(?:\.\d*)?)\s*")
_NO_STOPS = np.empty(0, np.int64)
REGION_M = 50_000


class Place(NamedTuple):
    """A Place is a set of stops, any of which serves at no cost, or a point if it has none."""

    id: str
    name: str
    point: tuple[float, float]
    stops: Array = _NO_STOPS
    polygon: shapely.MultiPolygon | None = None  # the area that it stands for, in WGS 84


@dataclass(eq=False)
class Places:
    """This class holds many places as arrays.

    A *member* is one stop of one place. `place` and `stop` have an item for each member.
    """

    ids: list[str]
    names: list[str]
    points: Array
    place: Array  # of each member, in rising order
    stop: Array
    off_network: Sequence[int] = ()  # the places that are points
    polygons: dict[int, shapely.MultiPolygon] = field(default_factory=dict)  # by place, if any

    def __len__(self) -> int:
        return len(self.ids)

    def stops_of(self, place: int) -> Array:
        return self.stop[self.place.searchsorted(place) : self.place.searchsorted(place + 1)]

    def take(self, places: Array) -> "Places":
        """Return some of the places, in this order."""
        low, numbers = self.place.searchsorted(places), places.tolist()
        sizes = self.place.searchsorted(places, "right") - low
        place, member = spread(low, sizes)
        return Places(
            ids=[self.ids[n] for n in numbers],
            names=[self.names[n] for n in numbers],
            points=self.points[places],
            place=place,
            stop=self.stop[member],
            off_network=np.flatnonzero(sizes == 0).tolist(),
            polygons={new: self.polygons[n] for new, n in enumerate(numbers) if n in self.polygons},
        )

    def members(self, stops: Array) -> tuple[Array, Array]:
        """Return every pair of a position in `stops` and a place that has that stop."""
        stop, place = self._by_stop
        low = stop.searchsorted(stops)
        position, member = spread(low, stop.searchsorted(stops, "right") - low)
        return position, place[member]

    def find_point(self, key: str, point: Array) -> int | None:
        """Return the place that has this id and this position, if there is one."""
        return self._by_point.get((key, *point.tolist()))

    @cached_property
    def positions(self) -> dict[str, str | None]:
        """This has each place's `lat,lon` by its id, or None if it is unknown."""
        rows = zip(self.ids, self.points.round(7).tolist(), strict=True)
        return {key: None if math.isnan(lon) else f"{lat},{lon}" for key, (lon, lat) in rows}

    @cached_property
    def _by_point(self) -> dict[tuple[str | float, ...], int]:
        keys = zip(self.ids, *self.points.T.tolist(), strict=True)
        return {key: place for place, key in enumerate(keys)}

    @cached_property
    def _by_stop(self) -> tuple[Array, Array]:
        order = np.argsort(self.stop, kind="stable")
        return self.stop[order], self.place[order]


def gather(places: Iterable[Place]) -> Places:
    """Collect places into arrays. A place that is named twice counts once."""
    distinct: dict[str, Place] = {}
    for place in places:
        known = distinct.setdefault(place.id, place)
        if (
            known is not place
            and known.point != place.point
            and not len(known.stops) * len(place.stops)
        ):
            raise InputError(f"Two different places have the id {place.id!r}. Rename one.")
    ids, names, points, stops, polygons = zip(*distinct.values(), strict=True)
    return Places(
        ids=list(ids),
        names=list(names),
        points=np.array(points, np.float64),
        place=np.arange(len(ids)).repeat([len(members) for members in stops]),
        stop=np.concatenate(stops),
        off_network=[place for place, members in enumerate(stops) if not len(members)],
        polygons={place: area for place, area in enumerate(polygons) if area is not None},
    )


def every_stop(region: Region) -> Places:
    """Make a place of each platform in the region."""
    rows = np.flatnonzero(region.stops.location_type == PLATFORM)
    ids, names = (region.stops[name].take(rows).tolist() for name in ["stop_id", "stop_name"])
    return Places(ids, names, region.gazetteer.points[rows], np.arange(len(rows)), rows)


def typed_place(
    region: Region, text: str, tell: Callable[[str], None], *, advise: bool = True
) -> Place:
    """Find the place that a user typed: an id from stops.txt, a stop name or `lat,lon`.

    If the text is only short for a name, `tell` gets a sentence that says which was taken.
    """
    written = _POINT.fullmatch(text)
    if not written or region.gazetteer.ids.find(text) is not None:
        return stop_place(region, region.gazetteer.find(text, tell, advise=advise))
    lat, lon = written.groups()
    point = float(lon), float(lat)
    if looks_swapped(np.array([point]), region):
        raise InputError(f"{text!r} has its latitude and longitude swapped. Write {lon},{lat}.")
    if abs(point[1]) > 90 or abs(point[0]) > 180:
        raise InputError(f"{text!r} is not on the globe. A point is written lat,lon.")
    return Place(f"{lat},{lon}", "", point)


def shape_place(region: Region, shape: shapely.Geometry) -> Place:
    """Make a place of a shapely point or polygon in degrees. Its id is its `lat,lon`."""
    import geopandas

    points, polygons = points_and_polygons(geopandas.GeoSeries([shape]), "the shape")
    if np.isnan(points).any():
        raise InputError(f"An empty {shape.geom_type} is no place.")
    lon, lat = (np.format_float_positional(axis, 7, trim="-") for axis in points[0])
    if np.abs(points).max() <= 180 and looks_swapped(points, region):
        raise InputError(
            f"The {shape.geom_type} at ({lon}, {lat}) has its axes swapped. "
            "In shapely the longitude comes first."
        )
    if (np.abs(points) > [180, 90]).any():
        raise InputError(
            f"The {shape.geom_type} at ({lon}, {lat}) is not in degrees. "
            "Put it in a GeoSeries that has its CRS."
        )
    return Place(f"{lat},{lon}", "", tuple(points[0].tolist()), polygon=polygons[0])


def stop_place(region: Region, found: Found) -> Place:
    """Make a place of some platforms or an entrance, with its point at their centre."""
    points = region.gazetteer.points.take(found.stops, axis=0)
    known = points[~np.isnan(points[:, 0])]
    point = centre(known).round(7) if len(known) > 1 else known[0] if len(known) else points[0]
    return Place(found.id, found.name, tuple(point.tolist()), found.stops)


def looks_swapped(points: Array, region: Region) -> bool:
    """Tell whether most of the points have their axes exchanged."""
    return bool(are_swapped(points[:: max(1, len(points) // 20)], region).mean() > 0.5)


def are_swapped(points: Array, region: Region) -> Array:
    """Mark the points that lie far from all stops, but among them with their axes exchanged."""
    tree, marks = region.gazetteer.tree, np.zeros(len(points), bool)
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    swapped = tree.query(to_space(points[rows, ::-1]), distance_upper_bound=REGION_M)[0]
    rows, swapped = rows[np.isfinite(swapped)], swapped[np.isfinite(swapped)]
    marks[rows] = tree.query(to_space(points[rows]))[0] > 10 * swapped + REGION_M
    return marks
