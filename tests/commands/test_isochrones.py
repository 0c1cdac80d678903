"""Isochrones against what `paths` finds to single points."""

import itertools
import random
import sqlite3
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

import gtfs_mosp
from gtfs_mosp.cli.app import main
from tests.kit.data import SAMPLE, STREETS
from tests.kit.feeds import DATE, METRES_PER_DEGREE, hms, position, timetable
from tests.kit.fronts import seeds
from tests.kit.random_fares import add_v1
from tests.kit.random_feeds import random_case

COLUMNS = {"time": "time_s", "transfers": "transfers", "walk": "walk_m", "fare": "fare"}
COLUMNS |= {"bike": "bike_m", "drive": "drive_m", "toil": "toil"}
AMOUNTS = {"transfers": [0, 1, 2], "walk": [100, 300, 700], "fare": [0, 1.5, 2.5, 100]}
MARGIN = 2 / METRES_PER_DEGREE


def reached(paths, area, points):
    """Mark the points to which some path keeps within all budgets of a row of `isochrones`."""
    for name, column in COLUMNS.items():
        if (most := area.get(f"within_{name}")) is not None:
            paths = paths[paths[column] <= most * (60 if name == "time" else 1)]
    return points.id.isin(paths.destination_id).to_numpy()


def assert_valid_and_nested(areas):
    assert areas.is_valid.all() and (areas.geom_type == "MultiPolygon").all()
    budgets = areas.filter(like="within_").to_numpy()
    for inner, outer in itertools.permutations(range(len(areas)), 2):
        if (budgets[inner] <= budgets[outer]).all():
            assert areas.geometry[outer].covers(areas.geometry[inner])


@pytest.mark.parametrize("time", ["headway", "depart", "arrive", "window"])
@pytest.mark.parametrize("seed", seeds(6))
def test_a_point_is_inside_exactly_when_paths_reaches_it(seed, time, tmp_path):
    tables, options, asked, origin, _ = random_case(seed, time != "headway")
    rng = random.Random(seed)
    options |= add_v1(tables, rng, asked)[0] | {"max_transfers": 2, "max_time": 45}
    window = f"{hms(asked)}-{hms(asked + 1800)}"
    options |= {
        "headway": {"window": window},
        "window": {"window": window, "model": "timetable"},
        "depart": {"depart": hms(asked)},
        "arrive": {"arrive": hms(asked + 1500)},
    }[time]
    within = {"time": [rng.choice([4, 8]), rng.choice([15, 30])]}
    within |= {name: rng.sample(AMOUNTS[name], 2) for name in rng.sample(list(AMOUNTS), seed % 4)}
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)
    areas = gtfs_mosp.compute_isochrones(feeds, origin, within=within, **options).isochrones
    assert_valid_and_nested(areas)

    spots = [position(rng.uniform(-500, 2000), rng.uniform(-500, 1100)) for _ in range(300)]
    points = (
        pd.DataFrame(spots)
        .set_axis(["lon", "lat"], axis=1)
        .assign(id=lambda t: "p" + t.index.astype(str))
    )
    criteria = list(dict.fromkeys(["time", "transfers", "walk", *within]))
    paths = gtfs_mosp.find_paths(feeds, origin, points, criteria=criteria, **options).paths
    shapes = shapely.points(points.lon, points.lat)
    for area in areas.to_dict("records"):
        differs = area["geometry"].contains(shapes) != reached(paths, area, points)
        assert not (differs & (area["geometry"].boundary.distance(shapes) > MARGIN)).any()
    assert 0 < reached(paths, area, points).sum() < len(points)


def test_on_streets_it_is_a_strip_along_the_ways_reached():
    feeds, options = gtfs_mosp.load_feeds(SAMPLE), {"streets": STREETS}
    within = {"time": [12, 25], "transfers": [0, 2]}
    areas = gtfs_mosp.compute_isochrones(feeds, "Old Town", within=within, **options).isochrones
    assert_valid_and_nested(areas)

    streets = gtfs_mosp.build_network(feeds, **options).streets
    plane = streets.estimate_utm_crs()
    on_ways = streets[streets.linkable].to_crs(plane).segmentize(20).get_coordinates()
    spots = geopandas.GeoSeries.from_xy(*on_ways.drop_duplicates().to_numpy().T, crs=plane)
    points = geopandas.GeoDataFrame({"id": "p" + spots.index.astype(str)}, geometry=spots)
    paths = gtfs_mosp.find_paths(feeds, "Old Town", points, detail="fronts", **options).fronts
    for area in areas.to_crs(plane).to_dict("records"):
        is_reached, is_inside = reached(paths, area, points), spots.within(area["geometry"])
        assert 50 < is_reached.sum() < len(points) and is_inside[is_reached].all()
        # The strip is 40 m wide on each side, and a spot may be 20 m from the end of the walk.
        assert spots[is_inside].distance(spots[is_reached].union_all()).max() < 62


def test_a_walk_alone_is_a_disc_and_a_ride_adds_another(feed):
    town = feed("R: A 8:00, B 8:05", at={"A": 0, "B": 5000})
    given = {"date": DATE, "depart": "08:00", "detour": 1, "walk_speed": 1}
    areas = gtfs_mosp.compute_isochrones(town, "A", within="time=4,10", **given).isochrones
    assert areas.area_km2.tolist() == pytest.approx(
        [np.pi * 0.24**2, np.pi * (0.6**2 + 0.3**2)], rel=0.01
    )
    assert areas.count_geometries().tolist() == [1, 2]


def test_an_area_is_cut_at_the_antimeridian(tmp_path):
    tables = timetable("R: A 8:00, B 8:05")
    for stop, lon in zip(tables["stops"], [179.999, -179.95], strict=True):
        stop |= {"stop_lon": lon, "stop_lat": -17}
    given = {"date": DATE, "depart": "08:00", "within": "time=30"}
    areas = gtfs_mosp.compute_isochrones(tables.write(tmp_path), "A", **given).isochrones
    assert areas.is_valid[0] and areas.count_geometries()[0] == 3
    assert areas.area_km2[0] == pytest.approx(2 * np.pi * (1 / 1.3) ** 2, rel=0.01)


def test_the_command_writes_every_format_and_a_config_does_the_same(tmp_path):
    asked = [
        "--from",
        "Market",
        "--from",
        "Hillside",
        "--within",
        "time=15,30",
        "--within",
        "transfers=0,4",
    ]
    arguments = ["isochrones", str(SAMPLE), *asked, "--format", "parquet,geojson,gpkg"]
    outcome = CliRunner().invoke(main, [*arguments, "-o", str(tmp_path / "a")])
    assert outcome.exit_code == 0 and "30 min and 0 transfers" in outcome.output
    areas = gtfs_mosp.read_result(tmp_path / "a").isochrones
    written = geopandas.read_file(tmp_path / "a" / "isochrones.geojson")
    assert len(areas) == 8 and written.geom_equals_exact(areas, 1e-12).all()
    with closing(sqlite3.connect(tmp_path / "a" / "isochrones.gpkg")) as database:
        styles = dict(database.execute("select f_table_name, styleQML from layer_styles"))
    assert all(f"label = '{label}'" in styles["isochrones"] for label in areas.label)

    (tmp_path / "job.toml").write_text(
        f"command = 'isochrones'\nfeeds = '{SAMPLE}'\nfrom = ['Market', 'Hillside']\noutput = 'b'\n"
        "within = { time = [15, 30], transfers = [0, 4] }"
    )
    assert gtfs_mosp.run_config(tmp_path / "job.toml").status[0] == "complete"
    pd.testing.assert_frame_equal(gtfs_mosp.read_result(tmp_path / "b").isochrones, areas)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Give a budget"),
        ({"within": "tme=30"}, "Did you mean 'time'"),
        ({"within": "time=30,wait=300", "depart": "08:00"}, "timetable model"),
        ({"within": "time=30,walk=500", "slack": 5}, "would change what is reached"),
    ],
)
def test_budgets_that_cannot_be_drawn_are_refused(options, cause):
    with pytest.raises(gtfs_mosp.InputError, match=cause):
        gtfs_mosp.compute_isochrones(SAMPLE, "Market", **options)


@pytest.mark.parametrize("streets", [None, STREETS])
def test_an_area_gains_few_points_from_the_budgets_below_it(streets):
    def areas(count, **options):
        within = {"time": [30 * (n + 1) / count for n in range(count)]}
        given = {"within": within, "streets": streets, **options}
        return gtfs_mosp.compute_isochrones(SAMPLE, "Market", **given).isochrones

    alone, among = areas(1), areas(40)
    assert_valid_and_nested(among)
    assert among.count_coordinates().iloc[-1] < 2 * alone.count_coordinates()[0]
    assert among.area_km2.iloc[-1] == pytest.approx(alone.area_km2[0], rel=0.02)


def test_the_areas_count_against_the_memory():
    within = {"time": list(range(30, 230))}
    with pytest.raises(gtfs_mosp.FrontTooLargeError, match="areas need more than 4 MB"):
        gtfs_mosp.compute_isochrones(SAMPLE, "Market", within=within, max_memory=4)
