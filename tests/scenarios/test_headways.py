"""`headway` counts departures at stops, and keeps riders seated where they were."""

import pytest

import gtfs_mosp
from tests.kit.feeds import CALENDAR, DATE, answer, hms, search
from tests.scenarios.helpers import departures, scenario

AT = {"A": 0, "B": 3000, "C": 6000, "D": 9000, "E": 12_000, "F": (6000, 4000)}


def run(head, stops, start, minutes=10):
    """A trip that starts at this minute of the day, with the same time for each link."""
    calls = (f"{stop} {hms(60 * (start + n * minutes))}" for n, stop in enumerate(stops))
    return f"{head}: {', '.join(calls)}"


def headway(routes, minutes, period="07:00-11:00"):
    return {"action": "headway", "routes": routes, "minutes": minutes, "period": period}


def every(minutes, first, count):
    return [hms(60 * (first + n * minutes))[:5] for n in range(count)]


def warnings(town, change, **options):
    return search(town, "A", depart="08:00", scenario=scenario(change), **options).run["warnings"]


@pytest.fixture
def circle(feed):
    """Three trains each way make twelve laps of 30 minutes from 06:00, from different stops."""
    laps = ["ABF", "BFA", "FAB", "AFB", "FBA", "BAF"]
    trains = (run("O", lap * 12 + lap[0], 360) for lap in laps)
    return gtfs_mosp.load_feeds(feed("\n".join(trains), at=AT))


@pytest.mark.parametrize("minutes", [4, 20, 45])
def test_each_stop_of_a_circle_line_gets_the_headway_each_way(circle, minutes):
    change = headway("O", minutes, "07:00-10:00")
    for start, end in ["AB", "BF", "FA", "AF", "FB", "BA"]:
        given = {"scenario": scenario(change), "window": "07:00-10:00"}
        paths = search(circle, start, end, **given).paths
        assert paths.wait_s.max() <= 30 * minutes
        links = gtfs_mosp.build_network(circle, date=DATE, **given).links
        own = links[(links.from_stop_id == start) & (links.to_stop_id == end) & ~links.shared]
        assert own.departures.sum() == 180 // minutes


def test_a_circle_line_is_as_it_was_outside_the_period_and_needs_no_change_of_train(feed):
    trains = [run("O", "ABF" * 12 + "A", 360 + late) for late in (0, 10, 20)]
    town, change = feed("\n".join(trains), at=AT), headway("O", 20, "08:00-09:00")
    found = departures(town, [change], "F", "B", window="07:30-09:30")
    assert found == [*every(10, 450, 3), *every(20, 480, 3), *every(10, 540, 3)]
    assert warnings(town, change) == []


def test_laps_of_a_shuttle_in_frequencies_count_too(feed):
    shuttle = feed(run("S every 40", "ABCB" * 3 + "A", 360), at=AT)
    found = departures(shuttle, [headway("S", 30, "07:00-09:00")], "A", "C", window="07:00-09:00")
    assert found == every(30, 420, 4)


def test_a_street_that_is_passed_twice_is_no_lap(feed):
    town = feed(run("R", "ABCFBCDE", 480), at=AT)
    assert departures(town, [headway("R", 20, "08:00-09:00")], "A", "E") == every(20, 480, 3)


@pytest.mark.parametrize("through", [1, 3])
def test_short_turns_at_both_ends_fill_the_gaps_between_through_runs(feed, through):
    ways = ["ABC", "CDE"] * 2 + ["ABCDE"] * through
    town = feed("\n".join(run("R", way, 480 + 7 * n) for n, way in enumerate(ways)), at=AT)
    for start, end in ["AB", "DE"]:
        found = departures(town, [headway("R", 10)], start, end, window="08:00-10:00")
        assert found == every(10, 480, 12)


def test_a_stop_that_loses_its_few_runs_is_reported(feed):
    text = [run("R", "ABC", 480 + 5 * n) for n in range(9)] + [run("R", "ABF", 482)]
    (warning,) = warnings(feed("\n".join(text), at=AT), headway("R", 30, "08:00-09:00"))
    assert "no new run calls at 'F'" in warning


@pytest.fixture(params=["transfers", "blocks"])
def through(request, feed):
    """Every 20 minutes a bus of route 1 takes 14 minutes, stands for 2, and goes on as route 2."""
    starts = range(360, 720, 20)
    text = [run(f"1/a{at}", "ABC", at, 7) for at in starts]
    text += [run(f"2/b{at}", "CDE", at + 16, 5) for at in starts]
    rules = "from_trip_id,to_trip_id,transfer_type\n" + "\n".join(f"a{n},b{n},4" for n in starts)
    blocks = "trip_id,block_id\n" + "\n".join(f"{trip}{n},{n}" for n in starts for trip in "ab")
    tables = {"transfers": rules} if request.param == "transfers" else {"trips": blocks}
    town = gtfs_mosp.load_feeds(feed("\n".join(text), at=AT, **tables))
    return town, {"stay_seated": request.param}


@pytest.mark.parametrize("minutes", [5, 10, 30])
def test_riders_stay_seated_as_before_on_every_new_run(through, minutes):
    (town, options), change = through, headway(["2", "1"], minutes)
    given = {"window": "08:00-10:00", "model": "timetable", "scenario": scenario(change)}
    paths = search(town, "A", "E", max_transfers=0, **given, **options).paths
    assert paths.time_s.tolist() == [26 * 60] * (120 // minutes)
    assert warnings(town, change, **options) == []


def test_a_bus_goes_on_as_one_run_only_and_the_rest_is_reported(through):
    (town, options), change = through, headway("1", 10)
    given = {"window": "08:00-09:00", "model": "timetable", "scenario": scenario(change)}
    paths = search(town, "A", "E", max_transfers=0, **given, **options).paths
    assert sorted(time[11:16] for time in paths.departure) == every(20, 480, 3)
    (warning,) = warnings(town, change, **options)
    assert "do not stay seated from '1' to '2'" in warning


def test_a_longer_wait_on_board_is_reported(through):
    (town, options), change = through, headway("2", 20)
    assert answer(town, "A", "E", depart="08:00", scenario=scenario(change), **options) == [
        "A -1-> C =2=> E | 1800 s, 0 transfers, 0 m"
    ]
    (warning,) = warnings(town, change, **options)
    assert "wait longer on board" in warning


@pytest.mark.parametrize(
    ("change", "parted"),
    [
        ({"action": "speed", "factor": 0.5}, True),
        ({"action": "speed", "factor": 2}, False),
        ({"action": "dwell", "seconds": 180}, True),
        ({"action": "skip", "stops": "C"}, True),
        ({"action": "skip", "stops": "B"}, False),
        ({"action": "reroute", "from": "C", "stops": "F", "speed-kmh": 30}, True),
    ],
)
def test_other_changes_say_when_they_part_a_trip_from_its_sequel(through, change, parted):
    town, options = through
    found = warnings(town, change | {"routes": "1"}, **options)
    assert ["no longer stay seated from '1' to '2' on 18" in one for one in found] == [
        True
    ] * parted


def test_riders_stay_seated_in_frequencies_and_on_each_kind_of_day(feed):
    town = feed(
        f"{run('1/a every 20', 'AC', 420)}\n{run('2/b every 20', 'CE', 430)}\n"
        + run("2/extra", "CE", 485),
        at=AT,
        transfers="from_trip_id,to_trip_id,transfer_type\na,b,4",
        calendar=f"{CALENDAR}march,1,1,1,1,1,1,1,20260301,20260331",
        trips="trip_id,service_id\nextra,march",
    )
    for date in [DATE, "2026-04-07"]:
        found = departures(town, [headway(["1", "2"], 15, "08:00-09:00")], "A", "E", date)
        assert found == [*every(20, 420, 3), *every(15, 480, 4), *every(20, 540, 3)]


def test_a_headway_that_the_route_has_already_is_reported(feed):
    (warning,) = warnings(feed(run("R every 20", "AB", 420)), headway("R", 20, "08:00-09:00"))
    assert "no effect" in warning
