"""This module reads agency.txt: who runs the service, in which time zone and language."""

import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import centre
from gtfs_mosp.feed import zones
from gtfs_mosp.feed.archive import Archive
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


def read_agencies(archive: Archive, stop_points: Array) -> tuple[pd.DataFrame, str]:
    """Return the agencies, and the time zone of the feed's times."""
    table = archive.table("agency", [], ["agency_timezone", "agency_id", "agency_name"])
    table.drop_repeats("agency_id")
    named = table.text("agency_timezone").map(zones.known_zone)
    valid = named.dropna()
    if valid.empty:
        zone = zones.nearest_zone(centre(stop_points))
        given = next(iter(table.text("agency_timezone")), "")
        table.problems.add(Kind.invalid_timezone, table.file, 1, [f"{given!r}, taken as {zone}"])
    else:
        zone = valid.iloc[0]
        table.report(Kind.several_timezones, (named != zone).to_numpy(), "agency_timezone")
    return pd.DataFrame({name: table.text(name) for name in ["agency_id", "agency_name"]}), zone
