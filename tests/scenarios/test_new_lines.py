"""New lines may be drawn in GIS, have stops of their own, and are priced."""

import json

import geopandas
import pytest
import shapely

import gtfs_mosp
from tests.kit.data import SAMPLE
from tests.kit.feeds import point, position, search
from tests.scenarios.helpers import scenario

TRAM = {
    "action": "add",
    "name": "T",
    "mode": "tram",
    "speed-kmh": 36,
    "minutes": 10,
    "period": "06:00-22:00",
}


def xy(east, north=0):
    return tuple(position(east, north).values())


WAY = shapely.LineString([xy(0), xy(0, 2000), xy(4000, 2000)])


@pytest.fixture
def town(feed):
    return feed("R every 10: A 7:00, B 8:00", at={"A": 0, "B": (4000, 2000)})


def added(town, **keys):
    """The links of the new line's outward direction, and what the change touched."""
    result = gtfs_mosp.build_network(town, scenario=scenario(TRAM | keys))
    links = result.links[result.links.line_id == "T/1"]
    rows = links[["from_stop_id", "to_stop_id", "distance_m", "in_vehicle_s"]].to_numpy().tolist()
    return rows, result.run["scenarios"][0]["changes"][0]["touched"]


@pytest.mark.parametrize(
    ("keys", "links"),
    [
        ({}, [["T-1", "T-2", 2000, 200], ["T-2", "T-3", 4000, 400]]),
        ({"spacing-m": 2800}, [["T-1", "T-2", 3000, 300], ["T-2", "T-3", 3000, 300]]),
        ({"stops": ["B", "A"]}, [["B", "A", 6000, 600]]),
    ],
)
def test_the_stops_of_a_drawn_line(town, tmp_path, keys, links):
    (tmp_path / "t.geojson").write_text(shapely.to_geojson(WAY))
    assert added(town, line=tmp_path / "t.geojson", **keys)[0] == links


@pytest.mark.parametrize("form", ["layers", "shapefiles", "frame"])
def test_drawn_points_are_stops_in_the_order_of_the_line(town, tmp_path, form):
    pieces = [shapely.LineString([xy(4000, 2000), xy(0, 2000)]), shapely.LineString(WAY.coords[:2])]
    way = geopandas.GeoDataFrame(geometry=pieces, crs=4326).to_crs(32632)
    stops = geopandas.GeoDataFrame(
        {"Name": ["Zoo", None, "Mühle"], "stop_id": [None, "A", None]},
        geometry=shapely.points([xy(4000, 2000), xy(0), xy(1000, 2010)]),
        crs=4326,
    )
    names = {"layers": ["t.gpkg"] * 2, "shapefiles": ["way.shp", "stops.shp"], "frame": []}[form]
    for layer, name, frame in zip(["way", "stops"], names, [way, stops], strict=False):
        frame.to_file(tmp_path / name, layer=layer)
    links, touched = added(town, line=sorted({tmp_path / name for name in names}) or [way, stops])
    assert [link[2] for link in links] == [3000, 3000]
    assert touched["stops"] in (["A", "T-2", "T-3"], ["T-1", "T-2", "A"])
    assert {stop["stop_name"] for stop in touched["new_stops"]} == {"Zoo", "Mühle"}
    json.dumps(touched)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"line": WAY, "stops": ["A", point(2000, 0), "B"]},
            "does not lead from 'A' to 'T stop 2'",
        ),
        ({"line": shapely.LineString([(5e5, 0), (5e5, 900)])}, "is not in degrees"),
        ({"line": shapely.LineString([xy(0)[::-1], xy(900)[::-1]])}, "swapped"),
        ({"line": [WAY, shapely.LineString([xy(7), xy(900)])]}, "pieces that meet end to end"),
        ({"line": WAY.buffer(1)}, "no line and no points"),
        ({"line": "nowhere.gpkg"}, "There is no file nowhere.gpkg"),
    ],
)
def test_a_drawing_that_cannot_be_used_is_refused(town, keys, message):
    with pytest.raises(gtfs_mosp.InputError, match=message):
        added(town, **keys)


def test_a_new_stop_is_a_place_and_may_be_named_by_later_changes(town):
    zoo = {"name": "Zoo", "at": point(0, 3000)}
    changes = TRAM | {"stops": ["A", zoo]}, TRAM | {"name": "U", "stops": ["zoo", "B"]}
    for name in ["Zoo", "T-2"]:
        legs = search(town, name, ["A", "B"], scenario=scenario(*changes)).legs
        assert legs[["route_id", "from_stop_id", "duration_s"]].to_numpy().tolist() == [
            ["T", "T-2", 300],
            ["U", "T-2", 412],
        ]


@pytest.fixture(scope="module")
def city():
    return gtfs_mosp.load_feeds(SAMPLE)


def fare(feeds, stops, more=None, **options):
    change = TRAM | {"stops": stops, "speed-kmh": 200} | (more or {})
    result = search(feeds, stops[0], "T-2", scenario=scenario(change), **options)
    return result.paths.fare.fillna(-1)[result.paths.time_s.idxmin()]


def test_a_new_line_is_priced_like_a_route_and_its_stops_take_the_nearest_zone(city):
    inner, outer = "40.0100,-35.0200", "39.9600,-34.9450"
    assert fare(city, ["Market", inner], {"fare-like": "M2"}) == 2.4
    assert fare(city, ["Market", outer], {"fare-like": "M2"}) == 3.6
    assert fare(city, ["Market", {"at": outer, "zone": "inner"}], {"fare-like": "M2"}) == 2.4
    assert fare(city, ["Market", inner], {"fare-like": "F"}) == 3
    assert fare(city, ["Market", inner]) == -1


def test_a_tariff_file_goes_by_the_lines_name_then_by_fare_like_then_by_its_mode(city):
    fares = [
        {"name": mode, "modes": [mode], "price": n} for n, mode in enumerate(["tram", "bus"], 1)
    ]
    named = {"name": "own", "routes": ["T"], "price": 3}
    for listed, more, price in [
        (fares, {}, 1),
        (fares, {"fare-like": "10"}, 2),
        ([named, *fares], {"fare-like": "10"}, 3),
    ]:
        tariff = {"currency": "EUR", "fares": listed}
        assert fare(city, ["Market", "40.0100,-35.0200"], more, fares=tariff) == price


def test_a_new_line_has_the_network_and_the_areas_of_fares_v2(feed):
    tables = {
        "routes": "route_id,network_id\nR,city",
        "areas": "area_id\nnear\nfar",
        "stop_areas": "area_id,stop_id\nnear,A\nfar,B",
        "fare_products": "fare_product_id,amount,currency\nshort,1,EUR\nlong,2,EUR",
        "fare_leg_rules": """network_id,from_area_id,to_area_id,fare_product_id
            city,near,near,short
            city,near,far,long""",
    }
    town = feed("R every 10: A 7:00, B 8:00", **tables)
    assert fare(town, ["A", point(2000)], {"fare-like": "R"}) == 1
    assert fare(town, ["A", point(8000)], {"fare-like": "R"}) == 2
