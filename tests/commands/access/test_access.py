"""The `access` command on small feeds whose answers can be worked out by hand."""

import json
import math
import sqlite3
from contextlib import closing
from datetime import timedelta
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.commands.access.indicators import Residents, indicators
from gtfs_mosp.commands.access.options import AccessOptions
from gtfs_mosp.commands.access.sums import sum_part
from gtfs_mosp.inputs.grid import hexagons
from tests.fares.towns import ATTRIBUTES
from tests.kit.data import SAMPLE, ZONES
from tests.kit.feeds import DATE, problems
from tests.kit.processes import cli

PLACES = pd.DataFrame({"stop_id": ["A", "B", "C"], "jobs": [1, 10, 100]})


@pytest.fixture
def town(feed):
    return feed(
        "FAST: A 8:00, B 8:10\nSLOW: A 8:00, B 8:40\nUNKNOWN: A 8:00, C 8:05",
        fare_attributes=ATTRIBUTES + "dear,4.35,EUR,0,\ncheap,1.15,EUR,0,",
        fare_rules="fare_id,route_id\ndear,FAST\ncheap,SLOW",
    )


def from_a(feed, places=PLACES, **options):
    options = {"date": DATE, "depart": "08:00", "opportunities": "jobs", **options}
    return gtfs_mosp.compute_access(feed, "A", places, **options)


def of_sample(**options):
    options = {"date": DATE, "opportunities": "jobs", "within": "time=30", **options}
    return gtfs_mosp.compute_access(SAMPLE, ZONES, **options)


def test_one_path_must_keep_within_all_budgets_and_may_use_them_up(town):
    result = from_a(town, within={"time": [timedelta(minutes=10), 40], "fare": "1.15,4.35"})
    assert result.zones.filter(like="jobs").iloc[0].to_dict() == {
        "jobs_time10_fare1_15": 1,
        "jobs_time10_fare4_35": 11,
        "jobs_time40_fare1_15": 11,
        "jobs_time40_fare4_35": 11,
    }
    assert result.run["unknown_fare_pairs"] == 1
    assert any("at least 1 pairs" in warning for warning in result.run["warnings"])
    assert from_a(town, within="time=4,fare=5").run["unknown_fare_pairs"] == 0


def test_the_nearest_are_not_bound_by_the_budget_of_time(town):
    access = from_a(town, within="time=1,fare=2", nearest="1,11,12").access
    assert list(access.value) == pytest.approx([1, 0, 40, math.nan], nan_ok=True)


def test_a_lower_limit_holds_too(town):
    result = from_a(town, within="time=30", max_time=7)
    assert result.access.value.item() == 101
    assert any("exceeds" in warning for warning in result.run["warnings"])


@pytest.mark.parametrize(
    ("given", "criteria", "max_time", "max_transfers"),
    [
        ({"within": "time=30,300"}, ("time",), 300, 4),
        ({"within": ["transfers=6", "time=30"], "decay": "linear:10"}, ("time",), 35, 6),
        ({"within": "transfers=0,1,fare=3"}, ("time", "transfers", "fare"), 240, 1),
        ({"within": "time=30", "slack": 5, "tolerance": "walk=50"}, ("time",), 30, 4),
    ],
)
def test_the_search_is_no_wider_than_the_budgets(given, criteria, max_time, max_transfers):
    search = AccessOptions.parse(given).for_search()
    assert (search.criteria, search.max_time, search.max_transfers) == (
        criteria,
        max_time,
        max_transfers,
    )


def test_blank_counts_are_zero_and_reported(town):
    result = from_a(town, PLACES.assign(jobs=["1", "", "NA"]), within="time=30")
    assert (result.access.value.item(), problems(result)["blank_count"]) == (1, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--opportunities job", "no column 'job' for --opportunities"),
        ("--opportunities name", "line 2: name 'Here' is not a number"),
        ("--opportunities debt", "debt '-1' is negative"),
        ("--population debt", "debt '-1' is negative"),
        ("--within wait=60 --depart 08:00", "--within: 'wait' cannot be"),
        ("--within far=3", "--within: 'far' is not one of"),
        ("--within fare=3", "no fares"),
        ("--within walk=-1", "walk must be at least 0"),
        ("--within transfers=0.5", "whole numbers"),
        ("--within walk=500 --slack 5", "--slack drops slower paths"),
        ("--model timetable --slack 5", "--slack drops slower paths"),
        ("--tolerance time=60", "--tolerance for time"),
        ("--decay linear", "write linear:WIDTH"),
        ("--percentiles 25", "timetable window"),
        ("--income jobs", "need --population"),
        ("--grid 500 --from A", "--grid makes the origins"),
        ("--fronts x.csv", "either feeds"),
    ],
)
def test_bad_input_is_refused_with_its_cause(feed, tmp_path, arguments, message):
    places = tmp_path / "places.csv"
    places.write_text("stop_id,name,jobs,debt\nA,Here,1,-1\nB,There,2,0\n")
    common = "--destinations", places, "--within", "time=30", "-o", tmp_path / "out"
    outcome = cli("access", feed("R: A 8:00, B 8:10"), *common, *arguments.split())
    assert (outcome.exit_code, message in outcome.stderr) == (2, True), outcome.stderr


@pytest.mark.parametrize(
    ("searched", "message"),
    [
        ({"criteria": "time"}, "not searched for transfers"),
        ({"max_time": 20}, "short of the budget"),
        ({"slack": 5}, "thinned by"),
        ({"shortlist": True}, "thinned by"),
        ({"detail": "summary"}, "need not be those of one path"),
        ({"model": "timetable"}, "fronts of a window"),
    ],
)
def test_fronts_that_cannot_answer_are_refused(town, searched, message):
    fronts = gtfs_mosp.find_paths(town, "A", date=DATE, **searched)
    with pytest.raises(InputError, match=message):
        gtfs_mosp.compute_access(None, PLACES, fronts=fronts, within="time=30,transfers=0")


def test_the_summary_of_a_window_serves_budgets_of_time(town):
    window = {"model": "timetable", "window": "07:41-08:01", "percentiles": "25,75"}
    fronts = gtfs_mosp.find_paths(town, "A", date=DATE, **window)
    asked = {"opportunities": "jobs", "within": "time=15,20"}
    stored = gtfs_mosp.compute_access(None, PLACES, fronts=fronts, percentiles="25,75", **asked)
    searched = from_a(town, depart=None, **window, **asked)
    assert list(stored.access.value[:4]) == list(searched.access.value) == [111, 1, 111, 101]


def test_indicators():
    people, values = np.array([4.0, 5, 1, 0]), np.array([0.0, 10, 50, 999])
    residents = Residents(people, np.array([1.0, 2, 3, 4]), np.array(["10", "9", "9", None]))
    everyone, nine, ten = indicators(values + 0, residents).to_dict("records")
    each = values.repeat(people.astype(int))
    assert everyone["gini"] == pytest.approx(np.abs(each - each[:, None]).mean() / 2 / each.mean())
    assert [everyone[name] for name in ["mean", "p25", "p50", "share_none"]] == [10, 0, 10, 0.4]
    assert (nine["group"], nine["population"], ten["share_none"]) == ("9", 6, 1)
    assert indicators(values + 2, residents).palma[0] == 26
    times = indicators(np.array([np.nan, 10, 40, 0]), residents, is_time=True).iloc[0]
    assert (times["mean"], times["share_none"]) == (15, 0.4)


def test_a_config_writes_the_zones_with_their_polygons_and_a_style(tmp_path):
    settings = {"command": "access", "feeds": [str(SAMPLE)], "origins": str(ZONES), "output": "out"}
    settings |= {"opportunities": ["jobs", "schools"], "population": "people", "format": "gpkg"}
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    (tmp_path / "job.toml").write_text("\n".join([*lines, "within = { time = [30, 45] }"]))
    assert list(gtfs_mosp.run_config(tmp_path / "job.toml").status) == ["complete"]

    package = tmp_path / "out" / "access.gpkg"
    zones, given = geopandas.read_file(package, layer="zones"), geopandas.read_file(ZONES)
    assert zones.geom_equals(given).all() and (zones.population == given.people).all()
    with closing(sqlite3.connect(package)) as database:
        style = dict(database.execute("select f_table_name, styleQML from layer_styles"))["zones"]
    first = ElementTree.fromstring(style).find(".//rule[@checkstate='1']/rule")
    assert first.get("filter").startswith('"jobs_time30" <= ')


def test_a_broken_run_resumes_and_a_finished_one_is_not_searched_again(tmp_path, monkeypatch):
    expected, compute, computed = of_sample().access, sum_part, []

    def failing_once(query, tally, origins, workspace):
        computed.append(origins[0])
        if len(computed) == 4:
            raise KeyboardInterrupt
        return compute(query, tally, origins, workspace)

    monkeypatch.setattr("gtfs_mosp.commands.access.run.sum_part", failing_once)
    monkeypatch.setattr("gtfs_mosp.commands.access.sums.WIDTH", 4)  # Else one part holds the town.
    with pytest.raises(KeyboardInterrupt):
        of_sample(output=tmp_path, threads=1)
    with pytest.raises(InputError, match="incomplete"):
        gtfs_mosp.read_result(tmp_path)
    of_sample(output=tmp_path, threads=2)
    assert [computed.count(first) for first in computed[:4]] == [1, 1, 1, 2]
    assert gtfs_mosp.read_result(tmp_path).access.equals(expected)
    assert not list(tmp_path.glob(".*"))

    computed.clear()
    assert "indicators" in of_sample(output=tmp_path, population="people").tables
    assert not computed
    monkeypatch.undo()
    assert not of_sample(output=tmp_path, within="time=31").access.value.equals(expected.value)


def test_a_cluster_gives_the_same_sums():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        assert of_sample(scheduler=cluster.scheduler_address).access.equals(of_sample().access)


def test_a_dry_run_writes_nothing(tmp_path):
    run = of_sample(output=tmp_path / "out", dry_run=True, within="time=30,45").run
    assert run["estimate"]["rows"] == {"access": 2 * run["counts"]["origins"]}
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("spot", [(10.0, 0.0), (24.9, 60.2), (179.999, -17.0)])
def test_hexagons_tile_the_area_around_the_stops(spot):
    stops = np.array([spot, (spot[0] - 0.05, spot[1] + 0.01)])
    plane = f"+proj=aeqd +lon_0={spot[0]} +lat_0={spot[1]} +datum=WGS84"
    grid = hexagons(stops, stops, 300, 800)
    cells = grid.to_crs(plane)
    assert grid.is_valid.all() and (grid.bounds.maxx - grid.bounds.minx < 1).all()
    assert list(cells.area) == pytest.approx([300**2 * 3**0.5 / 2] * len(cells), rel=1e-3)
    covered = cells.buffer(0.01).union_all()
    assert covered.area == pytest.approx(cells.area.sum(), rel=1e-3)
    assert covered.contains(shapely.Point(0, 0).buffer(600))
    assert set(hexagons(stops[:1], stops, 300, 800).id) < set(grid.id)


def test_a_grid_makes_the_origins():
    result = gtfs_mosp.compute_access(
        SAMPLE, None, ZONES, grid=1000, opportunities="schools", nearest=1, date=DATE
    )
    assert set(result.zones.geom_type) == {"MultiPolygon"}
    assert 1 < result.zones.schools_nearest1.median() < 30


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"within": "time=150", "decay": "exponential"}, None),
        ({"within": "time=300"}, None),
        ({"within": "time=30", "decay": "exponential", "max_time": 60}, "runs on to 120 minutes"),
        ({"within": "time=30", "decay": "linear:10", "max_time": 20}, "budget of time exceeds"),
    ],
)
def test_only_a_limit_that_cuts_a_measure_short_is_blamed(town, options, warning):
    found = [text for text in from_a(town, **options).run["warnings"] if "max_time" in text]
    assert [warning in text for text in found] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("column", "within", "message"),
    [
        ("jobs", {"time": range(1, 1000)}, "2,000 columns"),
        ("jo\x1bbs", "time=30", "control character"),
    ],
)
def test_what_a_geopackage_cannot_hold_is_refused_before_the_search(
    town, tmp_path, monkeypatch, column, within, message
):
    monkeypatch.setattr("gtfs_mosp.commands.access.run.sum_part", lambda *_: 1 / 0)
    places = PLACES.assign(more=1).rename(columns={"jobs": column})
    asked = {"opportunities": [column, "more"], "within": within, "format": "gpkg"}
    with pytest.raises(InputError, match=message):
        from_a(town, places, output=tmp_path / "out", **asked)


def test_a_control_character_in_a_name_leaves_the_style_valid(feed, tmp_path):
    town = feed("R: A 8:00, B 8:10", routes="route_id,route_short_name\nR,a\x1bb")
    gtfs_mosp.find_paths(town, "A", date=DATE).save(tmp_path / "out", format="gpkg")
    with closing(sqlite3.connect(tmp_path / "out" / "paths.gpkg")) as database:
        styles = dict(database.execute("select f_table_name, styleQML from layer_styles"))
    assert ElementTree.fromstring(styles["legs"]).find(".//category").get("label") == "a\ufffdb"
