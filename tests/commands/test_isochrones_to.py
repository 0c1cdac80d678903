"""The area from which a place is reached, against what `paths` finds from single points."""

import random

import geopandas
import pandas as pd
import pytest
import shapely

import gtfs_mosp
from tests.commands.test_isochrones import AMOUNTS, MARGIN, assert_valid_and_nested, reached
from tests.kit.data import SAMPLE, STREETS
from tests.kit.feeds import DATE, hms, position
from tests.kit.fronts import seeds
from tests.kit.random_fares import add_v1
from tests.kit.random_feeds import random_case


def reversed_ends(paths):
    return paths.assign(destination_id=paths.origin_id)


@pytest.mark.parametrize("timetabled", [False, True])
@pytest.mark.parametrize("seed", seeds(5))
def test_a_point_is_inside_exactly_when_paths_leads_from_it(seed, timetabled, tmp_path):
    tables, options, asked, _, _ = random_case(seed, timetabled)
    rng = random.Random(seed)
    options |= add_v1(tables, rng, asked)[0] | {"max_transfers": 2, "max_time": 45}
    late = asked + 1500 + 3600 * (options["date"] == "2026-03-29")
    options |= (
        {"arrive": hms(late)} if timetabled else {"window": f"{hms(asked)}-{hms(asked + 4800)}"}
    )
    within = {"time": [rng.choice([4, 8]), rng.choice([15, 30])]}
    others = [[], ["transfers"], ["walk"], ["fare", "transfers"], ["walk", "fare"]][seed % 5]
    within |= {name: rng.sample(AMOUNTS[name], 2) for name in others}
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path), no_cache=True)
    spots = [position(rng.uniform(-500, 2000), rng.uniform(-500, 1100)) for _ in range(100)]
    points = pd.DataFrame(spots).set_axis(["lon", "lat"], axis=1)
    points["id"] = "p" + points.index.astype(str)
    lon, lat = position(rng.uniform(0, 1500), rng.uniform(0, 600)).values()
    places = [rng.choice("ACDE"), f"{lat:.6f},{lon:.6f}"]

    result = gtfs_mosp.compute_isochrones(feeds, destinations=places, within=within, **options)

    criteria = list(dict.fromkeys(["time", "transfers", "walk", *within]))
    paths = gtfs_mosp.find_paths(feeds, points, places, criteria=criteria, **options).paths
    shapes = shapely.points(points.lon, points.lat)
    for place, areas in result.isochrones.groupby("destination_id"):
        assert_valid_and_nested(areas.reset_index())
        own = reversed_ends(paths[paths.destination_id == place])
        for area in areas.to_dict("records"):
            differs = area["geometry"].contains(shapes) != reached(own, area, points)
            assert not (differs & ~(area["geometry"].boundary.distance(shapes) <= MARGIN)).any()
    assert len(paths) and result.isochrones.area_km2.max() > 0


def test_on_streets_it_is_a_strip_along_the_ways_that_lead_there():
    feeds, options = gtfs_mosp.load_feeds(SAMPLE), {"streets": STREETS}
    asked = {"destinations": "Old Town", **options}
    areas = gtfs_mosp.compute_isochrones(feeds, within="time=12,25", **asked).isochrones
    streets = gtfs_mosp.build_network(feeds, **options).streets
    plane = streets.estimate_utm_crs()
    on_ways = streets[streets.linkable].to_crs(plane).segmentize(20).get_coordinates()
    spots = geopandas.GeoSeries.from_xy(*on_ways.drop_duplicates().to_numpy().T, crs=plane)
    points = geopandas.GeoDataFrame({"id": "p" + spots.index.astype(str)}, geometry=spots)
    search = {"detail": "fronts", "criteria": "time", "max_time": 25}
    paths = reversed_ends(gtfs_mosp.find_paths(feeds, points, **search, **asked).fronts)
    for area in areas.to_crs(plane).to_dict("records"):
        is_reached, is_inside = reached(paths, area, points), spots.within(area["geometry"])
        assert 50 < is_reached.sum() < len(points) and is_inside[is_reached].all()
        # The strip is 40 m wide on each side, and a spot may be 20 m from the end of the walk.
        assert spots[is_inside].distance(spots[is_reached].union_all()).max() < 62


@pytest.mark.parametrize("within", ["time=40,transfers=0", "time=40,transfers=0,walk=2000"])
def test_a_rider_may_stay_seated_through_several_trips(feed, within):
    at = {name: 5000 * n for n, name in enumerate("ABCD")}
    trips = "R: A 8:00, B 8:10\nS: B 8:10, C 8:20\nT: C 8:20, D 8:30"
    town = feed(trips, at=at, transfers="from_trip_id,to_trip_id,transfer_type\nt1,t2,4\nt2,t3,4")
    asked = {"destinations": "D", "date": DATE, "arrive": "08:30", "within": within}
    assert gtfs_mosp.compute_isochrones(town, **asked).isochrones.count_geometries().item() == 4


def test_in_a_config_only_a_jobs_own_to_counts(tmp_path):
    from matplotlib.figure import Figure

    (tmp_path / "jobs.toml").write_text(
        f"""
        feeds = ['{SAMPLE}']
        command = "isochrones"
        from = "Hillside"
        to = "Airport"
        within = "time=20"
        output = "{{name}}"
        [[jobs]]
        name = "outward"
        [[jobs]]
        name = "inward"
        to = "Market"
        map = true
        format = "parquet,gpkg"
        """
    )
    assert set(gtfs_mosp.run_config(tmp_path / "jobs.toml").status) == {"complete"}
    outward, inward = (gtfs_mosp.read_result(tmp_path / name) for name in ["outward", "inward"])
    assert (
        list(outward.origins.origin_name) == ["Hillside"] and "destinations" not in outward.tables
    )
    assert (
        list(inward.destinations.destination_name) == ["Market"] and "origins" not in inward.tables
    )
    assert inward.plot(Figure().subplots()).collections

    config = tmp_path / "jobs.toml"
    config.write_text(config.read_text().replace('to = "Market"', ""))
    with pytest.raises(gtfs_mosp.InputError, match="no job's command takes 'to'"):
        gtfs_mosp.run_config(config)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"origins": "Hillside"}, "Make a run for each"),
        ({"destinations": None}, "Name at least one place"),
        ({"depart": "08:00"}, "Give `arrive`"),
        ({"model": "timetable"}, "Give `arrive`"),
    ],
)
def test_what_has_no_meaning_is_refused(options, cause):
    with pytest.raises(gtfs_mosp.InputError, match=cause):
        gtfs_mosp.compute_isochrones(
            SAMPLE, **{"destinations": "Market", **options}, within="time=9"
        )
