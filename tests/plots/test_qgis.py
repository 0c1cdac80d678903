"""The styles that GeoPackages carry: their XML, and what QGIS makes of it where it is installed."""

import json
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pyarrow as pa
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp.export.formats import write_gpkg
from gtfs_mosp.export.qml import field, fill, line, quoted
from gtfs_mosp.export.rules import Rule, by_rules, titled
from gtfs_mosp.export.styles import by_change, by_value, categorized
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.layers import Layer
from tests.kit.data import ROOT, SAMPLE, STREETS, ZONES

SYSTEM_PYTHON = Path("/usr/bin/python3")
NAME = 'T\'1 "<b>" [% 1 %] \\'
TRAM = {"action": "add", "name": NAME, "mode": "tram", "stops": ["Market", "Tech Park"]}
TRAM |= {"speed-kmh": 40, "minutes": 5, "period": "06:00-22:00"}
PLAN = {"name": NAME, "changes": [{"action": "remove", "routes": ["X"]}, TRAM]}
ODD_TEXTS, ODD_COLUMN = [NAME, "a\x1bb", "a\nb"], 'jobs "a" <b>\'s %'


def squares(columns):
    table = pa.table(columns)
    boxes = [shapely.MultiPolygon([shapely.box(n, 0, n + 1, 1)]) for n in range(len(table))]
    return Layer.of(table, Built(np.array(boxes), "MultiPolygon"))


def odd_style(table, layer):
    matches = [Rule(str(n), f"name = {quoted(t)}", fill("red")) for n, t in enumerate(ODD_TEXTS)]
    return {
        "rules": by_rules([titled("texts", matches)]),
        "categories": categorized(
            "name", {t: str(n) for n, t in enumerate(ODD_TEXTS)}, [line("red", 1)] * 3
        ),
        table: by_rules([titled("values", by_value(layer, ODD_COLUMN, "", "none", rising=True))]),
    }


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, feeds = tmp_path_factory.mktemp("qgis"), gtfs_mosp.load_feeds(SAMPLE)
    asked = {"opportunities": "jobs", "within": "time=30", "inbound": True}
    sides = [gtfs_mosp.compute_access(feeds, ZONES, **asked, scenario=one) for one in (None, PLAN)]
    budgets = ["time=15,30", "transfers=0,4"]
    results = {
        "access": sides[0],
        "compare": gtfs_mosp.compare_results(*sides),
        "isochrones": gtfs_mosp.compute_isochrones(feeds, destinations="Market", within=budgets),
        "network": gtfs_mosp.build_network(feeds, streets=STREETS),
        "paths": gtfs_mosp.find_paths(feeds, "Hillside"),
    }
    for name, result in results.items():
        result.save(folder / name, format="gpkg")
    odd = squares({"name": ODD_TEXTS, ODD_COLUMN: [0, 1, None]})
    write_gpkg({"values": odd}, folder / "odd.gpkg", odd_style)
    return {name: folder / name / f"{name}.gpkg" for name in results} | {"odd": folder / "odd.gpkg"}


@pytest.fixture(scope="module")
def in_qgis(files):
    finding = [SYSTEM_PYTHON, "-c", "import qgis"]
    if not SYSTEM_PYTHON.exists() or subprocess.run(finding, capture_output=True).returncode:
        pytest.skip("QGIS is not installed")
    command = [SYSTEM_PYTHON, ROOT / "tools" / "render_styles.py", *files.values()]
    lines = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    return dict(zip(files, map(json.loads, lines), strict=True))


def ticked(path, layer):
    """The rows that each ticked entry of a layer's legend draws. SQLite reads the filters."""
    with closing(sqlite3.connect(path)) as file:
        query = "select styleQML from layer_styles where f_table_name = ?"
        ((style,),) = file.execute(query, [layer])
        return {
            rule.get("label"): [
                fid
                for (fid,) in file.execute(f'select fid from "{layer}" where {rule.get("filter")}')
            ]
            for rule in ElementTree.fromstring(style).iterfind(".//rule[@checkstate='1']/rule")
        }


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        ([0, 0, 1, 2, None], {"0": [1, 2], "1": [3], "over 1": [4], "none": [5]}),
        ([0, 5, 6, 30], {"0": [1], "1 to 5": [2], "6 to 10": [3], "over 25": [4]}),
        (
            [1e-5, 3e-5, 6e-5],
            {"at most 0.00002": [1], "0.00002 to 0.00003": [2], "0.00005 to 0.00006": [3]},
        ),
        ([0, 0], {"0": [1, 2]}),
    ],
)
def test_a_legend_says_which_values_each_class_holds(values, wanted, tmp_path):
    def style(table, layer):
        return by_rules([titled("", by_value(layer, "v", "", "none", rising=True))])

    write_gpkg({"t": squares({"v": values})}, tmp_path / "t.gpkg", style)
    assert {k: fids for k, fids in ticked(tmp_path / "t.gpkg", "t").items() if fids} == wanted


def test_a_map_of_change_draws_each_zone_once_and_reaches_the_extremes(tmp_path):
    before, after = [9, 9, 9, 900, None, 9, None], [9, 10, 12, 30, 9, None, None]
    changes = {"m_before": before, "m_after": after, "m_change": [0, 1, 3, -870, None, None, None]}
    layers = {"t": squares(changes)}
    write_gpkg(
        layers, tmp_path / "t.gpkg", lambda _, own: by_change(own, "m_change", False, " min")
    )
    assert ticked(tmp_path / "t.gpkg", "t") == {
        "-870 min": [4],
        "no change": [1],
        "up to +2 min": [2],
        "+3 min": [3],
        "newly in reach": [5],
        "no longer in reach": [6],
        "nothing to compare": [7],
    }


def test_isochrones_name_their_budgets_as_limits(files):
    assert ticked(files["isochrones"], "isochrones") == {
        "within 15 min, at most 4 transfers": [2],
        "within 30 min, at most 4 transfers": [4],
        "within 30 min, no transfers": [3],
    }


def test_only_the_first_of_two_layers_that_show_the_same_is_ticked(files):
    assert ticked(files["paths"], "route_lines") and not ticked(files["paths"], "lines")


def test_text_is_quoted_in_expressions():
    assert quoted("it's\\\x1b") == "'it''s\\\\' || char(27) || ''"
    assert field('a"b') == '"a""b"'


def test_qgis_finds_a_style_for_every_layer_and_draws_every_place(in_qgis):
    assert all(one["has_style"] for own in in_qgis.values() for one in own["layers"].values())
    for name, layer in [("access", "zones"), ("compare", "zones"), ("paths", "summary")]:
        assert in_qgis[name]["layers"][layer]["hidden"] == 0


def test_qgis_names_the_scenario_its_new_line_and_some_stops(in_qgis):
    shown = in_qgis["compare"]
    assert {NAME, "Central"} <= set(shown["labels"])
    assert NAME in shown["layers"]["zones"]["abstract"]
    legend = [label for label, _ in shown["layers"]["route_lines"]["legend"]]
    assert "headway model" in legend and not any("[%" in label for label in legend)
    assert shown["layers"]["changed_lines"]["legend"][1:] == [["Removed", 1], ["Added", 1]]


def test_qgis_hides_short_walks_until_it_is_zoomed_in(in_qgis):
    layers = in_qgis["network"]["layers"]
    for name in ["stop_links", "transfers"]:
        assert layers[name]["hidden"] and not any(count for _, count in layers[name]["legend"])
    assert layers["links"]["hidden"] == layers["streets"]["hidden"] == 0


def test_qgis_draws_the_shortest_band_on_top_and_translucent(in_qgis, files):
    assert "Market" in in_qgis["isochrones"]["labels"]
    pixels = matplotlib.image.imread(files["isochrones"].with_suffix(".png"))[:, :1000, :3] * 255
    yellow_on_white = 0.6 * np.array([0xFD, 0xE7, 0x25]) + 0.4 * 255
    assert (np.abs(pixels - yellow_on_white).max(axis=2) < 2).sum() > 5000


def test_qgis_matches_any_text(in_qgis):
    layers = in_qgis["odd"]["layers"]
    each_once = [["0", 1], ["1", 1], ["2", 1]]
    assert layers["rules"]["legend"][1:] == layers["categories"]["legend"] == each_once
    assert layers["values"]["legend"][1:] == [["0", 1], ["over 0", 1], ["none", 1]]
