"""`--bike-on-board`: walkers may use any trip, and cyclists those that allow bicycles."""

import pandas as pd
import pytest

import gtfs_mosp
from tests.commands.export.helpers import cells, tables_of
from tests.kit.feeds import DATE, point, problems, search

PLAIN = {"date": DATE, "detour": 1, "walk_speed": 1, "bike_on_board": True}
HOME, WORK = point(-800), point(20_400)
"""They are 800 m before the stop A, and 400 m beyond C."""

TWO_TRIPS = """
    R/barred every 20: A 7:00, B 7:10, C 7:20
    R/open every 20: A 7:10, B 7:20, C 7:30
"""


def allowing(**trips):
    return "trip_id,bikes_allowed\n" + "\n".join(f"{trip},{code}" for trip, code in trips.items())


def ways(town, **options):
    """The seconds of the paths from home to work, by their modes."""
    paths = search(town, HOME, WORK, bike_on_board=True, **options).paths
    assert paths.modes.is_unique
    return dict(zip(paths.modes, paths.time_s, strict=True))


def warnings(*given, **options):
    told = search(*given, bike_on_board=True, **options).run["warnings"]
    return [text.removeprefix("`bike_on_board`: ") for text in told if "bike_on_board" in text]


@pytest.mark.parametrize("code", ["2", "0", "", "yes"])
def test_cyclists_wait_only_for_the_trips_that_take_bicycles(feed, code):
    town = feed(TWO_TRIPS, trips=allowing(barred=code, open="1.0"))
    assert ways(town) == {"bus": 1200 + 300 + 1200, "bike > bus > bike": 300 + 600 + 1200}
    assert problems(search(town, "A", "C", strict=True)) == {}


def test_on_a_timetable_a_cyclist_lets_a_trip_go_that_a_walker_takes(feed):
    town = feed(TWO_TRIPS, trips=allowing(barred=2, open=1))
    # The cyclist just misses the 07:10, and takes the 07:30. The walker just catches the 07:20.
    assert ways(town, depart="07:06:41")["bike > bus > bike"] == 2699
    assert ways(town, depart="07:06:40")["bus"] == 2400
    assert ways(town, arrive="07:50") == {"bus": 2600, "bike > bus > bike": 2600}


@pytest.mark.parametrize("when", [{}, {"depart": "06:45"}])
def test_a_bicycle_neither_vanishes_nor_appears_at_a_change(feed, when):
    both = "R/first every 10: A 7:00, B 7:10\nS/second every 10: B 7:00, C 7:10"
    for first, second in [(1, 2), (2, 1)]:
        assert [*ways(feed(both, trips=allowing(first=first, second=second)), **when)] == [
            "bus > bus"
        ]
    assert "bike > bus > bus > bike" in ways(feed(both, trips=allowing(first=1, second=1)), **when)


def test_a_cyclist_does_not_stay_seated_through_a_trip_that_bars_bicycles(feed):
    block = "R/one: A 7:00, B 7:10\nL/loop: B 7:10, X 7:12, B 7:14\nS/two: B 7:14, C 7:20"
    options = {"depart": "06:45", "stay_seated": "blocks", "max_transfers": 0}
    for loop, count in [(1, 2), (2, 1)]:
        trips = f"trip_id,block_id,bikes_allowed\none,b,1\nloop,b,{loop}\ntwo,b,1"
        found = ways(feed(block, at={"C": 20_000, "X": (10_000, 900)}, trips=trips), **options)
        assert len(found) == count and any("bike" not in modes for modes in found)


@pytest.mark.parametrize("when", [{}, {"depart": "07:00"}])
def test_both_kinds_of_rider_use_the_same_lines(feed, when):
    short = "R/short every 5: A 7:00, B 7:10"
    town = feed(short + TWO_TRIPS, trips=allowing(short=2, barred=2, open=1))
    usual = search(town, HOME, WORK, no_geometry=False, **when)
    result = search(town, HOME, WORK, no_geometry=False, bike_on_board=True, **when)
    assert result.lines.equals(usual.lines)
    assert result.legs.line_id.dropna().tolist() == ["R/2", "R/2"]
    assert result.link_use[["link_id", "n_paths"]].values.tolist() == [["R/2/0", 2], ["R/2/1", 2]]
    assert result.run.get("rides_overstated_by") == usual.run.get("rides_overstated_by")


def test_cyclists_share_a_wait_only_among_their_own_routes(feed):
    routes = "\n".join(f"{name}/{name} every 20: A 7:00, B 7:10, C 7:20" for name in "RST")
    town = feed(routes, trips=allowing(R=2, S=1, T=1))
    legs = search(town, HOME, WORK, bike_on_board=True, common_lines=True).legs
    rides = legs.loc[legs.kind == "ride", ["wait_s", "route_ids", "route_shares"]]
    assert rides.values.tolist() == [[300, "S,T", "0.5,0.5"], [200, "R,S,T", "0.333,0.333,0.333"]]


@pytest.mark.parametrize("when", [{"window": "07:00-08:00"}, {"depart": "07:00"}])
def test_assign_loads_each_vehicle_once(feed, when):
    town = feed(TWO_TRIPS, at={"H": -3000}, trips=allowing(barred=2, open=1))
    demand = pd.DataFrame({"origin_id": ["A", "H"], "destination_id": "C", "trips": [10, 5]})
    links = gtfs_mosp.assign_demand(town, demand, **PLAIN, **when).links
    assert links.riders.tolist() == pytest.approx([15, 15])
    assert links.departures[0] == (6 if "window" in when else 4)


def test_feeds_without_bicycles_are_refused(feed):
    with pytest.raises(gtfs_mosp.InputError, match="none of the 2 trips allows bicycles"):
        ways(feed(TWO_TRIPS))


def test_gaps_in_what_the_feeds_allow_are_counted(feed):
    town = feed(TWO_TRIPS + "N/night: A 23:00, C 23:20", "town", trips=allowing(night=1))
    other = feed("Q/q every 10: X 7:00, Y 7:10", "other", trips=allowing(q=2))
    only = ". Cyclists use only trips with bikes_allowed=1."
    for when, span in [
        ({}, "in 07:00-09:00"),
        ({"depart": "07:00"}, "in the 240 minutes after 07:00"),
    ]:
        assert warnings([town, other], HOME, WORK, **when) == [
            f"town allows bicycles on 1 of 3 trips, and does not say for 2{only}",
            f"other allows bicycles on 0 of 1 trip{only}",
            f"no trip that allows bicycles can be used {span} on {DATE}, so cyclists ride all the "
            "way or not at all. The feeds allow them on 1 of 4 trips.",
        ]
    pairs = pd.DataFrame({"origin_id": "A", "destination_id": "C", "depart": ["07:00", "22:30"]})
    assert "at the time of 1 pair," in warnings(town, None, pairs=pairs)[1]
    assert warnings(feed(TWO_TRIPS, trips=allowing(barred=2, open=1)), HOME, WORK) == []


@pytest.mark.parametrize(("depart", "count"), [("07:10", 0), ("07:11", 1)])
def test_a_trip_that_has_left_its_last_boarding_stop_takes_no_bicycle(feed, depart, count):
    trips = "R/open: A 7:00, B 7:10, C 7:30\nR/barred: A 7:30, B 7:40, C 8:00"
    town = feed(trips, trips=allowing(barred=2, open=1))
    told = warnings(town, "B", "C", depart=depart)
    assert sum("no trip that allows bicycles can be used" in text for text in told) == count


def test_scenarios_and_exports_keep_the_rule(feed, tmp_path):
    town = feed(TWO_TRIPS.replace("R/open", "S/open"), trips=allowing(barred=0, open=1))
    line = {"action": "add", "mode": "rail", "stops": ["A", "C"], "times": [10], "minutes": 10}
    line |= {"period": "06:00-10:00", "one-way": True}
    often = {"action": "headway", "routes": ["R", "S"], "minutes": 5, "period": "07:00-09:00"}
    assert ways(town, scenario={"changes": [often]})["bike > bus > bike"] == 300 + 150 + 1200
    lines = [{**line, "name": "Mute"}, {**line, "name": "No", "bikes-allowed": False}]
    assert "bike > rail > bike" not in ways(town, scenario={"changes": lines})
    (told,) = warnings(town, HOME, WORK, scenario={"changes": lines})
    assert told.startswith("cyclists do not use the scenario's new line 'Mute'. Give it")
    scenario = {"changes": [*lines, {**line, "name": "Yes", "bikes-allowed": True}, often]}
    found = ways(town, scenario=scenario)
    assert found["bike > rail > bike"] == 300 + 300 + 600

    written = gtfs_mosp.write_gtfs(town, tmp_path / "new.zip", scenario=scenario)
    rules = cells(tables_of(written)["trips"], "route_id bikes_allowed")
    assert {*rules} == {"R 0", "S 1", "Mute", "No 2", "Yes 1"}
    assert ways(written) == found
