"""The page of a comparison of two results of `assign`."""

import pytest
import shapely

import gtfs_mosp
from tests.commands.assign.test_assign import assign
from tests.explorer.pages import legend, pixel_of
from tests.explorer.test_service_page import MARKUP, table
from tests.kit.feeds import position

STREET = "R every 10: A 7:00, B 7:20\nR every 10: B 7:00, A 7:20"


@pytest.mark.parametrize("phone", [False, True])
def test_each_direction_has_its_own_change_by_route(visit, feed, tmp_path, phone):
    names = {"routes": f"route_id,route_short_name\nS,{MARKUP}"}
    old = assign(feed(STREET), {"A B": 100, "B A": 100})
    new = assign(feed(STREET + "\nS every 10: A 7:00, B 7:20", **names), {"A B": 150, "B A": 95})
    gtfs_mosp.compare_results(old, new).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out", phone)
    assert {text for text in legend(page) if "%" in text} == {"over 10% more", "up to 10% fewer"}
    assert "rule of half" in page.inner_text("body")
    assert table(page, "#totals")["Trips"] == ["200", "245", "+45"]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    press = page.touchscreen.tap if phone else page.mouse.click
    x, y = pixel_of(page, shapely.Point(*position(5000).values()))
    press(x, y + 5)
    shares = table(page, "#shares")
    assert [shares[name] for name in ["R", MARKUP, "All routes"]] == [
        ["100", "75", "-25"],
        ["0", "75", "+75"],
        ["100", "150", "+50"],
    ]
    assert not page.locator("img").count()
    press(x + 40, y - 5)
    assert page.inner_text("#flow-name") == "B → A"
    assert table(page, "#shares")["R"] == ["100", "95", "-5"]
