"""`assign` for riders who may cycle or drive, on cases that are worked by hand."""

import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.commands.assign.test_assign import assign, by_link, by_stop, tariff
from tests.commands.assign.test_assign_compare import rows, said, total
from tests.commands.assign.test_assign_views import printed
from tests.commands.test_report import Report
from tests.kit.feeds import point, position
from tests.plots.test_plots import drawn

LINES = """
    East every 10: A1 7:00, B 7:20
    West every 10: A2 7:00, C 7:20
"""
AT = {"A1": 0, "A2": 0, "B": 30_000, "C": -30_000, "A": 0}
STOPS = "stop_id,stop_name,location_type,parent_station\nA,Abbey,1,\nA1,,0,A\nA2,,0,A"
HOME, SHOP, FARM = point(0, 3000), point(0, 7000), point(30_000, 2000)
"""HOME is 3 km from the station and 4 km from SHOP. FARM is 2 km from B."""

TRIPS = {f"{HOME} B": 60, f"{HOME} C": 30, f"{HOME} {SHOP}": 10}
FARES = tariff({"East": 2, "West": 2})
PARKING = "place_id station_id station_name mode vehicles_left vehicles_fetched park_fees"


def car_parks(*places):
    return pd.DataFrame([position(*one) for one in places]).set_axis(["lon", "lat"], axis=1)


LOT = car_parks((0, 200)).assign(id="P", name="Lot")


@pytest.fixture
def town(feed):
    return gtfs_mosp.load_feeds(feed(LINES, at=AT, stops=STOPS))


def test_cars_are_left_at_platforms_and_none_that_goes_all_the_way(town):
    result = assign(town, TRIPS, access_mode="car", max_drive=5000)
    assert rows(result.parking, PARKING) == [
        ["A1", "A", "Abbey", "car", 60, 0, 0],
        ["A2", "A", "Abbey", "car", 30, 0, 0],
    ]
    counts = "loaded_trips walk_only_trips drive_only_trips drive_and_ride_trips boardings"
    assert total(result, f"{counts} vehicles_left drive_m") == [100, 0, 10, 90, 90, 90, 3100]
    assert result.totals.revenue.isna().all()
    # The drive to the shop takes 8 minutes, and its 4 km count as 2.5 more each.
    assert rows(result.pairs, "time_s cost_s")[2] == pytest.approx([480, 480 + 600])
    assert "10% of the loaded trips go all the way by car" in result.run["warnings"][-1]
    text = printed(result)
    assert " Loaded, but only drive 10\n Loaded, drive and ride 90\n" in text
    assert " Mean drive 3,100 m\n" in text and "90 cars are left at 1 place: 90 at Abbey." in text


def test_trips_without_a_path_point_to_the_limits_of_the_ride(town):
    result = assign(town, TRIPS, access_mode="car", max_drive=3500, park_at=LOT)
    told = "See `max_drive`, `park_at`, `max_access`, `max_transfers` and `max_time`."
    assert sum(text.endswith(told) for text in result.run["warnings"]) == 1


def test_without_a_mode_there_is_no_trace_of_one(town):
    result = assign(town, {"A B": 5})
    assert "parking" not in result.tables and [*result.run["options"]["worth"]] == [
        "walk",
        "transfers",
    ]
    assert result.totals.filter(regex="bike|drive|vehicles|fee").empty


@pytest.mark.parametrize("when", [{}, {"model": "timetable"}, {"window": None, "arrive": "09:00"}])
def test_a_fee_adds_to_the_fare_and_to_no_revenue(town, when):
    """From the car park one walks, so two legs come before the first boarding."""
    given = {"access_mode": "car", "max_drive": 5000, "park_at": LOT.assign(fee=1.5), **when}
    result = assign(town, TRIPS, fares=FARES, **given)
    assert rows(result.parking, PARKING) == [
        ["P", "P", "Lot", "car", *map(pytest.approx, [90, 0, 135])]
    ]
    assert by_stop(result)["A1"] == (60, 0, 0)
    assert rows(result.pairs.round(9), "fare park_fee") == [[3.5, 1.5], [3.5, 1.5], [0, 0]]
    assert total(result, "revenue park_fees walk_m") == pytest.approx([180, 135, 180])
    assert " Revenue 180.00 EUR\n Parking fees 135.00 EUR\n" in printed(result)
    assert total(assign(town, TRIPS, **given), "park_fees") == pytest.approx([135])


def test_two_legs_after_the_last_ride_keep_its_fare(town):
    parks = car_parks((30_000, 200), (-30_000, 200))
    trips = {f"A {FARM}": 1, f"A {point(-30_000, 2000)}": 1}
    given = {"egress_mode": "bike", "park_at": parks, "fares": tariff({"East": 2, "West": 7})}
    assert rows(assign(town, trips, **given).pairs, "fare walk_m") == [[2, 200], [7, 200]]


def test_one_rider_leaves_a_car_and_fetches_a_bicycle(town):
    parks = pd.DataFrame({"stop_id": ["A", "B", "C"], "fee": [1, 2, 3]})
    given = {"access_mode": "car", "egress_mode": "bike", "park_at": parks, "fares": FARES}
    result = assign(town, {f"{HOME} {FARM}": 10}, **given)
    assert len(result.parking) == 6
    assert rows(result.parking.query("park_fees > 0").round(9), PARKING) == [
        ["A", "A", "Abbey", "car", 10, 0, 10],
        ["B", "B", "B", "bike", 0, 10, 20],
    ]
    assert rows(result.pairs.round(9), "fare drive_m bike_m") == [[5, 3000, 2000]]


@pytest.mark.parametrize("model", ["headway", "timetable"])
def test_a_bicycle_on_board_is_left_nowhere_and_its_bus_counts_once(feed, tmp_path, model):
    lines = "R/yes every 20: A 7:00, B 7:20\nR/no every 20: A 7:10, B 7:30"
    town = feed(lines, at={"B": 30_000}, trips="trip_id,bikes_allowed\nyes,1")
    given = {"model": model, "capacity": {"bus": 10}}
    result = assign(town, {f"{HOME} {FARM}": 30, "A B": 60}, bike_on_board=True, **given)
    assert by_link(result) == pytest.approx({"R A B": 90}) and len(result.links) == 1
    assert total(result, "bike_and_ride_trips vehicles_left") == pytest.approx([30, 0])
    if model == "headway":
        assert rows(result.links, "departures load") == [[6, pytest.approx(1.5)]]
        assert list(result.pairs.time_s) == pytest.approx([750 + 600 + 1200 + 500, 300 + 1200])
    else:
        assert result.runs.set_index(["trip_id", "departure"]).index.is_unique
        riders = result.runs.groupby("trip_id").boardings.sum()
        assert dict(riders) == pytest.approx({"yes": 30 + 30, "no": 30})
    result.save(tmp_path / "out", format="parquet,geojson,gpkg,csv", map=True)
    assert gtfs_mosp.read_result(tmp_path / "out").parking.empty and drawn(result.plot)


def test_a_mode_that_is_no_criterion_costs_only_its_time(town):
    result = assign(town, TRIPS, access_mode="bike", criteria="time,walk")
    assert rows(result.pairs, "cost_s bike_m bike_only_trips")[2] == [1000, 4000, 10]
    assert "or add bike to" in result.run["warnings"][-1]
    with pytest.raises(InputError, match="a minute of cycling is worth at least 1 minute"):
        assign(town, TRIPS, access_mode="bike", worth="bike=0.5-2")


@pytest.mark.parametrize("name", ["bike", "drive"])
def test_a_cost_that_is_named_like_a_mode_keeps_its_meaning_while_that_is_off(town, name):
    given = {"costs": {name: {"per_boarding": 2}}, "criteria": ["time", name]}
    pairs = assign(town, {"A B": 1}, worth={name: 0.5}, **given).pairs
    assert rows(pairs, f"{name} cost_s") == [[2, 1500 + 60]]
    with pytest.raises(InputError, match=f"Riders need to know what {name} is worth"):
        assign(town, {"A B": 1}, **given)
    with pytest.raises(InputError, match="It needs that vehicle as"):
        assign(town, {"A B": 1}, worth={name: 2})


def test_a_cost_that_is_named_like_a_fee_is_not_taken_from_revenue(town):
    costs = {"park_fee": {"per_boarding": 1}}
    before = assign(town, {"A B": 10}, fares=FARES, costs=costs)
    after = assign(town, {"A B": 20}, fares=FARES, costs=costs)
    assert total(gtfs_mosp.compare_results(before, after), "known_revenue_change") == [20]
    with pytest.raises(InputError, match="cannot be called 'bike_only'"):
        assign(town, TRIPS, access_mode="bike", costs={"bike_only": {"per_boarding": 1}})


def test_a_plot_and_a_style_have_circles_as_large_as_their_vehicles(town, tmp_path):
    result = assign(
        town,
        {f"{HOME} B": 60, f"{HOME} C": 30, f"C {HOME}": 1, f"A {FARM}": 10},
        access_mode="car",
        egress_mode="bike",
        max_drive=5000,
    )
    (sizes,) = (own.get_sizes() for own in drawn(result.plot).collections[1:2])
    assert list(sizes / sizes[0]) == pytest.approx([1, 1 / 9])
    result.save(tmp_path / "out", format="gpkg")
    with closing(sqlite3.connect(tmp_path / "out" / "assign.gpkg")) as file:
        styles = dict(file.execute("select f_table_name, styleQML from layer_styles"))
        shown = [
            (rule.get("label"), *row)
            for rule in ElementTree.fromstring(styles["parking"]).iterfind(".//rule[@symbol]")
            for row in file.execute(f"select place_id from parking where {rule.get('filter')}")
        ]
    assert shown == [("bicycles", "B"), ("cars", "A1"), ("cars", "A2")]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_result_without_cars_is_compared_with_one_that_has_them(town, tmp_path, sign):
    """A walk of 3,000 s, which counts 2.5 times, gives way to 636 s by car and 200 on foot."""
    shared = {"fares": FARES, "max_access": 3000, "worth": "walk=2.5"}
    cars = {"access_mode": "car", "max_drive": 5000, "park_at": LOT.assign(fee=1.5)}
    results = [assign(town, TRIPS, **shared, **own) for own in [{}, cars]][::sign]
    change = gtfs_mosp.compare_results(*results)
    assert rows(change.parking, "place_id status vehicles_left_change park_fees_change") == [
        ["P", "added" if sign > 0 else "removed", 90 * sign, 135 * sign]
    ]
    hours = 90 * (7500 - (636 + 500 + 2.8 * 150)) / 3600
    figures = "drive_only_trips_change park_fees_change known_revenue_change hours_saved"
    assert total(change, figures) == pytest.approx([10 * sign, 135 * sign, 0, hours * sign])
    assert f"{90 * sign:+} Trips that drive and ride" in said(change)
    moved = "The number of cars left changes from {} to {} at Lot.".format(*[0, 90][::sign])
    assert moved in said(change)
    change.save(tmp_path / "out", format="parquet,gpkg", map=True)
    read = Report(gtfs_mosp.write_report([tmp_path / "out"], tmp_path / "report.html"))
    assert read.column("Riders")[1] == 0 and "every one of them has the vehicle" in read.text
    assert moved in read.text and "or switch to or from cycling or driving all the way" in read.text
    assert ("a kilometre of driving, beyond its time, as 1 to 4" in read.text) == (sign > 0)


def test_car_parks_are_matched_by_position_and_other_ranges_are_not_compared(town):
    given = {"access_mode": "car", "max_drive": 5000}
    before = assign(town, TRIPS, park_at=LOT, **given)
    after = assign(town, TRIPS, park_at=LOT.assign(id="Q"), worth="drive=9", **given)
    change = gtfs_mosp.compare_results(before, after)
    assert rows(change.parking, "place_id status vehicles_left_change") == [["Q", "kept", 0]]
    assert total(change, "hours_saved") == [None]
