"""`assign` on cases that are worked by hand. Routes run every 10 minutes, so a wait is 5."""

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.feeds import DATE, search
from tests.kit.processes import cli

HOUR = {"date": DATE, "window": "08:00-09:00", "min_transfer": 0, "detour": 1, "walk_speed": 1}

CHOICE = """
    direct every 10: A 7:00, C 7:40
    first every 10: A 7:00, B 7:10
    second every 10: B 7:00, C 7:10
"""
"""From A to C takes 45 minutes without a transfer, and 30 with one."""

NEAR = "near every 10: N 7:00, C 7:15"
"""With 10 minutes on foot from A to N, this takes 30 minutes too."""

POOL = """
    often every 10: A 7:00, X 7:05, B 7:10, C 7:20
    seldom every 20: A 7:00, Y 7:05, B 7:10
"""


def assign(feed, trips, **options):
    """`trips` is as `{"A C": 100}`, or a data frame."""
    if isinstance(trips, dict):
        rows = [(*pair.split(), count) for pair, count in trips.items()]
        trips = pd.DataFrame(rows, columns=["origin_id", "destination_id", "trips"])
    return gtfs_mosp.assign_demand(feed, trips, **HOUR | options)


def by_route(result, column="boardings"):
    return dict(zip(result.routes.route_id, result.routes[column], strict=True))


def by_link(result, column="riders"):
    """Links are named as `R A B`, and those with 0 are left out."""
    links = result.links[result.links[column] != 0]
    names = links.route_id + " " + links.from_stop_id + " " + links.to_stop_id
    return dict(zip(names, links[column], strict=True))


def by_stop(result):
    """The boardings, alightings and transfers of the stops that have any."""
    stops = result.stops.set_index("stop_id")[["boardings", "alightings", "transfers"]]
    return {stop: tuple(own.round(6)) for stop, own in stops.iterrows() if own.any()}


def tariff(prices, **more):
    fares = [{"name": name, "price": price, "routes": [name]} for name, price in prices.items()]
    return {"currency": "EUR", "fares": fares, **more}


def test_two_paths_share_the_range_of_a_transfer(feed):
    """Those who put a transfer at 3 to 15 minutes change, and their mean is 9."""
    result = assign(feed(CHOICE), {"A C": 170})
    assert by_route(result) == pytest.approx({"direct": 50, "first": 120, "second": 120}, abs=1.7)
    pair = result.pairs.iloc[0]
    assert pair.time_s == pytest.approx(60 * (12 * 30 + 5 * 45) / 17, abs=9)
    assert pair.cost_s == pytest.approx(60 * (12 * 39 + 5 * 45) / 17, abs=2)
    assert pair.unknown_fare_trips == pytest.approx(170) and result.routes.revenue.isna().all()


def test_three_paths_share_a_rectangle(feed):
    """A transfer adds 0 to 20 minutes and the walk 0 to 30. Of that area of 600, `direct` has the
    corner where both pass 15, and the diagonal parts the rest."""
    town = feed(CHOICE + NEAR, at={"N": -600})
    found = by_route(assign(town, {"A C": 600}, worth="walk=1-4,transfers=0-20", max_walk=600))
    expected = {"direct": 75, "first": 337.5, "second": 337.5, "near": 187.5}
    assert found == pytest.approx(expected, abs=6)


@pytest.mark.parametrize("further", [["fare"], ["fare", "noise"]], ids=len)
def test_more_ranges_are_independent(feed, further):
    """Each quick path has one drawback that adds 0 to 30 minutes, and `direct` is 15 slower."""
    routes = {"fare": "dear", "noise": "loud"}
    lines = [f"{routes[name]} every 10: A 7:00, C 7:25" for name in further]
    quick = ["first", "near", *map(routes.get, further)]
    result = assign(
        feed(CHOICE + "\n".join([NEAR, *lines]), at={"N": -600}),
        {"A C": 1},
        criteria=["time", "transfers", "walk", *further],
        worth={"walk": (1, 4), **dict.fromkeys(["transfers", *further], (0, 30))},
        fares=tariff({name: int(name == "dear") for name in ["direct", "second", *quick]}),
        costs={"noise": {"per_boarding": {quick[-1]: 1}}} if "noise" in further else {},
        max_walk=600,
    )
    slow = 0.5 ** len(quick)
    expected = dict.fromkeys([*quick, "second"], (1 - slow) / len(quick)) | {"direct": slow}
    assert by_route(result) == pytest.approx(expected, abs=0.01)
    for name in further:
        assert result.pairs[name][0] == pytest.approx(by_route(result)[routes[name]])


@pytest.mark.parametrize(("criteria", "direct"), [("time,transfers", 0), ("transfers,time", 8)])
def test_a_tie_goes_to_the_first_of_the_front(feed, criteria, direct):
    result = assign(feed(CHOICE), {"A C": 8}, criteria=criteria, worth="transfers=15")
    assert by_route(result) == {"direct": direct, "first": 8 - direct, "second": 8 - direct}


def test_a_pooled_ride_is_split_by_departures_along_each_route(feed):
    result = assign(feed(POOL), {"A B": 90, "A C": 10}, through=("A", "Y"))
    often = {"often A X": 70, "often X B": 70, "often B C": 10}
    assert by_link(result) == pytest.approx({**often, "seldom A Y": 30, "seldom Y B": 30})
    assert by_link(result, "selected") == pytest.approx({"seldom A Y": 30, "seldom Y B": 30})
    assert list(result.pairs.selected) == pytest.approx([30, 0])
    assert list(result.pairs.time_s) == pytest.approx([200 + 600, 300 + 1200])
    assert by_stop(result) == {"A": (100, 0, 0), "B": (0, 90, 0), "C": (0, 10, 0)}


def test_legs_of_paths_say_each_routes_share(feed):
    town = feed(POOL)
    legs = search(town, "A", ["B", "C"], window="08:00-09:00", common_lines=True).legs
    shares = dict(zip(legs.route_ids, legs.route_shares, strict=True))
    assert shares["often,seldom"] == "0.667,0.333" and float(shares["often"]) == 1
    assert "route_shares" not in search(town, "A", "B").legs


@pytest.mark.parametrize(
    ("more", "revenue"),
    [
        ({}, [20, 30]),
        ({"transfers": {"pairs": [{"discount": 2.5}]}}, [20, 5]),
        ({"cap": 3}, [20, 10]),
    ],
)
def test_revenue_goes_to_the_ride_on_which_it_is_paid(feed, more, revenue):
    fares = tariff({"first": 2, "second": 3}, **more)
    result = assign(feed(CHOICE), {"A C": 10}, worth="transfers=3", fares=fares)
    assert [by_route(result, "revenue")[name] for name in ["first", "second"]] == revenue
    assert result.pairs.fare[0] == sum(revenue) / 10


def test_an_unknown_fare_is_counted_and_brings_no_revenue(feed):
    result = assign(feed(CHOICE), {"A C": 170}, fares=tariff({"direct": 2, "first": 1}))
    pair = result.pairs.iloc[0]
    assert (pair.fare, pair.unknown_fare_trips) == (pytest.approx(2), pytest.approx(120, abs=1.7))
    assert result.totals.revenue[0] == pytest.approx(2 * by_route(result)["direct"])
    assert result.routes.set_index("route_id").revenue[["first", "second"]].isna().all()


def test_riders_turn_up_each_minute_and_fill_the_next_run(feed):
    """Of ten riders, three catch the first run, five the second, and two none."""
    town = feed("R/early: A 8:02, B 8:12, C 8:22\nR/late: A 8:07, B 8:17, C 8:27")
    options = {"model": "timetable", "window": "08:00-08:10", "capacity": "bus=20"}
    result = assign(town, {"A C": 10, "B C": 20}, **options)
    runs = result.runs.set_index("trip_id")
    assert dict(runs.boardings) == pytest.approx({"early": 23, "late": 5})
    assert dict(runs.peak_load) == pytest.approx({"early": 23 / 20, "late": 5 / 20})
    assert (runs.peak_from_stop_id["early"], runs.peak_to_stop_id["early"]) == ("B", "C")
    assert list(result.pairs.loaded_trips) == pytest.approx([8, 20])
    assert list(result.pairs.time_s / 60) == pytest.approx([20 + (3 + 10) / 8, 22 - 4.5])
    assert result.totals.no_path_trips[0] == pytest.approx(2)
    assert by_link(result, "load") == pytest.approx({"R A B": 8 / 40, "R B C": 28 / 40})


def test_staying_seated_is_no_boarding(feed):
    rule = "from_trip_id,to_trip_id,transfer_type\nin,out,4"
    town = feed("R/in: A 8:00, B 8:10\nS/out: B 8:12, C 8:20", transfers=rule)
    result = assign(town, {"A C": 7, "B C": 2}, window=None, depart="08:00")
    assert by_link(result) == {"R A B": 7, "S B C": 9}
    assert by_stop(result) == {"A": (7, 0, 0), "B": (2, 0, 0), "C": (0, 9, 0)}
    assert by_route(result) == {"R": 7, "S": 2}
    assert list(result.runs.peak_riders) == [7, 9] and not result.pairs.transfers.any()


@pytest.mark.parametrize("model", ["headway", "timetable"])
def test_a_loop_loads_each_link_that_is_ridden(feed, model):
    town = feed("R every 10: A 7:00, B 7:01, C 7:02, D 7:03, B 7:04, E 7:05")
    result = assign(town, {"A C": 1, "C E": 10, "D B": 100}, model=model)
    expected = {"R A B": 1, "R B C": 1, "R C D": 10, "R D B": 110, "R B E": 10}
    assert by_link(result) == pytest.approx(expected)
    assert list(result.links.from_stop_id) == list("ABCDB")


def test_a_routes_capacity_goes_before_its_modes(feed):
    town = feed(POOL + "tram every 10: C 7:00, D 7:10", routes="route_id,route_type\ntram,0")
    result = assign(town, {"A B": 90, "C D": 5}, capacity={"bus": 50, "seldom": 10})
    assert by_link(result, "departures")["seldom A Y"] == 3
    loads = {"often": 60 / (6 * 50), "seldom": 30 / (3 * 10), "tram": float("nan")}
    assert by_route(result, "peak_load") == pytest.approx(loads, nan_ok=True)


def test_trips_that_cannot_be_loaded_are_counted_by_cause(feed):
    rows = [
        ("A", "B", 1, "08:00"),
        ("A", "N", 2, "08:00"),
        ("C", "A", 4, "08:00"),
        ("A", "A", 8, "08:00"),
        ("A", "Atlantis", 16, "08:00"),
        ("A", "B", 32, "soon"),
        ("B", "C", 0, "08:00"),
    ]
    demand = pd.DataFrame(rows, columns=["origin_id", "destination_id", "trips", "depart"])
    result = assign(feed(CHOICE + NEAR, at={"N": -100}), demand, window=None)
    lost = {"no_path": 4, "same_place": 8, "unknown_place": 16, "bad_time": 32}
    trips = {"loaded": 3, "walk_only": 2, "unknown_fare": 1, **lost}
    assert list(result.pairs.status) == ["ok", "ok", *lost, "ok"]
    assert result.run["trips"] == {"total": 63, **trips}
    assert {name: result.totals[f"{name}_trips"][0] for name in trips} == trips
    assert list(result.pairs.time_s.fillna(-1)) == [600, 100, -1, -1, -1, -1, 600]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"criteria": "time,distance"}, "what distance is worth"),
        ({"capacity": "bus=0"}, "capacity"),
        ({"capacity": "bus=-5"}, "capacity"),
        ({"capacity": "bus=nan"}, "capacity"),
        ({"capacity": "zeppelin=80"}, "zeppelin"),
        ({"through": "A"}, "through"),
        ({"through": "A,Atlantis"}, "Atlantis"),
        ({"through": "C,A"}, "through"),
        ({"through_route": "ghost"}, "ghost"),
    ],
)
def test_bad_options_are_refused(feed, options, words):
    with pytest.raises(InputError, match=words):
        assign(feed(CHOICE), {"A C": 1}, **options)


def test_a_config_runs_a_job_and_a_dry_run_writes_nothing(feed, tmp_path):
    town, demand = feed(POOL, "town"), tmp_path / "demand.csv"
    demand.write_text("origin_id,destination_id,people\nA,B,90\n")
    (tmp_path / "job.toml").write_text(
        f"""
        feeds = "town"
        date = {DATE}
        window = "08:00-09:00"
        [[jobs]]
        command = "assign"
        demand = "demand.csv"
        trips = "people"
        capacity = {{ bus = 10 }}
        through = ["A", "Y"]
        output = "out"
        """
    )
    said = cli("run", tmp_path / "job.toml")
    assert said.exit_code == 0, said.output
    result = gtfs_mosp.read_result(tmp_path / "out")
    assert by_route(result, "peak_load") == pytest.approx({"often": 1, "seldom": 1})
    assert result.totals.selected[0] == pytest.approx(30)

    given = "--demand", demand, "--trips", "people", "-o", tmp_path / "dry"
    said = cli("assign", town, *given, "--dry-run")
    assert "Estimate for 1 pair" in said.stdout and not (tmp_path / "dry").exists()
    demand.write_text("origin_id,destination_id,people\nA,A,90\n")  # There is nothing to search.
    cli("assign", town, *given, "--dry-run")
    assert not (tmp_path / "dry").exists()


@pytest.mark.parametrize(("max_time", "route"), [(31, "direct"), (30, "first")])
def test_a_path_beyond_the_limit_on_time_hides_no_other(feed, max_time, route):
    """Nobody would change to save a minute, unless the direct ride is too long."""
    town = feed(CHOICE.replace("C 7:40", "C 7:26"))
    result = assign(town, {"A C": 100}, max_time=max_time)
    assert by_route(result)[route] == 100
    assert result.pairs.time_s[0] == 60 * max_time
