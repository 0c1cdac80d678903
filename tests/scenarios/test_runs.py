"""Scenarios reach every command, are recorded, and leave nothing behind."""

import copy
import dataclasses
import json
import weakref

import geopandas
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

import gtfs_mosp
from gtfs_mosp.cli.app import main
from gtfs_mosp.network.region import Region
from gtfs_mosp.prepare import store
from tests.kit.data import ROOT, SAMPLE
from tests.scenarios.helpers import scenario

EXAMPLE = ROOT / "configs" / "scenario-tram.toml"
DRAWN = """[[changes]]
action = "add"
name = "T"
mode = "tram"
line = "way.shp"
speed-kmh = 30
minutes = 6
period = "06:00-22:00"
"""


@pytest.fixture(scope="module")
def city():
    return gtfs_mosp.load_feeds(SAMPLE)


def draw(folder, latitude):
    way = shapely.LineString([(-35.035, 40.03), (-35.0, latitude)])
    geopandas.GeoSeries([way], crs=4326).to_file(folder / "way.shp")
    (folder / "drawn.toml").write_text(DRAWN)
    return folder / "drawn.toml"


def test_the_command_line_takes_several_files_and_records_them(tmp_path):
    (slow := tmp_path / "slow.toml").write_text(
        '[[changes]]\naction="speed"\nroutes="T1"\nfactor=0.5'
    )
    arguments = [
        "network",
        SAMPLE,
        "-o",
        tmp_path / "out",
        "--scenario",
        EXAMPLE,
        "--scenario",
        slow,
    ]
    assert CliRunner().invoke(main, list(map(str, arguments))).exit_code == 0
    run = json.loads((tmp_path / "out" / "run.json").read_text(encoding="utf-8"))
    assert [entry["path"] for entry in run["inputs"][1:]] == [str(EXAMPLE), str(slow)]
    assert run["scenarios"][0]["changes"][0] == {
        "action": "remove",
        "routes": ["X"],
        "touched": {"routes": ["X"], "runs_removed": 2 * 57},
    }
    assert run["scenarios"][1]["changes"][0]["touched"] == {"routes": ["T1"], "runs_changed": 320}

    refused = CliRunner().invoke(main, list(map(str, arguments[:4] + arguments[6:])))
    assert refused.exit_code == 2 and "there is no route 'T1'" in refused.output


def test_the_network_marks_the_links_that_differ_in_its_window(city):
    def marked(*changes, **options):
        links = gtfs_mosp.build_network(city, scenario=scenario(*changes), **options).links
        rows = links[links.changed][["route_id", "from_stop_id", "to_stop_id"]]
        return set(rows.itertuples(index=False, name=None))

    assert not gtfs_mosp.build_network(city).links.changed.any()
    faster = {"action": "speed", "routes": "M2", "factor": 2, "from": "Market", "to": "Central"}
    assert marked(faster) == {("M2", "market_m2", "central_m2")}
    assert marked({"action": "skip", "routes": "M2", "stops": "Market"}) == {
        ("M2", "hillside_m2", "central_m2"),
        ("M2", "central_m2", "hillside_m2"),
    }
    evening = {"action": "headway", "routes": "M2", "minutes": 20, "period": "20:00-23:00"}
    assert marked(evening) == set()
    assert len(marked(evening, window="20:00-21:00")) == 6


def test_an_edited_drawing_is_neither_taken_from_the_cache_nor_resumed(tmp_path):
    found = []
    for latitude in [40.0, 40.01, 40.0]:
        given = {"scenario": draw(tmp_path, latitude), "cache_dir": tmp_path / "cache"}
        result = gtfs_mosp.compute_matrix(SAMPLE, "T-1", "T-2", output=tmp_path / "out", **given)
        found.append((result.run["fingerprint"], result.paths.time_s.min()))
    assert found[0] == found[2] and found[0][0] != found[1][0] and found[0][1] > found[1][1]
    assert {entry["path"][-4:] for entry in result.run["inputs"][1:]} >= {"toml", ".shp", ".prj"}


def test_a_matrix_of_another_dict_is_not_resumed(city, tmp_path):
    times = []
    for factor in [2, 0.5]:
        changed = scenario({"action": "speed", "routes": "M2", "factor": factor})
        result = gtfs_mosp.compute_matrix(
            city, "Hillside", "Market", output=tmp_path, scenario=changed
        )
        times.append(result.paths.in_vehicle_s[0])
    assert times == [90, 360]


def test_a_config_names_scenarios_from_its_own_folder_or_holds_them(tmp_path):
    draw(tmp_path, 40.0)
    (config := tmp_path / "jobs.toml").write_text(
        f"""feeds = ['{SAMPLE}']
        command = "network"
        output = "{{name}}"
        scenario = "drawn.toml"
        [[jobs]]
        name = "file"
        [[jobs]]
        name = "base"
        scenario = []
        [[jobs]]
        name = "inline"
        {DRAWN.replace("changes", "jobs.scenario.changes")}"""
    )
    assert set(gtfs_mosp.run_config(config).status) == {"complete"}
    counts = [
        gtfs_mosp.read_result(tmp_path / n).links.changed.sum() for n in ["file", "base", "inline"]
    ]
    assert counts == [2, 0, 2]

    (tmp_path / "drawn.toml").write_text(DRAWN.replace("minutes", "minuts"))
    with pytest.raises(gtfs_mosp.InputError, match=r"(?s)was not run.*Did you mean 'minutes'"):
        gtfs_mosp.run_config(config)


def test_a_loop_leaves_the_feeds_as_they_were_and_keeps_little(tmp_path):
    feeds = gtfs_mosp.load_feeds(SAMPLE, cache_dir=tmp_path)
    before, plain = copy.deepcopy(feeds._store.region), gtfs_mosp.find_paths(feeds, "Market").legs
    gtfs_mosp.find_paths(feeds, "Market", scenario=EXAMPLE)
    files, regions = set(tmp_path.iterdir()), []
    for seconds in range(8):
        change = {"action": "dwell", "routes": ["M1", "M2"], "seconds": seconds}
        gtfs_mosp.find_paths(feeds, "Market", scenario=scenario(change))
        (_, (applied, _)), *_ = feeds._store.products[store._apply]
        regions.append(weakref.ref(applied.region))
    assert sum(region() is not None for region in regions) == 4
    assert set(tmp_path.iterdir()) == files
    pd.testing.assert_frame_equal(gtfs_mosp.find_paths(feeds, "Market").legs, plain)
    for field in dataclasses.fields(Region)[2:]:
        pd.testing.assert_frame_equal(
            getattr(feeds._store.region, field.name), getattr(before, field.name)
        )


def test_a_scenario_does_not_move_the_default_date(feed):
    tables = {
        "calendar_dates": "service_id,date,exception_type\nfair,20260610,1",
        "trips": "trip_id,service_id\nextra,fair",
    }
    town = feed("R: A 8:00, B 8:10\nS/extra: A 8:30, B 8:40", **tables)
    result = gtfs_mosp.build_network(town, scenario=scenario({"action": "remove", "routes": "S"}))
    assert result.run["options"]["date"] == "2026-06-10"
