"""The page of `service`, and that of a comparison of two of its results."""

import pytest
import shapely

import gtfs_mosp
from tests.explorer.pages import find, legend, pixel_of, settle
from tests.kit.feeds import DATE, position

STREET = "East every 10: A 7:00, B 7:50\nWest every 30: B 7:00, A 7:17\nLate: B 22:00, C 22:10"
MARKUP = "<img src=x onerror=alert(1)></script>"
NAMES = {"stops": f"stop_id,stop_name\nA,Abbey\nB,{MARKUP}\nC,Castle"}
ASKED = {"date": DATE, "periods": "am=07:00-09:00,night=22:00-23:00"}
MIDWAY = shapely.Point(*position(5000).values())


def table(page, name):
    rows = (line.split("\t") for line in page.inner_text(name).splitlines() if line.strip())
    return {label: cells for label, *cells in rows}


def strokes(page):
    """The colours of the lines on the map, by whether they lie north of the street."""
    return page.evaluate(
        """Object.fromEntries(segments.strokes.data.color
            .map((color, at) => [color, segments.strokes.data.ys[at][0] > 0]))"""
    )


@pytest.mark.parametrize("phone", [False, True])
def test_each_direction_is_seen_and_chosen_on_its_own_side(visit, feed, tmp_path, phone):
    gtfs_mosp.measure_service(feed(STREET, **NAMES), **ASKED).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out", phone)
    assert page.inner_text("#subtitle") == "Tuesday 2026-03-10 · am, 07:00-09:00"
    colours, is_north = legend(page), strokes(page)
    assert is_north[colours["2 (every 30 min)"]]
    assert not is_north[colours["6 to 11 (every 5–10 min)"]]
    assert ("Abbey" if phone else MARKUP) in page.inner_text("#names")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    press, (x, y) = page.touchscreen.tap if phone else page.mouse.click, pixel_of(page, MIDWAY)
    press(x, y + 5)
    assert page.inner_text("#segment-name") == f"Abbey → {MARKUP}"
    assert page.inner_text("#routes") == "Routes: East" and not page.locator("img").count()
    assert table(page, "#figures") == {
        "Departures": ["12"],
        "Departures an hour": ["6"],
        "Mean wait, min": ["5"],
        "Longest wait, min": ["10"],
        "Speed, km/h": ["12"],
    }
    press(x + 40, y - 5)
    assert page.inner_text("#routes") == "Routes: West"
    press(x + 60, y - 70)
    assert not page.is_visible("#segment")


def test_the_keyboard_chooses_the_period_the_measure_and_a_segment(visit, feed, tmp_path):
    gtfs_mosp.measure_service(feed(STREET, **NAMES), **ASKED).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out")
    x, y = pixel_of(page, MIDWAY)
    page.mouse.move(x, y - 4)
    assert page.inner_text("#tip") == f"{MARKUP} → Abbey\nRoutes: West\nDepartures an hour: 2"
    assert table(page, "#totals")["Runs"] == ["16"]

    find(page, "castle")
    settle(page)
    assert page.inner_text("#routes") == "Routes: none"
    page.focus("#period")
    page.keyboard.press("ArrowDown")
    assert page.inner_text("#subtitle").endswith("night, 22:00-23:00")
    assert page.inner_text("#routes") == "Routes: Late"
    assert table(page, "#totals")["Runs"] == ["1"]
    for key in ["Tab", "End"]:
        page.keyboard.press(key)
    assert list(legend(page)) == ["over 40 km/h", "no service in this period"]
    assert set(strokes(page)) == set(legend(page).values())


def test_a_comparison_shows_both_sides_and_what_may_mislead(visit, feed, tmp_path):
    town, plan = feed(STREET, **NAMES), tmp_path / "plan.toml"
    plan.write_text("name = '<b>Cuts</b>'\n[[changes]]\naction = 'remove'\nroutes = ['West']")
    old = gtfs_mosp.measure_service(town, **ASKED)
    new = gtfs_mosp.measure_service(town, **ASKED, scenario=plan, layover=15)
    gtfs_mosp.compare_results(old, new).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out")
    assert page.inner_text("#subtitle").startswith("Tuesday 2026-03-10, Base → <b>Cuts</b> · am")
    assert "layover" in page.inner_text("#notice")
    assert strokes(page)[legend(page)["no longer served"]]
    assert table(page, "#totals")["Runs"] == ["16", "12", "-4"]
    x, y = pixel_of(page, MIDWAY)
    page.mouse.click(x, y - 5)
    assert page.inner_text("#routes") == "Routes before: West\nRoutes after: none"
    figures = table(page, "#figures")
    assert figures["Departures an hour"] == ["2", "0", "-2"]
    assert figures["Mean wait, min"] == ["15", "–", "–"]
