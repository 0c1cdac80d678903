"""Workbooks, zipped Shapefiles, columns of ids, and the polygons that a result keeps."""

import json
import zipfile

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.inputs.place_files import read_place_table
from tests.kit.data import SAMPLE

IDS = ["060014001001", "360610001001000"]
CENTRES = shapely.points([(-35.05, 40.024), (-34.96, 39.97)])
ZONES = geopandas.GeoDataFrame(
    {"GEOID20": IDS, "jobs": [12, 0]}, geometry=shapely.buffer(CENTRES, 0.002), crs=4326
)


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


def origins(town, places, **options):
    return list(gtfs_mosp.find_paths(town, places, "Market", **options).summary.origin_id)


def zipped(tmp_path, zones, inside="zones", without=(), **options):
    zones.to_file(tmp_path / "part.shp", **options)
    with zipfile.ZipFile(tmp_path / "zones.zip", "w") as archive:
        archive.writestr("README.csv", "about,this")
        for file in tmp_path.glob("part.*"):
            if file.suffix not in without:
                archive.write(file, inside + file.suffix.upper())
                archive.writestr(f"__MACOSX/._zones{file.suffix}", "litter")
    return tmp_path / "zones.zip"


@pytest.mark.parametrize(
    ("crs", "inside", "without"),
    [(32625, "zones", ()), (3857, "2020/all zones/zones", ()), (4326, "zones", (".prj", ".cpg"))],
)
def test_a_zipped_shapefile_gives_its_polygons_and_columns(tmp_path, crs, inside, without):
    read = read_place_table(zipped(tmp_path, ZONES.to_crs(crs), inside, without), None, ["GEOID20"])
    assert list(read.table.text(read.key)) == IDS
    assert list(read.table.numbers("jobs")) == [12, 0]
    assert shapely.hausdorff_distance(read.polygons, ZONES.geometry.to_numpy()).max() < 1e-8


@pytest.mark.parametrize(("encoding", "given"), [("utf-8", None), ("cp949", "cp949")])
def test_a_shapefile_that_does_not_declare_its_encoding(tmp_path, encoding, given):
    zones = ZONES.assign(동=["잠실", "강남"])
    read = read_place_table(
        zipped(tmp_path, zones, without=[".cpg"], encoding=encoding), given, ["동"]
    )
    assert list(read.table.text(read.key)) == ["잠실", "강남"]


@pytest.mark.parametrize(
    ("without", "message"),
    [([".prj"], r"not in degrees.*\.prj"), ([".dbf"], r"zones.shp lacks its \.dbf")],
)
def test_a_shapefile_that_lacks_a_part(town, tmp_path, without, message):
    with pytest.raises(InputError, match=message):
        origins(town, zipped(tmp_path, ZONES.to_crs(32625), without=without), id_column="GEOID20")


@pytest.mark.parametrize(
    ("names", "message"),
    [(["a.shp", "b.shp"], "several files of places: a.shp, b.shp"), (["a.pdf"], "no Shapefile")],
)
def test_a_zip_must_hold_one_file_of_places(town, tmp_path, names, message):
    with zipfile.ZipFile(tmp_path / "zones.zip", "w") as archive:
        for name in names:
            archive.writestr(name, "")
    with pytest.raises(InputError, match=message):
        origins(town, tmp_path / "zones.zip")


def test_a_workbook_with_notes_a_title_and_numbers_as_ids(town, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "zones.xlsx"
    book.active.append(["Notes on the zones"])
    sheet = book.create_sheet("zones")
    rows = [[7, -35.05, 40.024], [360610001001000.0, -34.96, 39.97], ["0042", -35, 40]]
    for row in [["Zones of 2020"], [], ["Zone", "Lon", "Lat"], *rows]:
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(path)
    assert origins(town, str(path), id_column="Zone") == ["007", "360610001001000", "0042"]

    sheet["B5"] = None
    book.save(path)
    with pytest.raises(InputError, match=r"zones\.xlsx, line 5: lon '' is no position"):
        origins(town, path, id_column="Zone")

    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match=r"several sheets.*'zones', 'zones Copy'"):
        origins(town, path)


def test_a_typeset_number_with_three_decimals_is_no_thousand(tmp_path):
    (tmp_path / "zones.csv").write_text("id,lon,lat\na,−35.001,４０.０２４", "utf-8")
    table = read_place_table(tmp_path / "zones.csv", None).table
    assert [table.numbers(axis, fractional=True)[0] for axis in ["lon", "lat"]] == [-35.001, 40.024]


def test_ids_that_are_stored_as_floats_keep_their_digits(town):
    zones = ZONES.assign(GEOID20=[60014001001.0, 360610001001000.0])
    assert origins(town, zones, id_column="GEOID20") == ["60014001001", "360610001001000"]


def test_the_id_column_wins_in_each_table_that_has_it(town):
    sites = pd.DataFrame({"site": ["home"], "stop_id": ["marina"]})
    assert origins(town, [ZONES.assign(id=["a", "b"]), sites], id_column="geoid20") == [
        *IDS,
        "marina",
    ]
    assert origins(town, [ZONES, sites], id_column=["GEOID20", "site"]) == [*IDS, "home"]
    with pytest.raises(InputError, match=r"'GEOID10', but the places.*Did you mean 'geoid20'"):
        origins(town, ZONES.assign(id=["a", "b"]), id_column="GEOID10")


def test_a_result_keeps_the_places_that_are_polygons(town, tmp_path):
    mixed = geopandas.GeoSeries([ZONES.geometry[0], CENTRES[1]], ["area", "point"], crs=4326)
    result = gtfs_mosp.find_paths(town, mixed, [mixed.to_crs(32625), "Market"])
    result.save(tmp_path, format="parquet,geojson,gpkg,csv")
    for places in [
        result.places,
        gtfs_mosp.read_result(tmp_path).places,
        geopandas.read_file(tmp_path / "paths.gpkg", layer="places"),
        geopandas.read_file(tmp_path / "places.geojson"),
    ]:
        assert places[["id", "role"]].values.tolist() == [
            ["area", "origin"],
            ["area", "destination"],
        ]
        assert shapely.hausdorff_distance(places.geometry.to_numpy(), mixed["area"]).max() < 1e-6
    assert json.loads((tmp_path / "run.json").read_text())["counts"]["places"] == 2
    assert "places" not in gtfs_mosp.find_paths(town, mixed[1:], "Market").tables


def test_shapely_points_and_geoseries_are_places(town):
    typed = gtfs_mosp.find_paths(town, "40.024,-35.05", "39.97,-34.96").paths
    pd.testing.assert_frame_equal(gtfs_mosp.find_paths(town, *CENTRES).paths, typed)
    series = geopandas.GeoSeries(CENTRES, ["007", "b"], crs=4326).to_crs(32625)
    found = gtfs_mosp.find_paths(town, series[:1], series[1:]).paths
    assert set(found.origin_id + ">" + found.destination_id) == {"007>b"}
    assert list(found.time_s) == list(typed.time_s)
    assert origins(town, ZONES.set_index("GEOID20")) == IDS


@pytest.mark.parametrize(
    ("point", "message"),
    [((40.02, -35.02), "longitude comes first"), ((329000, 4429000), "GeoSeries"), ((), "empty")],
)
def test_shapely_points_that_are_refused(town, point, message):
    with pytest.raises(InputError, match=message):
        origins(town, shapely.Point(*point))
