"""A feed's time zone, where the agency gives none or the stops keep another."""

import pytest

import gtfs_mosp
from tests.kit.feeds import problems, search

TRIP = "R: A 8:00, B 8:10"


def stops_at(lat, lon, zone=""):
    return f"stop_id,stop_lat,stop_lon,stop_timezone\nA,{lat},{lon},\nB,{lat + 0.01},{lon},{zone}"


@pytest.mark.parametrize("text", [None, "", "agency_name,agency_timezone\n"])
@pytest.mark.parametrize(("stated", "zone"), [("", "Asia/Seoul"), ("Asia/Tokyo", "Asia/Tokyo")])
def test_a_feed_without_an_agency_keeps_the_time_of_its_stops(feed, text, stated, zone):
    folder = feed(TRIP, stops=stops_at(37.5, 127, stated))
    file = folder / "agency.txt"
    file.unlink() if text is None else file.write_text(text)
    result = search(folder, "A", depart="08:00")
    assert list(result.paths.arrival) == ["2026-03-10T08:10:00+09:00"]
    assert (result.run["timezone"], problems(result)) == (zone, {"missing_agency": 1})


@pytest.mark.parametrize(
    ("agency", "stops", "kept"),
    [
        ("America/Los_Angeles", stops_at(40.7, -74), "America/New_York"),
        ("UTC", stops_at(37.5, 127), "Asia/Seoul"),
        ("Europe/Madrid", stops_at(38.7, -9.1, "Europe/Lisbon"), "Europe/Lisbon"),
        ("Europe/Berlin", stops_at(48.8, 2.3, "Europe/Paris"), None),
        ("America/Chicago", stops_at(35.2, -101.8), None),  # Amarillo is nearest to Denver.
        ("Europe/Madrid", stops_at(42.2, -8.7), None),  # Vigo is nearest to Lisbon.
    ],
)
def test_stops_that_keep_another_time_are_warned_of(feed, agency, stops, kept):
    feeds = gtfs_mosp.load_feeds(feed(TRIP, name="town", zone=agency, stops=stops))
    for result in [
        search(feeds, "A", model="timetable", strict=True),
        gtfs_mosp.inspect_feeds(feeds),
    ]:
        said = [warning.split(",")[0] for warning in result.run["warnings"]]
        assert said == ([f"town has stops in {kept}"] if kept else [])
