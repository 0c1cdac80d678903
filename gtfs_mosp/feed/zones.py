"""This module looks up time zones: which names exist, and where each zone is."""

import datetime as dt
import re
from functools import cache
from importlib.resources import files
from itertools import compress
from operator import eq
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import great_circle

_ZONE_REACH_M = 500_000


class _City(NamedTuple):
    """A _City is the principal city of a time zone."""

    country: str
    point: tuple[float, float]


def known_zone(name: str) -> str | None:
    """Return the IANA name that this spells, in whatever case, or None."""
    return _names().get(name.lower().replace(" ", "_"))


def is_same_zone(one: str, other: str) -> bool:
    """Tell whether two IANA names stand for one zone, as US/Eastern and America/New_York do."""
    folder = files("tzdata").joinpath("zoneinfo")
    return folder.joinpath(one).read_bytes() == folder.joinpath(other).read_bytes()


def country_of(zone: str) -> str:
    """Return the two-letter code of a zone's country, or a blank if it is unknown."""
    city = _cities().get(known_zone(zone) or "")
    return city.country if city else ""


def nearest_zone(point: Array) -> str:
    """Return the zone whose principal city is nearest to a point."""
    cities = _cities()
    distances = great_circle(np.array([city.point for city in cities.values()]), point)
    return list(cities)[distances.argmin()]


def city_of(zone: str) -> Array:
    """Return the point of a zone's principal city as a row, or no row if it has none."""
    city = _cities().get(zone)
    return np.array([city.point] if city else []).reshape(-1, 2)


def offsets_of(zone: str, year: int) -> tuple[dt.timedelta | None, ...]:
    """Return a zone's offsets from UTC in January and in July."""
    return tuple(
        dt.datetime(year, month, 15, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7)
    )


def may_keep(point: Array, zone: str, year: int) -> bool:
    """Tell whether a place may keep the time of a zone, for at least half of the year.

    Only the zones' principal cities are known, and not their borders. So it is enough that a city
    which keeps that time is not much further away than the nearest one.
    """
    cities, own = _cities(), offsets_of(zone, year)
    distances = great_circle(np.array([city.point for city in cities.values()]), point)
    near = compress(cities, distances <= 2 * distances.min() + _ZONE_REACH_M)
    return any(any(map(eq, own, offsets_of(other, year))) for other in near)


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in files("tzdata").joinpath("zones").read_text().split()}


@cache
def _cities() -> dict[str, _City]:
    table = files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8")
    row = r"^(\w\w)\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)"
    return {
        zone: _City(country, (_degrees(lon, lon_minutes), _degrees(lat, lat_minutes)))
        for country, lat, lat_minutes, lon, lon_minutes, zone in re.findall(row, table, re.M)
    }


def _degrees(signed: str, minutes: str) -> float:
    return int(signed) + int(signed[0] + minutes) / 60
