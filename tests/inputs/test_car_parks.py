"""The forms that a list of car parks may take, and what is said about a faulty one."""

from decimal import Decimal
from functools import cache

import geopandas
import pandas as pd
import pytest
import shapely

import gtfs_mosp
from gtfs_mosp.inputs.car_parks import read_park_table
from gtfs_mosp.prepare.feeds import store_of
from tests.kit.data import SAMPLE

YARD = shapely.Point(-35.03, 39.985)
MIXED = [("P2", "Yard", [], 0), ("P1", "Central", ["central_m1", "central_m2"], Decimal("2.4"))]


@cache
def region():
    return store_of(gtfs_mosp.load_feeds(SAMPLE)).region


def parks(source):
    found = read_park_table(source, None).parks(region())
    assert all(park.stops or park.point == pytest.approx((YARD.x, YARD.y)) for park in found)
    return [(p.id, p.name, region().stops.stop_id[list(p.stops)].tolist(), p.fee) for p in found]


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "parks.csv").write_text(text.replace("|", "\n") + "\n", "utf-8")
        return tmp_path / "parks.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "id,name,stop_id,lon,lat,fee|P1,,central,,,2.40|P2,Yard,,-35.03,39.985,",
        "ID;Name;Stop_ID;Latitude;Longitude;Fee|P1;;central;;;2,40 €|P2;Yard;;39,985;-35,03;free",
        "park_id,name,x,y,fee|P1,central,,,$2.4|P2,Yard,-35.03,39.985,0",
        "id,name,stop_name,wkt,fee|P1,,CENTRAL,,2.4|P2,Yard,,POINT (-35.03 39.985),no",
        "id,name,stop_id,lon,lat,fee|P1,,central_m2,,,2.4|P2,Yard,,-35.03,39.985|P1,,central_m1,,,2.4",
    ],
)
def test_stops_and_points_share_a_file(file, text):
    assert parks(file(text)) == MIXED


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "parquet", "xlsx", None])
def test_every_format_gives_the_same(tmp_path, suffix):
    columns = {"id": ["P1", "P2"], "name": [None, "Yard"], "stop_id": ["central", None]}
    columns["fee"] = pd.Series([2.4, None], dtype="float32")
    frame = geopandas.GeoDataFrame(columns, geometry=[None, YARD.buffer(1e-4)], crs=4326)
    source = tmp_path / f"parks.{suffix}"
    if suffix == "xlsx":
        pytest.importorskip("openpyxl")
        frame.to_wkt(rounding_precision=9).to_excel(source, index=False)
    elif suffix:
        (frame.to_parquet if suffix == "parquet" else frame.to_crs(32625).to_file)(source)
    assert parks(source if suffix else frame) == MIXED


@pytest.mark.parametrize("column", ["stop_id", "stop_name", "station", "name", "id"])
def test_a_bare_list_is_free_and_counts_a_stop_once(file, column):
    assert parks(file(f"{column}|market|orchard|market")) == [
        ("market", "Market", ["market_m2"], 0),
        ("orchard", "Orchard", ["orchard"], 0),
    ]


def test_a_point_without_an_id_goes_by_its_name_or_else_its_position(file):
    assert parks(file("name,lon,lat|Yard,-35.03,39.985"))[0][:2] == ("Yard", "Yard")
    assert parks(file("lon,lat|-35.03,39.985"))[0][:2] == ("39.985,-35.03", "39.985,-35.03")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stop_id,fee", "parks.csv has no car parks"),
        ("market|central", "needs a column 'stop_id' or 'stop_name', or 'lon' and 'lat'"),
        ("id,east,north|market,1,2", "needs a column 'stop_id'"),
        ("stop_id|market|Markt", "line 3: There is no stop .* 'Markt'.* Market"),
        ("name,east,north|Yard,1,2", "line 2 has no 'lon' and 'lat', so it must be a stop"),
        ("stop_id,lon,lat,fee|market,,,1|,,,2", "line 3 has neither a stop nor a position"),
        ("stop_id,lon,lat|market,,|,-35.03,", "line 3: lat '' is no position"),
        ("stop_id,lat,lon|market,,|,-35.03,39.985", "latitude and longitude swapped"),
        ("x,y|326000,4428000", "line 2.* is not in degrees"),
        ("stop_id,fee|market,1|central,-2", "line 3: fee '-2' is negative"),
        ("stop_id,fee|market,1|central,2 a day", "line 3: fee '2 a day' is not a number"),
        ("stop_id,fee|market,no|central,yes", "line 3: fee 'yes' is no amount"),
        ("stop_id,fee|market,1e300", "line 2: fee '1e300' is too large"),
        ("stop_id,fee|market,2,50", "Quote values that hold the delimiter"),
        ("stop_id,fee|market,1|Market,2", "line 3 repeats 'market' with another fee"),
        ("id,lon,lat|P,-35.03,39.985|P,-35.03,39.99", "line 3 repeats 'P' at another place"),
    ],
)
def test_a_fault_is_named_with_its_row(file, text, message):
    with pytest.raises(gtfs_mosp.InputError, match=message):
        parks(file(text))
