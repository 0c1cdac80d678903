"""What `service` gives for small feeds whose answers can be worked out by hand."""

import pickle

import pandas as pd
import pytest
import shapely

import gtfs_mosp
from tests.kit.data import SAMPLE, STREETS, ZONES
from tests.kit.feeds import CALENDAR, DATE, position, problems
from tests.kit.processes import cli

AM = {"am": "08:00-09:00"}
TWO_WAYS = """
    R every 10: A 7:00, B 7:10, C 7:20
    R every 10: C 7:25, B 7:35, A 7:45
    M every 30: B 7:00, D 7:15
"""
METRO = {"routes": "route_id,route_type\nM,1"}


def measure(feed, origins=None, **options):
    defaults = {"date": DATE, "detour": 1, "walk_speed": 1}
    return gtfs_mosp.measure_service(feed, origins, **defaults | options)


def rows(table, *columns, period="day"):
    """Return some columns of a period's rows as lists, with None for null."""
    own = table[table.period == period][list(columns)].astype(object)
    return own.where(own.notna(), None).to_numpy().tolist()


def warnings(result):
    return " ".join(result.run["warnings"])


def test_a_route_has_its_runs_hours_headway_and_vehicles(feed):
    result = measure(feed(TWO_WAYS), periods=AM)
    columns = "runs", "vehicle_hours", "vehicle_km", "speed_kmh", "headway_s", "vehicles"
    assert rows(result.routes, *columns, period="am")[0] == [12, 4, 240, 60, 600, 5]
    assert rows(result.routes, "first_departure", "last_departure", "span_s", "headway_s")[0] == [
        *("07:00", "10:15", 215 * 60),
        round(215 * 60 / 18),
    ]
    assert result.routes.cost.isna().all() and result.totals.cost.isna().all()
    assert result.run["periods"] == {"day": "07:00-10:35", **AM}


def test_two_directions_add_up_at_a_stop_but_do_not_make_it_frequent(feed):
    folder = feed("R every 20: A 7:00, B 7:10, C 7:20\nR every 20: C 7:10, B 7:20, A 7:30")
    stops = measure(folder, periods=AM).stops
    assert rows(stops, "stop_id", "per_hour", "mean_wait_s", "frequent", period="am")[1] == [
        *("B", 6, 300, False)
    ]
    assert measure(folder, periods=AM, frequent=20).stops.frequent.all()


def test_two_buses_close_together_are_not_frequent_in_a_period(feed):
    folder = feed("R: A 8:00, B 8:10\nR: A 8:10, B 8:20")
    result = measure(folder, "A", periods=AM)
    assert rows(result.segments, "per_hour", "mean_wait_s", "frequent") == [[2, 300, True]]
    assert rows(result.segments, "per_hour", "mean_wait_s", "frequent", period="am") == [
        [2, None, False]
    ]
    assert "1 segment frequent with under three hours" in warnings(result)


@pytest.mark.parametrize(
    "prices",
    [
        "hour=100,km=2,vehicle=10,metro.hour=1000",
        ["hour=100, km=2", "Vehicle=10", "subway:hour=1000"],
        {"hour": 100, "km": 2, "vehicle": 10, "metro": {"hour": 1000}},
    ],
)
def test_a_mode_s_own_price_replaces_the_general_one(feed, prices):
    result = measure(feed(TWO_WAYS, **METRO), periods=AM, unit_costs=prices)
    assert rows(result.routes, "cost", period="am") == [[400 + 480 + 50], [500 + 80 + 20]]
    assert rows(result.totals, "cost", period="am") == [[1530]]


def test_a_mode_without_a_price_leaves_the_total_unknown(feed):
    result = measure(feed(TWO_WAYS, **METRO), unit_costs="bus.hour=100,tram.km=1")
    assert rows(result.routes, "cost") == [[1200], [None]]
    assert rows(result.totals, "cost") == [[None]]
    assert "no price for metro" in warnings(result) and "a price for tram" in warnings(result)


def test_a_trip_listed_twice_counts_once_unless_it_is_a_second_vehicle(feed):
    twice = "\n".join(f"R/{trip}: A 8:00, B 8:10" for trip in "abc")
    result = measure(feed(twice))
    assert rows(result.totals, "runs") == [[1]] and problems(result) == {"repeated_trip": 2}
    result = measure(feed(twice, trips="trip_id,block_id\na,1\nb,2\nc,2"))
    assert rows(result.totals, "runs", "vehicles") == [[2, 2]]


def test_runs_that_take_no_time_give_no_impossible_speed(feed):
    text = "\n".join(f"R: A {hour}:00, B {hour}:00, C {hour}:00" for hour in range(5, 8))
    folder = feed(text + "\nR: A 8:00, B 8:01, C 8:02", at={"A": 0, "B": 100, "C": 1100})
    segments = measure(folder, periods=AM).segments
    assert rows(segments, "speed_kmh") == [[pytest.approx(24)], [None]]
    assert rows(segments, "speed_kmh", period="am") == [[pytest.approx(6)], [pytest.approx(60)]]


def test_a_connection_takes_the_walk_and_counts_near_misses(feed):
    text = """
        R/r1: A 8:00, B 8:10
        R/r2: A 8:30, B 8:40
        R/r3: A 9:30, B 9:40
        S/s1: C 8:12, D 8:14, E 8:30
        S/s2: C 8:22, D 8:24, E 8:40
        S/s3: C 8:45, D 8:47, E 9:00
    """
    at = {"B": 10_000, "C": 10_180, "D": 10_400}
    signs = "trip_id,trip_headsign\n" + "\n".join(f"s{n},Seaside" for n in "123")
    found = measure(feed(text, at=at, trips=signs)).connections
    assert rows(found, "from_stop_id", "to_stop_id", "from_headsign", "to_headsign", "walk_m") == [
        ["B", "C", "B", "Seaside", 180]
    ]
    figures = "arrivals", "connected", "median_wait_s", "near_misses", "estimated"
    assert rows(found, *figures) == [[3, 2, (540 + 120) / 2, 1, False]]
    timed = "from_stop_id,to_stop_id,transfer_type\nB,C,1"
    found = measure(feed(text, at=at, transfers=timed)).connections
    assert rows(found, *figures) == [[3, 2, (120 + 300) / 2, 0, False]]


def test_routes_that_run_every_minute_have_no_connections_to_time(feed):
    result = measure(feed(TWO_WAYS + "J every 1: B 7:00, E 7:10"))
    assert set(result.connections.to_route_id) == {"M"}
    assert "leaves out 1 route" in warnings(result)
    assert rows(result.routes, "runs")[-1] == [180]


def test_zones_count_the_people_near_a_frequent_stop(feed):
    homes = {"near": (300, 10), "far": (1500, 30), "by_metro": (30_000, 60)}
    zones = pd.DataFrame(
        {"id": name, "lon": position(east)["stop_lon"], "lat": 0, "people": people}
        for name, (east, people) in homes.items()
    )
    folder = feed(TWO_WAYS)
    result = measure(folder, zones, population="people", periods="night=20:00-21:00")
    assert rows(result.zones, "origin_id", "stop_id", "walk_m") == [
        ["near", "A", 300],
        ["far", None, None],
        ["by_metro", None, None],
    ]
    assert result.totals.share_near.tolist() == [0.1, 0]
    assert "Nothing of 2026-03-10 runs in the period 'night'" in warnings(result)
    wider = measure(folder, zones, population="people", max_access=1500)
    assert rows(wider.totals, "population", "population_near") == [[100, 40]]
    assert rows(measure(folder, ["B", "D"]).zones, "walk_m") == [[0], [None]]
    closed = measure(folder, zones, exclude_stop="A")
    assert closed.zones.walk_m.isna().all() and rows(closed.stops, "departures")[0] == [0]


def test_walks_to_frequent_stops_are_those_of_paths_on_the_streets():
    options = {"date": DATE, "streets": STREETS}
    result = gtfs_mosp.measure_service(SAMPLE, ZONES, **options)
    zones = result.zones.dropna(subset="walk_m")[::25]
    stops = result.stops.stop_id[result.stops.frequent]
    walks = gtfs_mosp.find_paths(
        SAMPLE, zones[["origin_id", "geometry"]], stops.tolist(), id_column="origin_id", **options
    ).paths.query("modes == 'walk'")
    assert walks.groupby("origin_id").walk_m.min().to_dict() == dict(
        zip(zones.origin_id, zones.walk_m, strict=True)
    )
    straight = gtfs_mosp.measure_service(SAMPLE, ZONES, date=DATE).zones
    assert len(zones) > 3 and (straight.walk_m[zones.index] != zones.walk_m).any()


def test_scenarios_and_selections_change_what_is_counted(feed):
    folder = feed(TWO_WAYS, **METRO)
    faster = {"changes": [{"action": "speed", "routes": ["R"], "factor": 2}]}
    assert rows(measure(folder, scenario=faster).routes, "vehicle_hours") == [[6], [1.5]]
    assert rows(measure(folder, modes="metro").routes, "route_id") == [["M"]]
    assert rows(measure(folder, exclude_route="M").totals, "runs") == [[36]]


def test_runs_of_another_service_day_are_named_and_not_counted(feed):
    result = measure(feed("N: A 24:30, B 24:40"), periods="early=0:00-5:00,late=24:00-29:00")
    assert result.totals.runs.tolist() == [1, 0, 1]
    assert "'early' leaves out 1 run of another service day" in warnings(result)


def test_feeds_in_other_time_zones_are_on_the_first_one_s_clock(feed):
    helsinki = feed("L: B 0:15, C 0:45\nL: B 9:30, C 10:00", zone="Europe/Helsinki")
    result = measure([feed("R: A 8:00, B 8:20"), helsinki], periods=AM)
    assert rows(result.routes, "first_departure") == [["08:00"], ["-00:45"]]
    assert rows(result.routes, "first_departure", period="am") == [["08:00"], ["08:30"]]


def test_a_route_that_runs_one_way_is_said_to_return_empty(feed):
    assert "all runs go one way" in warnings(measure(feed("R every 10: A 7:00, B 7:30")))
    assert "one way" not in warnings(measure(feed(TWO_WAYS), exclude_route="M"))


def test_a_stop_without_a_position_is_said_to_spoil_its_route_s_figures(feed):
    result = measure(feed(TWO_WAYS, stops="stop_id,stop_lat,stop_lon\nD,,"))
    assert "Stops of 1 route have no usable position" in warnings(result)


def test_geometry_follows_the_rows_of_each_period(feed):
    result = pickle.loads(pickle.dumps(measure(feed(TWO_WAYS), "A", periods=AM)))
    stops = result.stops[result.stops.period == "day"].set_index("stop_id").geometry
    for end, side in [(0, "from"), (-1, "to")]:
        ends = shapely.get_point(result.segments.geometry.array, end)
        assert (ends == stops[result.segments[f"{side}_stop_id"]].array).all()
    assert (result.connections.geometry.array == stops[result.connections.from_stop_id].array).all()
    assert result.routes.intersects(stops["D"]).tolist() == [False, True] * 2
    assert (result.zones.geometry == stops["A"]).all()


def test_the_terminal_sorts_the_routes_and_gives_the_totals(feed):
    folder = feed(TWO_WAYS + "9: A 8:00, D 8:05\n10: A 8:00, D 8:40")

    def order(*flags):
        said = cli("service", folder, "--date", DATE, *flags).stdout.splitlines()
        assert any(line.split()[:2] == ["44", "14.2"] for line in said)
        return [line.split()[-1] for line in said[3:7]]

    assert order() == ["R", "M", "10", "9"]
    assert order("--sort", "route") == ["9", "10", "M", "R"]
    assert order("--sort", "speed_kmh") == ["9", "M", "R", "10"]
    assert order("--sort", "cost", "--unit-costs", "km=1") == ["R", "M", "9", "10"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--date 2027-03-10", "no service on Wednesday 2027-03-10: it covers 2026-01-01 to"),
        ("--date 2026-03-14 --modes metro", "leave no run on 2026-03-14"),
        ("--periods am=7-9", "in 'am', write a time as HH:MM"),
        ("--periods am=07:00-09:00;pm=15:00-18:00", "Put commas between them"),
        ("--periods 7:00-9:00,07:00-09:00", "two periods are named '07:00-09:00'"),
        ("--periods am", "write a window as HH:MM-HH:MM"),
        ("--periods night=23:00-05:00", "past midnight, write 23:00-25:00"),
        ("--periods Day=07:00-19:00", "always the whole service day"),
        ("--periods a=07:00-08:00 --periods a=08:00-09:00", "two periods are named 'a'"),
        ("--date 2026-03-29 --periods a=02:00-03:00", "when the clocks go forward"),
        ("--unit-costs hour=-1", "is negative"),
        ("--unit-costs hours=1", "Did you mean 'hour'?"),
        ("--unit-costs buss.km=1", "Did you mean 'bus'?"),
        ("--unit-costs km=1,2", "with a point for decimals"),
        ("--unit-costs hour=95;km=1", "Put commas between them"),
        ("--unit-costs km=nan", "not a usable number"),
        ("--unit-costs km=1,km=2", "two prices"),
        ("--sort cost", "needs prices"),
        ("--layover -1", "--layover"),
        ("--population people", "Give their table as --origins"),
        (f"--population nobody --origins {ZONES.name}", "no column 'nobody'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(feed, flags, cause, monkeypatch):
    weekdays = CALENDAR + "work,1,1,1,1,1,0,0,20260101,20261231"
    folder = feed(TWO_WAYS, calendar=weekdays, trips="trip_id,service_id\nt3,work", **METRO)
    monkeypatch.chdir(ZONES.parent)
    said = cli("service", folder, *flags.split())
    assert said.exit_code == 2 and cause in " ".join(said.stderr.split()), said.output
