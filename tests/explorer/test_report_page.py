"""The report in a browser: on a desktop, on a phone, and on paper."""

import pytest

import gtfs_mosp
from tests.explorer.conftest import DESKTOP, PHONE
from tests.kit.data import SAMPLE, ZONES

NAME = "<img src=x onerror=alert(1)> $\\frac$ </title> & Co"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    feeds = gtfs_mosp.load_feeds(SAMPLE)
    line = {"action": "add", "name": NAME, "mode": "tram", "stops": ["Market", "Tech Park"]}
    line |= {"speed-kmh": 40, "minutes": 5, "period": "06:00-10:00"}
    sides = [{}, {"scenario": {"name": NAME, "description": NAME, "changes": [line]}}]
    counts = {"opportunities": "jobs", "within": "time=30", "population": "people"}
    runs = [
        [gtfs_mosp.compute_access(feeds, ZONES, **counts, **own) for own in sides],
        [gtfs_mosp.measure_service(feeds, unit_costs="hour=95", **own) for own in sides],
    ]
    comparisons = [gtfs_mosp.compare_results(*pair) for pair in runs]
    path = tmp_path_factory.mktemp("report") / "report.html"
    return gtfs_mosp.write_report(comparisons, path, title=NAME).as_uri()


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_it_fits_asks_for_nothing_and_keeps_text_as_text(browser, address, device):
    page, asked = browser.new_page(**device), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address)
    assert page.title() == page.inner_text("h1") == NAME
    assert page.evaluate("document.documentElement.scrollWidth") <= device["viewport"]["width"]
    assert page.evaluate("[...document.images].map((one) => one.naturalWidth > 0)") == [True] * 3

    page.click("#plans a")
    assert page.inner_text("#plan-A h2") == f"A. {NAME}"
    assert page.evaluate("scrollY") > 0 and abs(page.locator("#plan-A").bounding_box()["y"]) < 50
    assert [url for url in asked if not url.startswith("data:")] == [address]

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4, within its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    page.close()
