"""The layers that are made for GIS, and their styles."""

import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import pytest

import gtfs_mosp
from tests.kit.data import SAMPLE
from tests.kit.feeds import search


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
    assert "min_time_s" in summary.find(".//rule[@checkstate='1']/rule").get("filter")
