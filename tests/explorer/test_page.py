"""The map page in a real browser, against the Parquet that it was made from; and GIS layers."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

import gtfs_mosp
from tests.kit.data import SAMPLE
from tests.kit.feeds import search
from tests.kit.processes import cli

TILES = "https://tile.openstreetmap.org/"
BLANK_TILE = {
    "body": '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>',
    "content_type": "image/svg+xml",
    "headers": {"Access-Control-Allow-Origin": "*"},
}


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )


@pytest.fixture
def visit(browser):
    """Open a folder's map, with blank tiles for a network. It may log no error and no warning."""
    page, complaints = browser.new_page(viewport={"width": 1300, "height": 1000}), []
    page.requests = []
    page.route(
        re.compile("^https?:"),
        lambda route: page.requests.append(route.request.url) or route.fulfill(**BLANK_TILE),
    )
    page.on(
        "console",
        lambda message: message.type in ("error", "warning") and complaints.append(message.text),
    )
    page.on("pageerror", lambda error: complaints.append(str(error)))

    def open_map(folder):
        page.goto((folder / "map.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_map
    page.close()
    assert complaints == []
    assert all(url.startswith(TILES) for url in page.requests)


def click_point(page, plot, source, index):
    x, y = page.evaluate(
        f"""() => {{
            const box = {plot}.element.getBoundingClientRect();
            const {{ x_scale, y_scale }} = {plot}.view.frame;
            const {{ x, y }} = {plot}.{source}.data;
            return [box.left + x_scale.compute(x[{index}]), box.top + y_scale.compute(y[{index}])];
        }}"""
    )
    page.mouse.click(x, y)


def assert_drawn(page, result, path_id):
    legs = result.legs[result.legs.path_id == path_id].to_crs(3857)
    rides = legs[legs.kind == "ride"]
    for source, wanted in [("rides", rides), ("walks", legs[legs.kind == "walk"])]:
        drawn = page.evaluate(f"map.{source}.data")
        lines = [
            shapely.linestrings(xs, ys) for xs, ys in zip(drawn["xs"], drawn["ys"], strict=True)
        ]
        assert (
            len(lines) == len(wanted)
            and (shapely.hausdorff_distance(lines, wanted.geometry) < 4).all()
        )
    assert page.evaluate("map.rides.data.color") == list(rides.route_color)
    assert len(page.evaluate("map.changes.data.x")) == len(rides) - 1


def test_click_filter_and_pick(visit, tmp_path):
    assert (
        cli(
            "paths",
            SAMPLE,
            "--from",
            "Hillside",
            "--criteria",
            "time,transfers,walk,fare",
            "-o",
            tmp_path,
        ).exit_code
        == 0
    )
    assert cli("map", tmp_path).exit_code == 0
    result, page = gtfs_mosp.read_result(tmp_path), visit(tmp_path)
    paths, places = result.paths, list(result.summary.destination_id)
    front = paths[paths.destination_id == "tech_park"].reset_index()

    click_point(page, "map", "destinations", places.index("tech_park"))
    assert page.inner_text("#destination") == "To Tech Park"
    assert page.locator("#itineraries > li").count() == len(front)
    assert_drawn(page, result, front.path_id[0])
    page.select_option("#y-axis", "walk_m")
    drawn = page.evaluate("frontPlot.points.data")
    assert sorted(zip(drawn["x"], drawn["y"], strict=True)) == sorted(
        zip(front.time_s / 60, front.walk_m, strict=True)
    )

    page.locator("#itineraries > li > button").nth(1).click()
    assert_drawn(page, result, front.path_id[1])
    click_point(
        page,
        "frontPlot",
        "points",
        page.evaluate("frontPlot.points.data.x").index(front.time_s.max() / 60),
    )
    assert_drawn(page, result, front.path_id[front.time_s.idxmax()])

    page.fill("#most-transfers", "1")
    page.fill("#most-walk_m", "3")
    assert page.locator("#filters output").all_inner_texts() == ["1", "150\xa0m", "any"]
    minutes = (
        paths.query("transfers <= 1 and walk_m <= 150")
        .groupby("destination_id")
        .time_s.min()
        .reindex(places)
        / 60
    )
    assert minutes.isna().any()
    swatches = "rows => rows.map((row) => [row.innerText, row.firstChild.style.backgroundColor])"
    legend = page.eval_on_selector_all("#legend div", swatches)
    bounds = [float(text.split()[-1]) for text, _ in legend if text.startswith("up to")]
    expected = [
        legend[-1 if np.isnan(time) else np.searchsorted(bounds, time)][1] for time in minutes
    ]
    fills = page.evaluate("map.destinations.data.fill")
    assert [f"rgb{tuple(bytes.fromhex(fill[1:]))}" for fill in fills] == expected
    assert page.inner_text("#reach").startswith(f"{minutes.count()} of {len(places)} ")

    assert page.requests == []
    with page.expect_response(f"{TILES}**"):
        page.check("#tiles")
    page.wait_for_function("map.tiles.visible")
    assert "OpenStreetMap" in page.inner_text("#attribution")


def test_one_pair_opens_with_its_front_and_names_stay_text(visit, feed, tmp_path):
    name = "</script><img src=x onerror=alert(1)> '서울' \"東京\" {{style}}"
    quoted = name.replace('"', '""')
    town = feed(
        "R: A 8:00, B 8:10",
        stops=f'stop_id,stop_name\nA,"{quoted}"\nB,"{quoted}"',
        routes=f'route_id,route_short_name\nR,"{quoted}"',
    )
    search(town, "A", "B", depart="08:00", no_geometry=False).save(tmp_path / "out", map=True)
    page = visit(tmp_path / "out")
    assert (page.inner_text("h1"), page.inner_text("#destination")) == (
        f"Pareto paths from {name}",
        f"To {name}",
    )
    assert page.inner_text("#itineraries .line") == name and "08:00–08:10" in page.inner_text(
        "#itineraries"
    )
    assert page.locator("img").count() == 0


def test_several_origins_search_and_thinning(visit, tmp_path, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.explorer.data.MOST_PATHS", 125)
    result = gtfs_mosp.find_paths(SAMPLE, ["Hillside", "40.024,-35.05"])
    result.save(tmp_path, map=True)
    page = visit(tmp_path)
    shown = len(page.evaluate("data.paths.rank"))
    assert shown <= 125 and f"shows {shown} of {len(result.paths)} paths" in page.inner_text(
        "#notice"
    )

    page.select_option("#origin", "1")
    page.fill("#search", "tech p")
    page.keyboard.press("Enter")
    assert_drawn(page, result, "40.024,-35.05>tech_park:1")


def test_an_empty_result_has_a_map_and_a_notebook_shows_it(visit, tmp_path):
    result = gtfs_mosp.find_paths(SAMPLE, "Hillside", "Airport", max_time=5)
    result.save(tmp_path, map=True)
    assert visit(tmp_path).inner_text("#count") == "No paths"
    assert result._repr_html_().startswith('<iframe srcdoc="&lt;!doctype html&gt;')


def test_a_later_run_takes_the_old_map_away(tmp_path):
    cli("paths", SAMPLE, "--from", "Market", "--map", "-o", tmp_path)
    assert "map.html" in json.loads((tmp_path / "run.json").read_text())["files"]
    cli("network", SAMPLE, "-o", tmp_path)
    assert not (tmp_path / "map.html").exists()
    refusal = cli("map", tmp_path)
    assert refusal.exit_code == 2 and "needs a result of `paths`" in refusal.stderr


@pytest.mark.parametrize("options", [{}, {"depart": "08:00"}])
def test_link_use_counts_paths_and_destinations(feed, options):
    town = feed(
        "R: A 8:00, B 8:05, C 8:10\nR: A 8:01, B 8:04, C 8:20\nS: B 8:15, D 8:20\nT: X 8:00, Y 8:05"
    )
    use = search(town, ["A", "B"], no_geometry=False, **options).link_use
    assert use[
        ["link_id", "from_stop_id", "to_stop_id", "n_paths", "n_destinations"]
    ].values.tolist() == [
        ["R/1/0", "A", "B", 3, 3],
        ["R/1/1", "B", "C", 2, 1],
        ["S/1/0", "B", "D", 2, 1],
    ]


def test_a_geopackage_carries_a_style_for_each_layer(tmp_path):
    result = gtfs_mosp.find_paths(SAMPLE, "Hillside")
    result.save(tmp_path, format="gpkg")
    with closing(sqlite3.connect(tmp_path / "paths.gpkg")) as file:
        joined = "layer_styles join gpkg_geometry_columns"
        joined += " on (f_table_name, f_geometry_column) = (table_name, column_name)"
        styles = dict(
            file.execute(f"select f_table_name, styleQML from {joined} where useAsDefault")
        )
        assert file.execute("pragma user_version").fetchone() == (10200,)
    assert set(styles) == set(result.tables)
    legs, summary = (ElementTree.fromstring(styles[name]) for name in ["legs", "summary"])
    colors = [option.get("value") for option in legs.iterfind(".//Option[@name='line_color']")]
    drawn = dict(
        zip((category.get("value") for category in legs.iter("category")), colors, strict=True)
    )
    assert dict(result.legs[["route_id", "route_color"]].dropna().values).items() <= drawn.items()
    assert summary.find("renderer-v2").get("attr") == "min_time_s"
