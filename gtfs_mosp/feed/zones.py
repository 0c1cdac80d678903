"""This module looks up time zones: which names exist, and where each zone is."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import great_circle


class _City(NamedTuple):
    """A _City is the principal city of a time zone."""

    country: str
    point: tuple[float, float]


def known_zone(name: str) -> str | None:
    """Return the IANA name that this spells, in whatever case, or None."""
    return _names().get(name.lower().replace(" ", "_"))


def country_of(zone: str) -> str:
    """Return the two-letter code of a zone's country, or a blank if it is unknown."""
    city = _cities().get(known_zone(zone) or "")
    return city.country if city else ""


def nearest_zone(point: Array) -> str:
    """Return the zone whose principal city is nearest to a point."""
    cities = _cities()
    distances = great_circle(np.array([city.point for city in cities.values()]), point)
    return list(cities)[distances.argmin()]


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
