"""Legs by bicycle and by car on the page of paths, in its plots and in its styles."""

import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas
import pytest
import shapely

import gtfs_mosp
from tests.explorer.pages import assert_drawn, legend
from tests.kit.feeds import point, search, timetable


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """One may drive to North Lot and cycle on from South Rack, or drive all the way."""
    folder = tmp_path_factory.mktemp("modes")
    town = timetable("R every 10: A 7:00, B 7:05", routes="route_id,route_color\nR,FF0000")
    parks = folder / "parks.csv"
    parks.write_text(f"id,name,lat,lon\nn,North Lot,{point(-200)}\ns,South Rack,{point(10_100)}\n")
    options = {"access_mode": "car", "egress_mode": "bike", "park_at": parks, "no_geometry": False}
    result = search(town.write(folder / "feed"), point(-3000, 900), point(12_000, 900), **options)
    result.save(folder / "out", format="parquet,gpkg", map=True)
    return result, folder / "out"


def test_the_page_lists_draws_and_filters_them(saved, visit):
    result, folder = saved
    page = visit(folder)
    assert "by car, transit and bicycle" in page.inner_text("body")
    assert page.inner_text("#legend").split("\n")[-3:] == ["by bicycle", "by car", "parking"]
    page.focus("#most-drive_m")
    page.keyboard.press("Home")
    assert page.inner_text(".chosen .lines").split() == ["car", "›", "R", "›", "bicycle"]
    steps = [" ".join(text.split()) for text in page.locator(".steps li").all_inner_texts()]
    assert steps[0] == "Drive to North Lot park there · 2,941 m, 11 min in all"
    assert steps[-1].startswith("Cycle to the destination fetch the bicycle at South Rack")
    assert_drawn(page, result, result.paths.path_id[result.paths.drive_m.idxmin()])
    assert page.evaluate("[...pathLayer.ridden.values()].map((own) => own.data.xs.length)") == [
        1,
        1,
    ]
    assert page.evaluate("pathLayer.parks.data.x.length") == 2

    page.click(".path:not(.chosen) > button")
    assert "on foot" not in page.inner_text("#front") and "park" not in page.inner_text(".steps")
    assert page.evaluate("pathLayer.parks.data.x.length") == 0


def test_a_page_without_them_has_no_trace_of_them(town, visit):
    page = visit(town.folder)
    assert not {"by bicycle", "by car", "parking"} & {*legend(page)}
    assert page.locator("#most-bike_m, #most-drive_m").count() == 0


def test_plots_name_them(saved):
    ax = saved[0].plot(shortlist=False)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["R", "walk", "by bicycle", "by car", "parking"]
    assert {"North Lot", "South Rack"} <= {text.get_text() for text in ax.texts}
    ax = saved[0].plot_front(y="drive")
    assert ax.get_ylabel() == "drive (m)"
    assert {"car", "car > R > bike"} <= {text.get_text() for text in ax.texts}


def test_styles_tell_them_apart_without_colour(saved):
    path = saved[1] / "paths.gpkg"
    with closing(sqlite3.connect(path)) as file:
        styles = dict(file.execute("select f_table_name, styleQML from layer_styles"))
    legs = ElementTree.fromstring(styles["legs"])
    assert [one.get("label") for one in legs.iter("category")] == [
        "R",
        "walk",
        "by bicycle",
        "by car",
    ]
    assert len({one.get("value") for one in legs.iterfind(".//Option[@name='customdash']")}) == 2
    parks = geopandas.read_file(path, layer="car_parks").set_index("name").geometry
    assert (
        parks["North Lot"].distance(shapely.Point(map(float, point(-200).split(",")[::-1]))) < 1e-7
    )
    assert set(parks.index) == {"North Lot", "South Rack"}


def test_a_comparison_names_the_vehicle_of_a_new_path(feed, visit, tmp_path):
    town = feed("R every 10: A 7:00, B 7:05")
    sides = (
        search(town, point(-900), "B", access_mode=m, no_geometry=False) for m in ["walk", "car"]
    )
    gtfs_mosp.compare_results(*sides).save(tmp_path / "out", format="parquet", map=True)
    page = visit(tmp_path / "out")
    assert "on foot and by transit → by car and transit" in page.inner_text("body")
    page.click("#gains button")
    assert "new car > R" in page.inner_text("#after") and "on foot" not in page.inner_text("#after")
