"""The timetable model, one rule at a time."""

import math

import pytest

import gtfs_mosp
from tests.kit.data import SAMPLE
from tests.kit.feeds import answer, lines, search

RULES = "from_stop_id,to_stop_id,from_route_id,to_route_id,"
RULES += "from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"


def trips(result):
    return list(result.legs.trip_id.dropna())


def test_a_trip_is_caught_to_the_second(feed):
    bus = feed("R/early: A 8:00, B 8:10\nR/late: A 8:30, B 8:40")
    result = search(bus, "A", "B", depart="08:00")
    assert result.legs[["trip_id", "departure", "arrival"]].values.tolist() == [
        ["early", "2026-03-10T08:00:00+01:00", "2026-03-10T08:10:00+01:00"]
    ]
    assert answer(bus, "A", "B", depart="08:00:01") == ["A -R-> B | 2399 s, 0 transfers, 0 m"]


def test_arriving_by_a_time_leaves_as_late_as_possible(feed):
    bus = feed(
        "R/early: A 8:00, B 8:10\nR/late: A 8:30, B 8:40\nR/slow: A 8:30, B 8:44", at={"O": -120}
    )
    path = search(bus, "O", "B", arrive="08:45").paths.iloc[0]
    assert (path.departure[11:19], path.arrival[11:19]) == ("08:28:00", "08:40:00")
    assert (path.time_s, path.walk_s, path.in_vehicle_s, path.wait_s) == (1020, 120, 600, 300)
    assert trips(search(bus, "A", "B", arrive="08:39:59")) == ["early"]


def test_a_window_holds_every_journey_that_is_not_beaten(feed):
    bus = feed("""
        R/first: A 8:00, B 8:10
        R/overtaken: A 8:10, B 8:50
        R/express: A 8:20, B 8:30
        R/last: A 8:59, B 9:40
        R/outside: A 9:00, B 9:10
    """)
    result = search(bus, "A", "B", model="timetable", window="08:00-09:00")
    assert trips(result) == ["first", "express", "last"]
    assert list(result.paths.time_s) == [600, 600, 2460]


@pytest.mark.parametrize("max_time", [35, 240])
def test_percentiles_equal_separate_departures(max_time):
    feeds = gtfs_mosp.load_feeds(SAMPLE)
    asked = {"date": "2026-03-10", "max_time": max_time, "no_geometry": True}
    percentiles = [1, 30, 50, 100]
    summary = gtfs_mosp.find_paths(
        feeds, "Orchard", model="timetable", window="08:03-08:16", percentiles=percentiles, **asked
    ).summary
    each = [
        gtfs_mosp.find_paths(feeds, "Orchard", depart=f"08:{m:02}", **asked).summary.min_time_s
        for m in range(3, 16)
    ]
    for row, times in enumerate(zip(*(times.fillna(10**9) for times in each), strict=True)):
        expected = [sorted(times)[math.ceil(p * 13 / 100) - 1] for p in percentiles]
        assert [summary[f"p{p}_time_s"].fillna(10**9)[row] for p in percentiles] == expected
    assert summary.p100_time_s.isna().any() == (max_time == 35)


CHANGE = """
    R/in: A 8:00, B 8:10
    S/tight: B 8:10, C 8:20
    S/easy: B 8:15, C 8:25
    S/late: B 8:30, C 8:40
"""


@pytest.mark.parametrize(
    ("rules", "taken"),
    [
        ("", "easy"),
        ("B,B,,,,,1,", "tight"),
        ("B,B,,,,,2,301", "late"),
        ("B,B,,,,,3,", None),
        ("B,B,,,,,3,\nB,B,R,,,,0,", "easy"),
        ("B,B,R,S,,,3,\nB,B,,,,late,0,", "late"),
        ("B,B,,,in,easy,3,", "late"),
        ("B,B,,S,in,,3,\nB,B,,,in,tight,1,", "tight"),
        ("B,B,,,,,3,\n,,,,in,easy,5,", "easy"),
        ("ST,ST,,,,,2,600", "late"),
        ("ST,ST,,,,,3,\nB,B,,,,,0,", "easy"),
    ],
)
def test_the_most_specific_rule_wins(feed, rules, taken):
    stops = "stop_id,location_type,parent_station\nST,1,\nB,0,ST"
    bus = feed(CHANGE, at={"ST": 10_000}, stops=stops, transfers=RULES + rules)
    assert trips(search(bus, "A", "C", depart="08:00")) == (["in", taken] if taken else [])


def test_a_later_arrival_may_have_the_only_connection(feed):
    bus = feed(
        CHANGE + "R/slow: A 8:01, B 8:15", transfers=RULES + "B,B,,,,,2,600\nB,B,,,slow,easy,1,"
    )
    assert trips(search(bus, "A", "C", depart="08:00")) == ["slow", "easy"]


THROUGH = "R/in: A 8:00, B 8:10 no-drop-off\nS/on: B 8:10 no-pickup, C 8:20"
BLOCK = "trip_id,block_id\nin,b\non,b"


def test_staying_seated_is_no_transfer(feed):
    seated = ["A -R-> B =S=> C | 1200 s, 0 transfers, 0 m"]
    assert (
        answer(
            feed(THROUGH, transfers=RULES + ",,,,in,on,4,"),
            "A",
            "C",
            depart="08:00",
            max_transfers=0,
        )
        == seated
    )
    assert answer(feed(THROUGH, trips=BLOCK), "A", "C", depart="08:00") == []
    assert (
        answer(feed(THROUGH, trips=BLOCK), "A", "C", depart="08:00", stay_seated="blocks") == seated
    )
    told_off = feed(THROUGH, trips=BLOCK, transfers=RULES + ",,,,in,on,5,")
    assert answer(told_off, "A", "C", depart="08:00", stay_seated="blocks") == []


def test_a_sequel_may_belong_to_the_next_service_day(feed):
    train = feed("R/in: A 23:50, B 24:05\nS/on: B 0:06, C 0:20", transfers=RULES + ",,,,in,on,4,")
    assert answer(train, "A", "C", depart="23:50") == ["A -R-> B =S=> C | 1800 s, 0 transfers, 0 m"]


def test_frequency_runs_start_before_the_end_and_go_on_past_it(feed):
    rows = "trip_id,start_time,end_time,headway_secs,exact_times\nt,8:00:00,8:20:00,600,{}"
    for exact in [0, 1]:
        bus = feed("R/t: A 3:00, B 3:15, C 3:30", frequencies=rows.format(exact))
        legs = search(bus, "B", "C", model="timetable", window="03:00-10:00").legs
        assert [text[11:16] for text in legs.departure] == ["08:15", "08:25"]
        assert list(legs.estimated) == [not exact] * 2


def test_equal_journeys_prefer_fewer_boardings_then_less_walking(feed):
    text = """
        FAST: X 8:04, M 8:10
        SLOW: A 8:00, M 8:15
        ON: M 8:20, Z 8:30
        HOP: A 8:00, N 8:01
        HOP2: N 8:03, M 8:05
    """
    assert answer(
        feed(text, at={"X": 10_000 * 2 + 200}), "A", "Z", depart="08:00", criteria="time"
    ) == ["A -SLOW-> M -ON-> Z | 1800 s, 1 transfers, 0 m"]


def test_nobody_boards_the_bus_that_they_left(feed):
    loop = "R/{}: A 8:{}, B 8:{}, FAR 8:{}, B 8:{}, C 8:{}"
    bus = feed(
        loop.format("one", "00", "05", 15, 25, 30) + "\n" + loop.format("two", 20, 25, 35, 45, 50)
    )
    result = search(bus, "A", "C", depart="08:00", criteria="time,distance")
    assert lines(result) == [
        "A -R-> C | 1800 s, 0 transfers, 0 m",
        "A -R-> B -R-> C | 3000 s, 1 transfers, 0 m",
    ]
    assert trips(result) == ["one", "one", "two"]


def test_a_loop_is_boarded_on_its_last_pass(feed):
    bus = feed("R: A 8:00, B 8:05, A 8:10, C 8:15")
    assert search(bus, "A", "C", depart="08:00").legs.departure[0][11:16] == "08:10"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depart": "08:00", "criteria": "time,wait"}, "'wait' cannot be a criterion"),
        ({"depart": "08:00", "arrive": "09:00"}, "only one of `depart` and `arrive`"),
        ({"depart": "08:00", "model": "headway"}, "needs the timetable model"),
        (
            {"depart": "01:00", "max_time": 30},
            "no service in the 30 minutes after 01:00.*from 08:00 to 08:10",
        ),
    ],
)
def test_refusals(feed, options, message):
    with pytest.raises(gtfs_mosp.InputError, match=message):
        search(feed("R: A 8:00, B 8:10"), "A", **options)


def test_time_is_always_a_criterion(feed):
    result = search(feed("R: A 8:00, B 8:10"), "A", depart="08:00", criteria="walk")
    assert result.run["options"]["criteria"] == ["time", "walk"]


def test_frequency_expansion_is_limited(feed, monkeypatch):
    monkeypatch.setattr("gtfs_mosp.common.limits.RUNS", 1000)
    bus = feed(
        "R/t: A 0:00, B 0:10",
        frequencies="trip_id,start_time,end_time,headway_secs\nt,0:00:00,24:00:00,1",
    )
    assert answer(bus, "A", "B", window="08:00-08:01") == ["A -R-> B | 600 s, 0 transfers, 0 m"]
    with pytest.raises(gtfs_mosp.InputError, match="the limit is 1,000"):
        search(bus, "A", depart="08:00")
