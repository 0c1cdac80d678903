"""GeoJSON in all its forms, shapes as text, code pages, and zones on the antimeridian."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.inputs.place_files import read_place_table
from gtfs_mosp.tables.documents import read_toml
from gtfs_mosp.tables.problems import Problems
from tests.kit.data import SAMPLE
from tests.kit.feeds import DATE

BOXES = {"3": shapely.box(10, 50, 11, 51), "1": shapely.box(12, 50, 13, 51)}
CENTRES = {"3": (10.5, 50.5), "1": (12.5, 50.5)}
FEATURES = [
    {"type": "Feature", "id": int(key), "properties": {}, "geometry": box.__geo_interface__}
    for key, box in BOXES.items()
]
LINES = list(map(json.dumps, FEATURES))


def points(source, *id_columns):
    places = read_place_table(source, None, id_columns).places_as_written()
    return {place.id: tuple(np.round(place.point, 6)) for place in places}


def saved(tmp_path, text, name="zones.geojson"):
    (tmp_path / name).write_text(text if isinstance(text, str) else json.dumps(text), "utf-8")
    return tmp_path / name


def with_first(**members):
    return {"features": [FEATURES[0] | members, FEATURES[1]]}


def polygon(*ring):
    return {"type": "Polygon", "coordinates": [ring]}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.geojson", {"name": "features", "about": "x" * 7000, "features": FEATURES}),
        ("a.geojson", with_first(type=None)),
        (
            "a.geojson",
            with_first(geometry=polygon([10, 50], [11, 50, 7], [11, 51, 7, 0], [10, 51])),
        ),
        ("a.json", FEATURES),
        ("a.geojson", "\r\n".join(LINES)),
        ("a.geojsonl", "\n\n".join(LINES)),
        ("a.ndjson", ",\n".join(LINES)),
        ("a.geojsons", "".join(f"\x1e{line}\n" for line in LINES)),
        ("a.txt", "\n".join(LINES)),
    ],
    ids=range(9),
)
def test_a_feature_keeps_its_shape(tmp_path, name, text):
    assert points(saved(tmp_path, text, name)) == CENTRES


@pytest.mark.parametrize(
    ("ids", "properties", "expected"),
    [
        ([1, 2], {"GEOID": ["01", "02"], "county_id": [5, 5]}, ["01", "02"]),
        ([7, 4], {"GEOID20": ["01", "02"]}, ["01", "02"]),
        ([7, 4], {"OBJECTID": [7, 4], "taz_id": ["a", "b"]}, ["a", "b"]),
        ([7, 4], {"taz_id": ["a", "b"]}, ["7", "4"]),
        ([1, 2], {"county_id": [5, 5]}, ["1", "2"]),
    ],
)
def test_the_numbers_of_features_yield_to_real_ids(tmp_path, ids, properties, expected):
    rows = zip(FEATURES, ids, pd.DataFrame(properties).to_dict("records"), strict=True)
    path = saved(tmp_path, [one | {"id": key, "properties": own} for one, key, own in rows])
    assert list(points(path)) == expected
    assert list(points(path, "id")) == list(map(str, ids))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_first(geometry=None), "id '3' has no shape"),
        (with_first(geometry=polygon([10, 50])), "geometry of feature 1"),
        (with_first(geometry={"type": "Point", "coordinates": "x"}), "geometry of feature 1"),
        (with_first(properties=[1]), "properties of feature 1"),
        ({"crs": {"properties": {"name": "Mars"}}, "features": FEATURES}, "CRS 'Mars'"),
        ({"features": [{"attributes": {}, "geometry": {}}]}, "Esri JSON"),
        (LINES[0] + "\n" + LINES[1][:40], "line 2"),
        ("[" * 200_000 + "]" * 200_000, "zones.geojson is"),
    ],
    ids=range(8),
)
def test_faulty_geojson_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        points(saved(tmp_path, text))


@pytest.mark.parametrize("text", ["a=" + "[" * 5000 + "]" * 5000, "a." * 100 + "a=1"], ids=range(2))
def test_deeply_nested_toml_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"deep\.toml has lists or tables that are nested"):
        read_toml(saved(tmp_path, text, "deep.toml"), Problems(""))


def in_utm(box):
    return shapely.set_srid(geopandas.GeoSeries([box], crs=4326).to_crs(32632)[0], 32632)


@pytest.mark.parametrize(
    ("name", "write", "degrees"),
    [
        ("geometry", lambda box: box.wkt, 1e-6),
        ("Outline", lambda box: shapely.force_3d(box).wkt.lower(), 1e-6),
        ("geom", lambda box: box.wkb_hex, 1e-6),
        ("WKT", lambda box: f"SRID=32632;{in_utm(box).wkt}", 0.01),
        ("the_geom", lambda box: shapely.to_wkb(in_utm(box), True, include_srid=True), 0.01),
    ],
)
def test_shapes_in_a_column(tmp_path, name, write, degrees):
    zones = pd.DataFrame({"id": list(BOXES), "name": "Point (north)"})
    zones[name] = list(map(write, BOXES.values()))
    for source in [zones, saved(tmp_path, zones.to_csv(), "zones.csv")]:
        assert points(source) == {k: pytest.approx(xy, abs=degrees) for k, xy in CENTRES.items()}
        areas = read_place_table(source, None).polygons
        assert shapely.hausdorff_distance(areas, list(BOXES.values())).max() < 1e-6


def test_binary_shapes_in_a_plain_parquet_file(tmp_path):
    zones = pd.DataFrame({"id": list(BOXES), "geom": shapely.to_wkb(list(BOXES.values()))})
    zones.to_parquet(tmp_path / "zones.parquet")
    assert points(tmp_path / "zones.parquet") == CENTRES


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("POINT (500000 5500000)", "not in degrees.*SRID="),
        ('"POLYGON ((10 50, 11 50, 1"', "line 3: wkt .* is no shape"),
        ("", "id 'b' has no shape"),
        ('"POLYGON ((10 50, inf 50, 11 51, 10 50))"', "id 'b' has no shape"),
        ('"CIRCULARSTRING (0 0, 1 1, 2 0)"', "line 3: wkt .* curves"),
        ("SRID=99;POINT (10 50)", "unknown SRID 99"),
    ],
)
def test_faulty_shapes_in_a_column(tmp_path, cell, message):
    with pytest.raises(InputError, match=message):
        points(saved(tmp_path, f"id,wkt\na,POINT (10 50)\nb,{cell}", "zones.csv"))


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("65001", "utf-8", "서울"),
        ("\ufeffutf8\r\n", "utf-8", "Köln"),
        ("ANSI 1251", "cp1251", "Уфа"),
        ("88592", "iso-8859-2", "Łódź"),
        ("OEM 866", "cp866", "Уфа"),
        ("949", "cp949", "서울"),
        ("1252", "utf-8", "Köln"),
        ("UTF-8", "cp1252", "Köln"),
        ("System", "cp1252", "Café"),
    ],
)
def test_a_shapefile_s_code_page(tmp_path, declared, encoding, name):
    zones = geopandas.GeoDataFrame({"id": [name]}, geometry=[BOXES["3"]], crs=4326)
    zones.to_file(tmp_path / "zones.shp", encoding=encoding)
    saved(tmp_path, declared, "zones.cpg")
    assert list(points(tmp_path / "zones.shp")) == [name]


def test_a_shapefile_whose_table_has_lost_a_row(tmp_path):
    zones = geopandas.GeoDataFrame({"id": list(BOXES)}, geometry=list(BOXES.values()), crs=4326)
    zones.to_file(tmp_path / "zones.shp")
    zones[1:].to_file(tmp_path / "fewer.shp")
    (tmp_path / "fewer.dbf").replace(tmp_path / "zones.dbf")
    with pytest.raises(InputError, match=r"2 shapes, but its \.dbf has 1"):
        points(tmp_path / "zones.shp")


@pytest.mark.parametrize("more", ["", ",sector_id"])
def test_the_destinations_of_access_need_no_ids(tmp_path, more):
    rows = [f"lat,lon,jobs{more}", "40.024,-35.05,1", "40.024,-35.05,10", "39.97,-34.96,100"]
    path = saved(tmp_path, "\n".join(rows[:1] + [r + ",7" * bool(more) for r in rows[1:]]), "a.csv")
    options = {"opportunities": "jobs", "within": "time=1,200", "date": DATE}
    result = gtfs_mosp.compute_access(SAMPLE, "40.024,-35.05", path, **options)
    assert list(result.access.value) == [11, 111]
    with pytest.raises(InputError, match="id"):
        gtfs_mosp.compute_access(SAMPLE, None, path, **options)


ACROSS = shapely.box(179.998, -16.801, 180.004, -16.799)
UNCUT = shapely.Polygon(
    [(179.998, -16.801), (-179.996, -16.801), (-179.996, -16.799), (179.998, -16.799)]
)
HALVES = shapely.multipolygons(shapely.box([179.998, -180], -16.801, [180, -179.996], -16.799))


@pytest.mark.parametrize(
    ("shape", "crs"),
    [(ACROSS, 4326), (UNCUT, 4326), (HALVES, 4326), (ACROSS, 3460), (UNCUT, 3857)],
)
def test_a_zone_on_the_antimeridian_is_cut_there(shape, crs):
    zones = geopandas.GeoSeries([shape], ["z"], crs=4326).to_crs(crs)
    assert points(zones) == {"z": pytest.approx((-179.999, -16.8), abs=1e-5)}
    assert shapely.hausdorff_distance(read_place_table(zones, None).polygons[0], HALVES) < 1e-6


def test_a_grid_on_the_antimeridian_in_every_format(feed, tmp_path):
    town = feed("R: A 8:00, B 8:10")
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,A,-16.8,179.999\nB,B,-16.8,-179.97"
    (town / "stops.txt").write_text(stops)
    goal = pd.DataFrame({"lon": [180.03], "lat": [-16.8]})
    options = {"grid": 500, "within": "time=40", "depart": "07:50", "date": DATE}
    result = gtfs_mosp.compute_access(town, None, goal, **options)
    assert result.access.value.any()
    result.save(tmp_path / "out", format="parquet,geojson,gpkg")
    for zones in [
        geopandas.read_parquet(tmp_path / "out" / "zones.parquet"),
        geopandas.read_file(tmp_path / "out" / "zones.geojson"),
        geopandas.read_file(tmp_path / "out" / "access.gpkg", layer="zones"),
    ]:
        pieces = zones.explode().bounds
        assert (pieces.minx.min(), pieces.maxx.max()) == (-180, 180)
        assert (pieces.maxx - pieces.minx).max() < 0.01 and zones.is_valid.all()
        assert list(zones.to_crs(3460).area) == pytest.approx([216506] * len(zones), rel=0.01)
