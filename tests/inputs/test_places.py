"""Places as they are typed, and as they come in files."""

import json

import geopandas
import pandas as pd
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import SAMPLE
from tests.kit.feeds import search

ZONES = pd.DataFrame({"id": ["007", "NA"], "lon": [-35.05, -34.96], "lat": [40.024, 39.97]})


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


@pytest.mark.parametrize(
    ("text", "origin_id"),
    [
        ("Central", "central"),
        ("central_m1", "central_m1"),
        (" sao  BRAS", "sao_bras"),
        ("40.02, -35.02", "40.02,-35.02"),
    ],
)
def test_what_a_place_is_called(town, text, origin_id):
    assert set(gtfs_mosp.find_paths(town, text).paths.origin_id) == {origin_id}


def test_a_shared_name_means_any_neighbour_but_no_distant_stop(feed):
    text, names = "R: A 8:00, C 8:10\nS: B 8:00, D 8:10", "stop_id,stop_name\nA,Main\nB,Main"
    result = search(feed(text, at={"B": 400}, stops=names), "Main")
    assert result.paths[["origin_id", "destination_id", "walk_m"]].values.tolist() == [
        ["Main", "C", 0],
        ["Main", "D", 0],
    ]
    with pytest.raises(InputError, match=r"2 places are called 'Main'.*\n  A at .*\n  B at "):
        search(feed(text, stops=names), "Main")


@pytest.mark.parametrize(
    ("places", "message"),
    [
        (["Centrel"], r"nearest matches are: Central \(id central"),
        (["-35.02,40.02"], "swapped. Write 40.02,-35.02"),
        (["140,0"], "not on the globe"),
        (["central", "central_m1"], "the same place"),
    ],
)
def test_typed_places_that_are_refused(town, places, message):
    with pytest.raises(InputError, match=message):
        gtfs_mosp.find_paths(town, *places)


def write_zones(path):
    points = geopandas.GeoDataFrame(
        ZONES[["id"]], geometry=shapely.points(ZONES[["lon", "lat"]]), crs=4326
    )
    projected = points.to_crs(32625)
    match path.name:
        case "semicolons.csv":
            ZONES.rename(columns={"id": "ID", "lon": "Longitude", "lat": "Latitude"}).to_csv(
                path, sep=";", decimal=",", index=False
            )
        case "plain.parquet":
            ZONES.to_parquet(path)
        case "projected.parquet":
            projected.to_parquet(path)
        case "feature ids.geojson":
            path.write_text(json.dumps(points.set_index("id").__geo_interface__), "utf-16")
        case _:
            projected.assign(geometry=projected.buffer(200)).to_file(path)
    return path


@pytest.mark.parametrize(
    "name",
    [
        "semicolons.csv",
        "plain.parquet",
        "projected.parquet",
        "feature ids.geojson",
        "polygons.geojson",
        "polygons.gpkg",
    ],
)
def test_every_format_gives_the_same_places(town, tmp_path, name):
    path = write_zones(tmp_path / name)
    typed = gtfs_mosp.find_paths(town, "40.024,-35.05", "39.97,-34.96").paths
    found = gtfs_mosp.find_paths(town, path, path).paths
    assert set(zip(found.origin_id, found.destination_id, strict=True)) == {
        ("007", "NA"),
        ("NA", "007"),
    }
    assert list(found.time_s[found.origin_id == "007"]) == list(typed.time_s) != []


def test_a_column_of_stop_ids(town):
    result = gtfs_mosp.find_paths(town, pd.DataFrame({"stop_id": ["central", "marina"]}), "Airport")
    assert list(result.summary.origin_id) == ["central", "marina"]


def test_places_out_of_reach_are_listed(town):
    zones = pd.concat(
        [ZONES, pd.DataFrame({"id": ["far", "farther"], "lon": -35.2, "lat": [40.0, 40.001]})]
    )
    result = gtfs_mosp.find_paths(town, zones, zones)
    assert result.run["out_of_reach"] == {
        "origins": ["far", "farther"],
        "destinations": ["far", "farther"],
    }
    assert list(result.paths.modes[result.paths.origin_id == "far"]) == ["walk"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,lon,lat\na,40.02,-35.02", "latitude and longitude swapped"),
        ("id,lon,lat\na,-35,40\na,-35,40.01", "line 3: id 'a' is a duplicate id"),
        ("id,lon,lat\na,,40", "line 2: lon '' is no position"),
        ("id,x,y\na,329000,4429000", "not in degrees"),
        ("id,lon,lat\na,-35,02,40,02", "past the last column"),
        ("lon,lat\n-35,40", "needs a column 'stop_id', or 'id'"),
        ("id,east,north\na,1,2", "needs columns 'lon' and 'lat'"),
        ("stop_id\nmarrina", "line 2: stop_id 'marrina' is no stop's id.*Marina"),
        ("id,lon,lat\n", "no places"),
    ],
)
def test_files_that_are_refused(town, tmp_path, text, message):
    (tmp_path / "zones.csv").write_text(text)
    with pytest.raises(InputError, match=f"zones.csv.*{message}"):
        gtfs_mosp.find_paths(town, tmp_path / "zones.csv")


def origins(town, places):
    return list(gtfs_mosp.find_paths(town, places, "Market").summary.origin_id)


def test_zones_keep_their_own_ids_in_every_format(town, tmp_path):
    points = geopandas.points_from_xy(ZONES.lon, ZONES.lat)
    zones = geopandas.GeoDataFrame({"zone_id": ZONES.id}, geometry=points, crs=4326)
    (tmp_path / "zones.geojson").write_text(zones.to_json())  # which numbers its features
    zones.to_file(tmp_path / "zones.shp")
    assert origins(town, tmp_path / "zones.geojson") == ["007", "NA"]
    assert origins(town, tmp_path / "zones.shp") == ["007", "NA"]


def test_points_that_yield_to_a_stop_id_are_reported(town):
    with pytest.raises(InputError, match="places are the stops in stop_id"):
        gtfs_mosp.find_paths(town, ZONES[:1].assign(stop_id="marina"), strict=True)


def test_a_local_grid_is_refused(town):
    local = 'LOCAL_CS["site",UNIT["metre",1]]'
    zones = geopandas.GeoDataFrame({"id": ["a"]}, geometry=[shapely.Point(1, 2)], crs=local)
    with pytest.raises(InputError, match="no position on Earth in 'site'"):
        gtfs_mosp.find_paths(town, zones)
