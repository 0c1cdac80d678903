"""Isochrones with cycling and driving, against what `paths` finds to and from single points."""

import random
import re
import sqlite3
from contextlib import closing
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

import gtfs_mosp
from gtfs_mosp.cli.app import main
from tests.commands.test_isochrones import AMOUNTS, MARGIN, assert_valid_and_nested, reached
from tests.kit.data import SAMPLE
from tests.kit.feeds import DATE, METRES_PER_DEGREE, hms, point, position, timetable
from tests.kit.fronts import seeds
from tests.kit.random_fares import add_v1
from tests.kit.random_feeds import random_case
from tests.kit.streets import Map

TIMES = [
    *product(["from"], ["headway", "depart", "window", "arrive"]),
    *product(["to"], ["headway", "arrive"]),
]
ENDS = [
    {"access_mode": "bike", "egress_mode": "car"},
    {"bike_on_board": True},
    {"access_mode": "car", "egress_mode": "car", "park_at": True},
    {"access_mode": "car", "egress_mode": "bike"},
    {"egress_mode": "bike"},
    {"access_mode": "car"},
    {"access_mode": "bike", "modes": "none"},
]
BUDGETS = AMOUNTS | {"bike": [0, 300, 700, 1100], "drive": [0, 400, 900, 1500], "toil": [3, 6, 12]}


def at_time(time, asked):
    window = f"{hms(asked)}-{hms(asked + 1800)}"
    return {
        "headway": {"window": window},
        "window": {"window": window, "model": "timetable"},
        "depart": {"depart": hms(asked)},
        "arrive": {"arrive": hms(asked + 1500)},
    }[time]


def with_vehicles(ends, time, tables, rng, tmp_path):
    """Return the options of some ends, and the names of the budgets that they allow."""
    options = {**ends, "park_time": rng.choice([0, 45]), "bike_speed": 4.5}
    for trip in tables["trips"]:
        trip["bikes_allowed"] = rng.choice([1, 1, 2])
    tables["trips"][0]["bikes_allowed"] = 1
    if ends.get("bike_on_board"):
        del options["park_time"]
    if ends.get("park_at"):
        stop, near = rng.sample([row for row in tables["stops"] if row["stop_id"] != "ST"], 2)
        lon, lat = near["stop_lon"] + 0.001, near["stop_lat"]
        options["park_at"] = tmp_path / "parks.csv"
        rows = f"stop,{stop['stop_id']},,,0.5\npoint,,{lon},{lat},1"
        options["park_at"].write_text(f"id,stop_id,lon,lat,fee\n{rows}\n")
    rates = {"per_km": {"walk": 4, "bike": 3, "car": 2}, "per_boarding": {"bike": 1, "car": 2}}
    rates |= {"per_minute": {"bike": 0.3, "car": 0.6}} if time == "headway" else {}
    modes = {"bike"} if ends.get("bike_on_board") else set(ends.values())
    ridden = [name for mode, name in [("bike", "bike"), ("car", "drive")] if mode in modes]
    return options | {"costs": {"toil": rates}}, ridden


def areas_and_paths(feeds, side, place, points, within, options):
    """Return the areas, and the fronts with each point as their `destination_id`."""
    role = "origins" if side == "from" else "destinations"
    areas = gtfs_mosp.compute_isochrones(feeds, **{role: place}, within=within, **options)
    assert_valid_and_nested(areas.isochrones)
    asked = {"criteria": list(dict.fromkeys(["time", "transfers", *within])), "detail": "fronts"}
    places = (place, points) if side == "from" else (points, place)
    fronts = gtfs_mosp.find_paths(feeds, *places, **asked, **options).fronts
    fronts = fronts if side == "from" else fronts.assign(destination_id=fronts.origin_id)
    return areas.isochrones.to_dict("records"), fronts


def as_points(spots):
    points = pd.DataFrame([position(*spot) for spot in spots]).set_axis(["lon", "lat"], axis=1)
    return points.assign(id="p" + points.index.astype(str)), shapely.points(points)


@pytest.mark.parametrize("seed", seeds(18))
def test_a_point_is_inside_exactly_when_paths_joins_it_to_the_place(seed, tmp_path):
    (side, time), ends = TIMES[seed % len(TIMES)], ENDS[seed % len(ENDS)]
    tables, options, asked, place, _ = random_case(seed, time != "headway")
    rng = random.Random(seed)
    options |= add_v1(tables, rng, asked)[0] | at_time(time, asked)
    options |= {"max_transfers": 2, "max_time": 45, "max_access": 300, "walk_speed": 1.3}
    vehicles, ridden = with_vehicles(ends, time, tables, rng, tmp_path)
    options |= vehicles | {"max_bike": 900, "max_drive": 1200}
    names = rng.sample([*AMOUNTS, "toil", *ridden, *ridden], rng.randint(0, 2))
    within = {"time": [rng.choice([2, 6]), rng.choice([12, 30])]}
    names += ["fare"] * ("park_at" in ends)
    within |= {name: rng.sample(BUDGETS[name], 2) for name in names}
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path / "feed"), no_cache=True)
    spots = [(rng.uniform(-900, 2400), rng.uniform(-900, 1500)) for _ in range(150)]
    points, shapes = as_points(spots)

    areas, fronts = areas_and_paths(feeds, side, place, points, within, options)

    for area in areas:
        differs = area["geometry"].contains(shapes) != reached(fronts, area, points)
        assert not (differs & ~(area["geometry"].boundary.distance(shapes) <= MARGIN)).any()
    assert len(fronts) and areas[-1]["area_km2"] > 0


def grid_of_streets(rng):
    """Return a map of 12 by 4 blocks with one-way streets inside, and spots all along them all."""
    streets, spots = Map(), []
    columns, rows = range(0, 3001, 250), range(0, 1001, 250)
    for lines in (
        [[(x, y) for x in columns] for y in rows],
        [[(x, y) for y in rows] for x in columns],
    ):
        for line in lines:
            oneway = rng.choice(["yes", "-1"]) if line in lines[1:-1] else "no"
            for a, b in pairwise(line):
                streets.way(a, b, oneway=oneway, maxspeed=rng.choice(["20", "30", "60"]))
                spots += list(np.linspace(a, b, 7)[1:-1])
    return streets, spots


@pytest.mark.parametrize("seed", seeds(6))
def test_on_one_way_streets_it_is_a_strip_along_the_ways_ridden(seed, tmp_path):
    (side, time), ends = TIMES[seed % len(TIMES)], ENDS[seed % len(ENDS)]
    rng = random.Random(seed)
    streets, spots = grid_of_streets(rng)
    at = {"A": (300, 510), "B": (1510, 300), "C": (2700, 740)}
    tables = timetable("R every 2: A 7:00, B 7:01, C 7:02\nS every 2: C 7:00, B 7:01, A 7:02", at)
    options, ridden = with_vehicles(ends, time, tables, rng, tmp_path)
    options |= at_time(time, 8 * 3600) | {"date": DATE, "max_access": 200, "max_bike": 800}
    options |= {"streets": streets.write(tmp_path / "grid.osm"), "max_drive": 1000}
    other = "toil" if time == "headway" else rng.choice(ridden)
    within = {"time": [2, 9], other: [BUDGETS[other][-2], 2000]}
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path / "feed"), no_cache=True)
    (points, shapes), place = as_points(spots), point(380, 500)

    areas, fronts = areas_and_paths(feeds, side, place, points, within, options)

    for area in areas:
        is_reached, is_inside = reached(fronts, area, points), area["geometry"].contains(shapes)
        assert is_inside[is_reached].all() and 0 < is_reached.sum() < len(points)
        # A strip reaches 40 m beyond its way, which may go on for 42 m after a spot.
        near = shapely.distance(shapes[is_inside], shapely.multipoints(shapes[is_reached]))
        assert near.max() * METRES_PER_DEGREE < 90


def contains(areas, *spots):
    return areas.geometry.item().contains(as_points(spots)[1]).tolist()


def test_a_motorway_and_a_bridge_are_passed_in_one_direction_and_not_drawn(feed, tmp_path):
    streets = Map().way((0, 0), (1000, 0)).way((1000, 0), (3000, 0), highway="motorway")
    streets.way((3000, 0), (4000, 0)).way((4000, 0), (5000, 0), bridge="yes")
    streets.way((5000, 0), (6000, 0))
    options = {"access_mode": "car", "modes": "none", "within": "time=30", "max_access": 100}
    options |= {"streets": streets.write(tmp_path / "road.osm")}
    town = feed("R: A 8:00, B 8:05", at={"A": 0, "B": 5500})
    spots = [(east, 0) for east in [500, 2000, 3500, 4500, 5500]]
    outward = gtfs_mosp.compute_isochrones(town, point(100), **options).isochrones
    inward = gtfs_mosp.compute_isochrones(town, destinations=point(100), **options).isochrones
    assert contains(outward, *spots) == [True, False, True, False, True]
    assert contains(inward, *spots) == [True, False, False, False, False]


@pytest.mark.parametrize(("minutes", "sides"), [(0.5, []), (20, ["west, south, east and north"])])
def test_a_warning_says_where_the_extract_cuts_a_ride_short(minutes, sides, feed, tmp_path):
    streets = grid_of_streets(random.Random(0))[0].write(tmp_path / "grid.osm")
    options = {"access_mode": "bike", "modes": "none", "streets": streets, "bike_speed": 3}
    town = feed("R: A 8:00, B 8:05", at={"A": 0, "B": 500})
    result = gtfs_mosp.compute_isochrones(
        town, point(250, 500), within={"time": minutes}, **options
    )
    assert re.findall(r"edge of the streets in the (.*?)\.", str(result.run["warnings"])) == sides


def test_a_car_park_takes_time_and_a_fee_and_driving_all_the_way_takes_neither(feed, tmp_path):
    town = feed(
        "R: A 8:00, B 8:05, C 8:10",
        fare_attributes="fare_id,price,currency_type,payment_method,transfers\nF,2,EUR,0,0",
    )
    (tmp_path / "parks.csv").write_text("stop_id,fee\nC,3\n")
    options = {"egress_mode": "car", "park_at": tmp_path / "parks.csv", "max_drive": 4000}
    options |= {"date": DATE, "depart": "08:00", "detour": 1, "max_access": 0}
    areas = gtfs_mosp.compute_isochrones(town, "A", within="time=18,fare=4,5", **options).isochrones
    # Three minutes are left at C once the car is fetched, and it does 500 m in each.
    assert areas.area_km2.tolist() == pytest.approx([np.pi * 16, np.pi * (16 + 1.5**2)], rel=0.01)


def test_the_disc_of_a_long_drive_is_right_to_two_metres_far_north(tmp_path):
    tables = timetable("R: A 8:00, B 8:05")
    for stop, lon in zip(tables["stops"], [25, 25.1], strict=True):
        stop |= {"stop_lon": lon, "stop_lat": 65}
    options = {"access_mode": "car", "modes": "none", "detour": 1, "within": "time=30"}
    area = gtfs_mosp.compute_isochrones(tables.write(tmp_path), "A", **options).isochrones
    around = "+proj=aeqd +lat_0=65 +lon_0=25 +R=6371008.8"
    outline = area.segmentize(0.001).set_crs("+proj=longlat +R=6371008.8", allow_override=True)
    metres = np.hypot(*outline.to_crs(around).get_coordinates().to_numpy().T)
    assert np.abs(metres - 15_000).max() < 2


def test_the_terminal_the_style_and_the_plot_name_the_modes(tmp_path):
    from matplotlib.figure import Figure

    asked = ["--from", "Market", "--access-mode", "bike", "--within", "time=20,bike=1500"]
    arguments = ["isochrones", str(SAMPLE), *asked, "--format", "parquet,gpkg", "-o", str(tmp_path)]
    outcome = CliRunner().invoke(main, arguments)
    assert outcome.exit_code == 0 and "20 min and 1,500 m of cycling" in outcome.output
    assert "by bicycle and transit" in outcome.output and "all the way" in outcome.output
    title, result = "Within reach of Market by bicycle and transit", gtfs_mosp.read_result(tmp_path)
    assert result.plot(Figure().subplots()).get_title().replace("\n", " ") == title
    assert result.isochrones.label.item() == "20 min and 1,500 m of cycling"
    with closing(sqlite3.connect(tmp_path / "isochrones.gpkg")) as database:
        styles = dict(database.execute("select f_table_name, styleQML from layer_styles"))
    assert title in styles["isochrones"] and "at most 1,500 m of cycling" in styles["isochrones"]
