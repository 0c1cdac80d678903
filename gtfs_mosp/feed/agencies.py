"""This module reads agency.txt: who runs the service, in which time zone and language."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from gtfs_mosp.feed import zones
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.tables.encoding import Decoder, code_pages
from gtfs_mosp.tables.problems import Kind, Problems


def encoding_hints(archive: Archive) -> tuple[str, ...]:
    """Return the code pages that suit the feed's language and time zone.

    Language tags and zone names read the same in any code page, so they can be read first.
    """
    latin = Decoder(Problems(""), "latin-1")
    agency = archive.table("agency", [], ["agency_timezone", "agency_lang"], latin)
    info = archive.table("feed_info", [], ["feed_lang"], latin)
    languages = [*info.text("feed_lang"), *agency.text("agency_lang")]
    country = zones.country_of(next(iter(agency.text("agency_timezone")), ""))
    return code_pages(next(filter(None, languages), ""), country)


def read_agencies(archive: Archive, stops: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Return the agencies, and the time zone of the feed's times.

    A feed that lists no agency gets those that its routes name.
    """
    table = archive.table("agency", [], ["agency_timezone", "agency_id", "agency_name"])
    if not len(table):
        zone = _zone_of_stops(stops)
        table.problems.add(Kind.missing_agency, table.file, 1, [zone])
        quiet = replace(archive.decoder, problems=Problems(""))
        ids = archive.table("routes", ["route_id"], ["agency_id"], quiet).text("agency_id")
        ids = ids[ids != ""].drop_duplicates().reset_index(drop=True)
        return pd.DataFrame({"agency_id": ids, "agency_name": ids}), zone
    table.drop_repeats("agency_id")
    named = table.text("agency_timezone").map(zones.known_zone)
    valid = named.dropna()
    if valid.empty:
        zone = _zone_of_stops(stops)
        given = next(iter(table.text("agency_timezone")), "")
        table.problems.add(Kind.invalid_timezone, table.file, 1, [f"{given!r}, taken as {zone}"])
    else:
        zone = valid.iloc[0]
        table.report(Kind.several_timezones, (named != zone).to_numpy(), "agency_timezone")
    return pd.DataFrame({name: table.text(name) for name in ["agency_id", "agency_name"]}), zone


def other_stop_zone(stops: pd.DataFrame, zone: str, days: pd.Series) -> str | None:
    """Return a time zone that stops keep and that is not the agency's, if there is one.

    It is one that stop_timezone states. Where no stop states any, it is judged by their positions.
    `days` are ordinals of the feed's service, which say what year's rules apply.
    """
    year = dt.date.fromordinal(int(days.median())).year if len(days) else dt.date.today().year
    stated = stops.timezone[stops.timezone != ""].value_counts().index
    if len(stated):
        own = zones.offsets_of(zone, year)
        return next((other for other in stated if zones.offsets_of(other, year) != own), None)
    points = points_of(stops[stops.located])
    sample = points[:: len(points) // 10 + 1]
    if not len(sample) or any(zones.may_keep(point, zone, year) for point in sample):
        return None
    return _zone_of_stops(stops)


def _zone_of_stops(stops: pd.DataFrame) -> str:
    """Return the zone that most stops state, else the one nearest to them, else UTC."""
    stated, points = stops.timezone[stops.timezone != ""], points_of(stops[stops.located])
    if len(stated):
        return stated.mode().iloc[0]
    if len(points):
        return zones.nearest_zone(np.quantile(points, 0.5, axis=0, method="nearest"))
    return "UTC"
