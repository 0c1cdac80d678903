"""Streets in whole runs: the answers, their geometry, the exports, and faulty extracts."""

import json
import pickle
import shutil
from functools import partial

import geopandas
import pyogrio
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp.batch.cluster import portable
from gtfs_mosp.batch.plan import Plan
from gtfs_mosp.commands.matrix import MatrixOptions
from gtfs_mosp.commands.matrix.parts import encode_part
from gtfs_mosp.prepare.query import open_query
from gtfs_mosp.results.record import Record
from gtfs_mosp.search.shared.workspace import Workspace
from tests.kit.data import ROOT, SAMPLE, STREETS, ZONES
from tests.kit.feeds import point
from tests.kit.processes import cli
from tests.kit.streets import Map

UTM = 32625
CREDIT = "OpenStreetMap contributors"


def test_the_river_of_the_sample_is_crossed_only_by_its_bridge():
    ends = SAMPLE, "Old Town", "Town Hall"
    assert gtfs_mosp.find_paths(*ends).paths.walk_m[0] == 325
    assert gtfs_mosp.find_paths(*ends, streets=STREETS).paths.modes.ne("walk").all()
    walk = gtfs_mosp.find_paths(*ends, streets=STREETS, max_walk=2000).paths.query(
        "modes == 'walk'"
    )
    bridge = geopandas.read_file(STREETS, layer="lines").query("name == 'Mill Bridge'")
    line = walk.to_crs(UTM).geometry.item()
    assert line.buffer(1).contains(bridge.to_crs(UTM).geometry.item())
    assert walk.walk_m.item() == pytest.approx(line.length, rel=0.005)


@pytest.mark.parametrize("model", ["headway", "timetable"])
def test_every_walk_is_drawn_along_the_streets_at_its_length(model):
    result = gtfs_mosp.find_paths(SAMPLE, "40.031,-35.041", ZONES, streets=STREETS, model=model)
    walks = result.legs.query("kind == 'walk' and distance_m > 60").to_crs(UTM)
    assert len(walks) > 100 and not walks.straight.any()
    assert walks.length.to_numpy() == pytest.approx(walks.distance_m.to_numpy(), rel=0.005, abs=1)
    streets = result.streets.to_crs(UTM).union_all().buffer(1)
    bends = [bend for line in walks.geometry for bend in line.coords[1:-1]]
    assert shapely.covers(streets, shapely.points(bends)).all()


def test_the_network_shows_the_graph_and_each_link_with_their_credit(tmp_path):
    formats = "--format", "parquet,geojson,gpkg"
    assert cli("network", SAMPLE, "--streets", STREETS, *formats, "-o", tmp_path).exit_code == 0
    result = gtfs_mosp.read_result(tmp_path)
    links, streets = result.stop_links.to_crs(UTM), result.streets.to_crs(UTM).set_index("edge_id")
    assert set(links.stop_id) == set(result.stops.stop_id)
    assert links.length.to_numpy() == pytest.approx(links.length_m.to_numpy(), abs=0.1)
    spots = shapely.get_point(links.geometry, -1)
    assert (shapely.distance(spots, streets.geometry[links.edge_id].to_numpy()) < 0.1).all()
    assert CREDIT in result.run["attribution"]
    assert CREDIT in json.loads((tmp_path / "streets.geojson").read_text("utf-8"))["attribution"]
    described = pyogrio.read_info(tmp_path / "network.gpkg", layer="streets")["layer_metadata"]
    assert CREDIT in described["DESCRIPTION"]


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-40])
    return path


def text(path, content):
    path.write_text(content)
    return path


ROAD = (0, 0), (100, 0)
FAULTS = {
    "misses the feeds": lambda at: Map(lon=50).way(*ROAD).write(at / "a.osm.pbf"),
    "no stop is within": lambda at: Map().way((0, 2500), (9, 2500)).write(at / "a.osm"),
    "no walkable way": lambda at: Map().way(*ROAD, highway="motorway").write(at / "a.osm"),
    "cut short or damaged (it ends": lambda at: cut_short(Map().way(*ROAD).write(at / "a.osm.pbf")),
    "cut short or damaged (XML": lambda at: cut_short(Map().way(*ROAD).write(at / "a.osm")),
    "is not OpenStreetMap data": lambda at: text(at / "a.osm.pbf", "<html>Not found</html>"),
    "is empty": lambda at: text(at / "a.osm", ""),
    "There is no file": lambda at: at / "gone.osm.pbf",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_an_extract_that_is_of_no_use_is_refused_with_the_cause(cause, town, tmp_path):
    run = cli("paths", town, "--from", point(0), "--streets", FAULTS[cause](tmp_path))
    assert run.exit_code == 2 and cause in " ".join(run.stderr.split())


def test_a_matrix_is_resumed_by_the_contents_of_its_extract(tmp_path):
    def run(streets):
        return gtfs_mosp.compute_matrix(
            SAMPLE, "Old Town", streets=streets, output=tmp_path / "out"
        )

    first, copy = run(STREETS).run, shutil.copy(STREETS, tmp_path / "copy.osm")
    assert run(copy).run["fingerprint"] == first["fingerprint"]
    copy.write_text(STREETS.read_text("utf-8").replace('"footway"', '"motorway"'), "utf-8")
    assert run(copy).run["fingerprint"] != first["fingerprint"]


def test_a_worker_needs_no_extract(tmp_path):
    copy = shutil.copy(STREETS, tmp_path / "copy.osm")
    options = MatrixOptions.parse({"streets": copy, "detail": "legs", "no_cache": True})
    query = open_query(SAMPLE, ZONES, ZONES, options, Record("matrix"))
    plan = Plan(partial(encode_part, query, ""), [[0]], options.memory_limit)
    sent = portable(plan)
    copy.unlink()
    here, there = (
        own.reduce([0], Workspace(options.memory_limit)) for own in (plan, pickle.loads(sent))
    )
    assert here.rows["legs"] and here.files == there.files


def test_the_recipe_for_r5py_reaches_every_pair_within_its_two_hours(tmp_path, monkeypatch):
    recipe = (ROOT / "docs" / "r5py.md").read_text("utf-8").split("```")[1].removeprefix("python")
    monkeypatch.chdir(ROOT)
    exec(recipe.replace('"out/times"', "output"), given := {"output": tmp_path / "out"})
    zones = len(given["zones"])
    assert given["times"].travel_time.count() == zones * (zones - 1)
