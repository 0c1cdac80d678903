"""Geometry, and the files that results are saved as."""

import json
import pickle

import geopandas
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.checks import check_result
from tests.kit.data import CASE_STUDY, SAMPLE
from tests.kit.feeds import position, problems, search

SPHERE = pyproj.Geod(a=6_371_008.8, f=0)


def shaped(feed, text, at, corners, along=None, stated=None):
    rows = [
        "s,{stop_lat},{stop_lon},".format(**position(*corner)) + f"{n},{along[n] if along else ''}"
        for n, corner in enumerate(corners)
    ]
    header = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled"
    folder = feed(text, at=at, trips="trip_id,shape_id\nt1,s", shapes="\n".join([header, *rows]))
    if stated:
        calls = pd.read_csv(folder / "stop_times.txt").assign(shape_dist_traveled=stated)
        calls.to_csv(folder / "stop_times.txt", index=False)
    return folder


LOOP = "R: A 8:00, B 8:05, C 8:10, B 8:15, A 8:20", {"A": 0, "B": (1000, 5), "C": (2000, 1000)}
OUT_AND_BACK = [(0, 0), (2000, 0), (2000, 1000), (2000, 0), (0, 0)]


@pytest.mark.parametrize(
    ("along", "stated", "kinds"),
    [
        (None, None, {}),
        ([0, 2, 3, 4, 6], [0, 1, 3, 5, 6], {}),
        ([0, 2, 3, 4, 6], [0, 1000, 3000, 5000, 6000], {"unfit_distances": 1}),
        ([0, 2, 3, 4, 6], [0, 5, 3, 1, 0], {"unfit_distances": 1}),
    ],
)
def test_a_loop_is_cut_by_position_in_the_trip(feed, along, stated, kinds):
    result = search(shaped(feed, *LOOP, OUT_AND_BACK, along, stated), "C", no_geometry=False)
    assert dict(zip(result.paths.destination_id, result.paths.distance_m, strict=True)) == {
        "A": 3000,
        "B": 2000,
    }
    assert [round(SPHERE.geometry_length(line)) for line in result.legs.geometry] == [3000, 2005]
    assert (problems(result), result.legs.straight.any()) == (kinds, False)


def test_a_shape_that_strays_gives_way_to_straight_links(feed):
    result = search(shaped(feed, *LOOP, [(0, 0), (1000, 0), (0, 0)]), "B", "C")
    assert (list(result.legs.distance_m), list(result.legs.straight)) == ([1411], [True])
    assert problems(result) == {"unfit_shape": 1}


def test_lines_are_cut_at_the_antimeridian(feed, tmp_path):
    stops = "stop_id,stop_lon,stop_lat\nA,179.99,-16\nB,-179.99,-16.02\n"
    stops += "C,179.999,-16.03\nD,-179.999,-16.03"
    result = search(
        feed("R: A 8:00, B 8:10, C 8:20", stops=stops, at={"D": 0}), "A", no_geometry=False
    )
    assert list(result.paths.walk_m) == [0, 0, 214] and result.paths.distance_m[0] == 3085
    assert shapely.get_coordinates(result.paths.geometry[0]).round(3).tolist() == [
        [179.99, -16],
        [180, -16.01],
        [-180, -16.01],
        [-179.99, -16.02],
    ]
    result.save(tmp_path / "out")
    for name in ["paths.geojson", "legs.geojson"]:
        assert set(geopandas.read_file(tmp_path / "out" / name).geom_type) == {"MultiLineString"}


@pytest.fixture(scope="module", params=[{}, {"depart": "08:00"}])
def result(request):
    return gtfs_mosp.find_paths(SAMPLE, ["Hillside", "40.02,-34.97"], **request.param)


def test_legs_join_up_into_their_paths(result):
    check_result(result)
    legs = result.legs
    ends = [shapely.get_coordinates(shapely.get_point(legs.geometry, at)) for at in (0, -1)]
    assert np.allclose(
        ends[0][1:][legs.leg_index[1:] > 0], ends[1][:-1][legs.leg_index[1:] > 0], rtol=0, atol=2e-7
    )
    lengths = legs.geometry.map(SPHERE.geometry_length).astype(float)
    assert np.allclose(
        lengths.groupby(legs.path_id, sort=False).sum(),
        result.paths.geometry.map(SPHERE.geometry_length).astype(float),
        atol=0.1,
    )
    assert np.allclose(lengths[legs.kind == "ride"], legs.distance_m[legs.kind == "ride"], atol=5)
    assert legs.is_valid.all() and result.paths.is_valid.all()


def test_every_format_reads_back(result, tmp_path, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.results.layers._POINTS_PER_SLICE", 3000)
    result.save(tmp_path, format="parquet,geojson,gpkg,csv")
    opened = gtfs_mosp.read_result(tmp_path)
    for name, kind in [("paths", "LineString"), ("legs", "LineString"), ("summary", "Point")]:
        table = getattr(result, name)
        pd.testing.assert_frame_equal(getattr(opened, name), table)
        pd.testing.assert_frame_equal(geopandas.read_parquet(tmp_path / f"{name}.parquet"), table)
        assert (
            json.loads(pq.read_metadata(tmp_path / f"{name}.parquet").metadata[b"geo"])["version"]
            == "1.1.0"
        )
        assert "crs" not in json.loads((tmp_path / f"{name}.geojson").read_bytes())
        for path, layer in [(tmp_path / f"{name}.geojson", None), (tmp_path / "paths.gpkg", name)]:
            back = pyogrio.read_dataframe(path, layer)
            assert pyogrio.read_info(path, layer)["geometry_type"] == kind
            assert list(back.columns) == list(table.columns)
            assert back.geometry.geom_equals_exact(
                table.geometry.set_crs(back.crs, allow_override=True), 1e-7
            ).all()
            assert list(back.iloc[:, 1].astype(str)) == list(table.iloc[:, 1].astype(str))
        assert pd.read_csv(tmp_path / f"{name}.csv").shape == (len(table), table.shape[1] - 1)
    assert pyogrio.read_info(tmp_path / "paths.gpkg", "paths")["crs"] == "EPSG:4326"


def test_an_empty_result_has_the_same_schema(result, tmp_path):
    options = {"depart": result.run["options"]["depart"]}
    gtfs_mosp.find_paths(SAMPLE, "Hillside", "Airport", max_time=8, **options).save(
        tmp_path / "empty", format="parquet,geojson,gpkg,csv"
    )
    result.save(tmp_path / "full")
    assert gtfs_mosp.read_result(tmp_path / "empty").run["counts"]["paths"] == 0
    for name in result.tables:
        empty, full = (
            pq.read_schema(tmp_path / folder / f"{name}.parquet") for folder in ["empty", "full"]
        )
        assert empty.equals(full, check_metadata=True)


def test_a_large_geojson_is_written_only_by_name(result, tmp_path, monkeypatch):
    result.save(tmp_path)
    monkeypatch.setattr(
        "gtfs_mosp.export.formats.GEOJSON_BYTES", (tmp_path / "legs.geojson").stat().st_size * 0.85
    )
    result.save(tmp_path)
    assert {path.stem for path in tmp_path.glob("*.geojson")} == set(result.tables) - {
        "legs",
        "route_lines",
        "landmarks",
    }
    assert "legs.geojson is left out" in gtfs_mosp.read_result(tmp_path).run["warnings"][-1]
    result.save(tmp_path, format="geojson")
    assert (tmp_path / "legs.geojson").exists()


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_result_replaces_only_its_predecessor_and_only_when_whole(result, tmp_path, monkeypatch):
    gtfs_mosp.build_network(SAMPLE).save(tmp_path)
    (tmp_path / "paths.csv").write_text("mine")
    before = files(tmp_path)
    with pytest.raises(InputError, match=r"paths\.csv is not part of an earlier result"):
        result.save(tmp_path, format="parquet,csv")
    with monkeypatch.context() as patch:
        patch.setattr("shapely.to_ragged_array", lambda shapes: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            result.save(tmp_path)
    assert files(tmp_path) == before

    result.save(tmp_path, format="parquet")
    assert set(files(tmp_path)) == {
        "paths.csv",
        "run.json",
        *(f"{name}.parquet" for name in result.tables),
    }


def test_text_stays_text_in_csv(feed, tmp_path):
    names = "stop_id,stop_name\nA,=1+1\nB,@SUM(A1)\nC,-2+3\nD,-30.5"
    search(feed("R: A 8:00, B 8:05, C 8:10, D 8:15", stops=names), "A").save(
        tmp_path / "out", format="csv"
    )
    legs = pd.read_csv(tmp_path / "out" / "legs.csv", dtype=str)
    assert [legs.from_stop_name[0], *legs.to_stop_name] == ["'=1+1", "'@SUM(A1)", "'-2+3", "-30.5"]


def test_a_front_past_the_budget_says_what_to_narrow():
    with pytest.raises(
        gtfs_mosp.FrontTooLargeError, match=r"'hillside' need more than 0\.05 MB.*`criteria`"
    ):
        gtfs_mosp.find_paths(SAMPLE, "Hillside", model="timetable", max_memory=0.05)


@pytest.mark.parametrize(
    "run",
    [
        lambda _: gtfs_mosp.find_paths(SAMPLE, "Hillside"),
        lambda folder: gtfs_mosp.compute_matrix(SAMPLE, "Hillside", output=folder),
        lambda folder: (
            gtfs_mosp.build_network(SAMPLE).save(folder) or gtfs_mosp.read_result(folder)
        ),
        lambda _: gtfs_mosp.build_network(SAMPLE),
        lambda _: gtfs_mosp.inspect_feeds(SAMPLE),
        lambda _: gtfs_mosp.solve(CASE_STUDY / "links.csv", "0"),
    ],
    ids=["paths", "matrix", "saved", "network", "inspect", "solve"],
)
def test_a_result_can_be_sent_to_another_process(run, tmp_path):
    result = run(tmp_path)
    received = pickle.loads(pickle.dumps(result))
    assert (received.tables, received.run) == (result.tables, result.run)
    for name in result.tables:
        pd.testing.assert_frame_equal(getattr(received, name), getattr(result, name))
