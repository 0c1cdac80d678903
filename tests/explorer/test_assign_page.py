"""The page of `assign`."""

import pytest
import shapely

from tests.commands.assign.test_assign import assign
from tests.commands.assign.test_assign_vehicles import AT, LINES, STOPS, TRIPS
from tests.commands.assign.test_assign_views import loaded
from tests.explorer.pages import legend, pixel_of, settle
from tests.explorer.test_service_page import MARKUP, MIDWAY, table


def profile(page):
    cells = "rows => rows.slice(1).map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.eval_on_selector_all("#profile tr", cells)


@pytest.mark.parametrize("phone", [False, True])
def test_a_route_is_chosen_on_the_map_or_in_a_list(visit, feed, tmp_path, phone):
    plan = tmp_path / "plan.toml"
    plan.write_text("name = '<b>Plan</b>'\n[[changes]]\naction='speed'\nroutes=['Blue']\nfactor=2")
    result = loaded(feed, MARKUP, capacity={"bus": 100}, through="B,C", scenario=plan)
    result.save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out", phone)
    assert "headway model, scenario <b>Plan</b>, with" in page.inner_text("#subtitle")
    assert table(page, "#totals")["Selected riders"] == ["330"]
    assert "selected riders" in legend(page)
    page.focus("#measure")
    page.keyboard.press("ArrowDown")
    assert {"100 to 125%", "1,000"} < set(legend(page))

    press, (x, y) = page.touchscreen.tap if phone else page.mouse.click, pixel_of(page, MIDWAY)
    press(x, y + 5)
    assert page.inner_text("#flow-name") == f"Abbey → {MARKUP}" and not page.locator("img").count()
    assert list(table(page, "#shares").values())[1:] == [["630", "105%"], ["370", "62%"]]
    assert profile(page) == [["Abbey", "90", "630"], [MARKUP, "0", "330"], ["Castle", "", ""]]
    bar, places = (page.locator(f"#profile {tag}").nth(1).bounding_box() for tag in "ib")
    assert bar["width"] / places["width"] == pytest.approx(1.05, abs=0.01)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.click("#shares button:text('Blue')")
    assert profile(page) == [["Abbey", "370"], [MARKUP, ""]]
    assert list(legend(page))[:2] == ["50 to 75%", "other routes"]
    page.focus("#route")
    page.keyboard.press("Home")
    settle(page)
    assert page.is_visible("#totals") and not page.is_visible("#profile")


def test_the_cars_left_at_a_station_are_summed_listed_and_drawn(visit, feed, tmp_path):
    town = feed(LINES, at=AT, stops=STOPS)
    assign(town, TRIPS, access_mode="car", max_drive=5000).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out")
    assert table(page, "#parking")["Abbey"] == ["cars", "90"]
    page.click("#parking button")
    settle(page)
    assert {"cars", "50"} < set(legend(page))
    page.mouse.move(*pixel_of(page, shapely.Point(10, 0)))
    page.get_by_text("90 cars left").wait_for()
