"""The map page under a keyboard alone, and under a finger."""

import numpy as np
import pytest

from gtfs_mosp.results.figures import percent
from tests.explorer.pages import assert_drawn, find, pixel_of, settle


def focused(page):
    return page.evaluate("document.activeElement.id")


def tab_to(page, wanted):
    """Press Tab until an element has the focus, and return the ids of those on the way."""
    passed = []
    while focused(page) != wanted:
        assert len(passed) < 40, passed
        page.keyboard.press("Tab")
        passed.append(focused(page))
    return passed


def test_a_destination_and_its_paths_by_keyboard_alone(visit, town):
    page, front = visit(town.folder), town.front("tech_park")
    keys = page.keyboard
    assert tab_to(page, "search") == ["search"]
    keys.type("nowhere")
    assert page.inner_text("#matches") == "No place has that name."
    keys.press("Escape")
    keys.type("PARK téchx")
    keys.press("Backspace")
    assert page.input_value("#search") == "PARK téch"
    for key in ["ArrowDown", "ArrowUp", "Tab", "Enter"]:
        keys.press(key)
    assert page.inner_text("#destination") == "To Tech Park" and focused(page) == "search"

    second = page.locator(".path > button").nth(1).get_attribute("id")
    filters = ["most-time_s", "most-transfers", "most-walk_m", "most-fare"]
    assert tab_to(page, second)[:-2] == ["colour", *filters]
    keys.press("Space")
    assert focused(page) == second
    assert_drawn(page, town.result, front.path_id[1])
    last = ["y-axis", "x-axis", "map", "zoom-in", "zoom-out", "zoom-all", "tiles"]
    assert tab_to(page, "tiles")[-7:] == last


def test_the_map_moves_and_chooses_by_keyboard(visit, town):
    page, place = visit(town.folder), town.place("tech_park")
    tab_to(page, "map")
    assert page.is_visible("#keys")
    before = page.evaluate("map.resolution")
    page.keyboard.press("+")
    assert page.evaluate("map.resolution") == pytest.approx(before / 2)
    settle(page)
    x, y, width, height = page.locator("#map").bounding_box().values()
    away = np.subtract(pixel_of(page, place), [x + width / 2, y + height / 2]) / 60
    assert (away > 1).all()
    for key, presses in zip(["ArrowRight", "ArrowDown"], away, strict=True):
        for _ in range(round(presses)):
            page.keyboard.press(key)
    assert page.inner_text("#tip").startswith("Tech Park: ")
    page.keyboard.press("Enter")
    assert page.inner_text("#destination") == "To Tech Park"


def test_a_drag_moves_the_map_and_chooses_nothing(visit, town):
    page, place = visit(town.folder), town.place("tech_park")
    x, y = pixel_of(page, place)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 200, y - 100, steps=5)
    page.mouse.up()
    settle(page)
    assert pixel_of(page, place)[0] < x - 100 and not page.is_visible("#front")


def test_a_tap_on_a_phone_shows_the_itinerary_below_the_map(visit, town):
    page, front = visit(town.folder, phone=True), town.front("tech_park")
    x, y = pixel_of(page, town.place("tech_park"))
    page.touchscreen.tap(x + 12, y)
    first = page.wait_for_selector(".chosen .steps li").bounding_box()
    map_box, heading = (page.locator(name).bounding_box() for name in ["#map", "#destination"])
    assert 0 < map_box["y"] < map_box["y"] + map_box["height"] <= heading["y"]
    assert first["y"] + first["height"] < page.viewport_size["height"]
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    assert_drawn(page, town.result, front.path_id[0])

    page.locator(".path > button").nth(1).tap()
    assert_drawn(page, town.result, front.path_id[1])


def test_a_picked_path_stays_while_it_fits_and_back_starts_afresh(visit, town):
    page, front = visit(town.folder), town.front("tech_park")
    shown = "[...document.querySelectorAll('input, select')].map((control) => control.value)"
    at_first = page.evaluate(shown), page.inner_text("#legend"), page.inner_text("#reach")
    find(page, "Tech Park")
    page.locator(".path > button").nth(1).click()
    for control, key in [("#most-walk_m", "ArrowLeft"), ("#colour", "End")]:
        page.press(control, key)
        assert_drawn(page, town.result, front.path_id[1])
    assert "EUR" in page.inner_text("#legend") and "EUR" in page.inner_text(".chosen")
    page.press("#most-time_s", "Home")
    assert not page.locator(".chosen").count()

    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector("body[data-ready]")
    settle(page)
    assert (page.evaluate(shown), page.inner_text("#legend"), page.inner_text("#reach")) == at_first

    # Pages and the terminal write shares alike, and only none or all of something reads as that.
    shares = {0: "0%", 0.0004: "under 0.1%", 0.002: "0.2%", 0.17: "17%", 0.998: "99.8%"}
    shares |= {0.9996: "over 99.9%", 1 - 1e-15: "100%", 1.004: "100.4%", 12.5: "1,250%"}
    written = page.evaluate("(shares) => shares.map((share) => percent(share))", list(shares))
    assert written == list(map(percent, shares)) == list(shares.values())
