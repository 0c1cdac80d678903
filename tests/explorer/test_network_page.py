"""The page of a network, and on it what every page shows besides its own figures."""

import html

import pytest
import shapely

import gtfs_mosp
from tests.explorer.pages import find, pixel_of, settle
from tests.kit.data import SAMPLE, STREETS, ZONES

NAME = "<b>Plan</b>"
LINE = {"action": "add", "name": "<i>T1</i>", "mode": "tram", "speed-kmh": 25, "minutes": 6}
LINE |= {"stops": ["Clinic", "Lighthouse"], "period": "06:00-10:00"}
PLAN = {"name": NAME, "changes": [LINE, {"action": "remove", "routes": ["X"]}]}


@pytest.mark.parametrize("phone", [False, True])
def test_a_network_tells_of_its_changes_stops_and_links(visit, tmp_path, phone):
    result = gtfs_mosp.build_network(SAMPLE, scenario=PLAN)
    result.save(tmp_path, format="parquet", map=True)
    page, stops = visit(tmp_path, phone), result.stops.set_index("stop_id").geometry
    assert page.inner_text("#setting") == f"Scenario: {NAME}"
    assert page.locator("#marks div").all_inner_texts() == ["Added: <i>T1</i>", "Removed: X"]
    assert page.inner_text("#names .route") == "<i>T1</i>"
    assert page.locator("#names span").count() > 2

    press = page.touchscreen.tap if phone else page.mouse.click
    press(*pixel_of(page, shapely.MultiPoint([stops.clinic, stops.lighthouse]).centroid))
    assert set(page.inner_text("#chosen-name").split(" → ")) == {"Clinic", "Lighthouse"}
    assert page.locator("#departures td").all_inner_texts() == ["<i>T1</i>", "10", "6"]
    find(page, "Tech Park")
    settle(page)
    departures = result.stops.set_index("stop_id").departures.tech_park
    assert page.inner_text("#chosen-detail").endswith(f", {departures / 2:g} an hour")
    press(*pixel_of(page, stops.tech_park))
    assert page.inner_text("#chosen-name") == "Tech Park"


def test_routes_and_marks_lie_above_the_zones_of_a_comparison(visit, tmp_path):
    options = {"within": "time=30"}
    sides = (gtfs_mosp.compute_access(SAMPLE, ZONES, scenario=s, **options) for s in [None, PLAN])
    gtfs_mosp.compare_results(*sides).save(tmp_path, format="parquet", map=True)
    page = visit(tmp_path)
    assert f"Base → {NAME}" in page.inner_text("header")
    assert "headway model" in page.inner_text("header")
    zones, routes, marks = page.evaluate(
        """[
            (one) => one.glyph.type === "MultiPolygons",
            (one) => one.data_source === map.backdrop.strokes[1],
            (one) => map.backdrop.marks.includes(one),
        ].map((is) => map.figure.renderers.findIndex(is))"""
    )
    assert 0 <= zones < routes < marks


def test_a_page_says_what_is_inexact_or_off_the_streets(tmp_path):
    options = {"streets": STREETS, "tolerance": "time=5", "depart": "08:00", "max_snap": 5}
    result = gtfs_mosp.find_paths(SAMPLE, "Market", "Airport", **options)
    result.save(tmp_path, format="parquet", map=True)
    page = html.unescape((tmp_path / "map.html").read_text("utf-8"))
    assert '<p id="setting">No scenario · timetable model</p>' in page
    assert (
        f'<p id="notice">This result is not exact. {result.run["inexact_because"][0]} Off the '
        f"streets, with straight walks: {len(result.run['off_streets']['stops'])} stops.</p>"
    ) in page
