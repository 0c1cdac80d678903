"""The places and times of a list of pairs are read as people write them."""

import datetime as dt

import pandas as pd
import pytest

import gtfs_mosp
from tests.kit.data import SAMPLE, ZONES
from tests.kit.feeds import DATE, timetable

FEED = timetable(
    """R: A 0:30, B 0:40
    R: A 8:00, B 8:10
    R: A 8:30, B 8:40
    R: A 20:00, B 20:10"""
)
BERLIN = pd.Timestamp("2026-03-11 08:15", tz="Europe/Berlin")


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    return gtfs_mosp.load_feeds(FEED.write(tmp_path_factory.mktemp("feed")))


def leaves(feed, options=None, **columns):
    """When each row from A to B boards, or else its status."""
    pairs = pd.DataFrame(columns).assign(origin_id="A", destination_id="B")
    result = gtfs_mosp.find_paths(feed, pairs=pairs, date=DATE, **options or {})
    times = dict(zip(result.paths.pair_id, result.paths.departure.str[5:16], strict=True))
    return [times.get(row.pair_id, row.status) for row in result.summary.itertuples()]


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("8:00", "03-10T08:00"),
        ("08:00:00.2", "03-10T08:30"),
        ("7:50 PM", "03-10T20:00"),
        ("24:10", "03-11T00:30"),
        ("2026-03-11T07:15Z", "03-11T08:30"),
        ("2026-03-10 23:15:00-08:00", "03-11T08:30"),
        ("25/03/2026 8:15", "03-25T08:30"),
        ("1.2.2026 8:15", "02-01T08:30"),
        ("2026-03-29 07:55", "03-29T08:00"),
        ("12:00", "no_path"),
        (BERLIN, "03-11T08:30"),
        (BERLIN.tz_convert("Asia/Kolkata"), "03-11T08:30"),
        (BERLIN.tz_localize(None), "03-11T08:30"),
        (dt.time(8, 15), "03-10T08:30"),
        (dt.timedelta(hours=24, minutes=5), "03-11T00:30"),
        *(
            (time, "bad_time")
            for time in [
                *["01/02/2026 08:00", "2026-02-30 08:00", "2026-03-10", "8:75", "08:00Z", 800],
                *["2031-01-01 08:00", "0001-01-01 08:00Z", "2026-10-25T02:30+01:00", None],
            ]
        ),
    ],
)
def test_a_time_is_read_or_marked(feed, time, expected):
    assert leaves(feed, depart=[time]) == [expected]


def test_a_row_has_one_time_or_takes_that_of_the_run(feed):
    columns = {"depart": ["8:15", None, None, "8:00"], "arrive": [None, "8:39", None, "9:00"]}
    expected = ["03-10T08:30", "03-10T08:00", "bad_time", "bad_time"]
    assert leaves(feed, **columns) == expected
    expected[2] = "03-10T20:00"
    assert leaves(feed, {"arrive": "21:00"}, **columns) == expected


def test_datetimes_with_and_without_a_zone_may_share_a_column(feed):
    times = [BERLIN.tz_convert("UTC"), dt.datetime(2026, 3, 11, 8, 15)]
    assert leaves(feed, depart=times) == ["03-11T08:30"] * 2


def test_one_date_shows_how_the_others_are_written(feed):
    assert leaves(feed, depart=["01/02/2026 8:00", "01/13/2026 8:00"]) == [
        "01-02T08:00",
        "01-13T08:00",
    ]


@pytest.mark.parametrize("time", ["soon", "2031-01-01 08:00"])
def test_strict_refuses_a_bad_row(feed, time):
    with pytest.raises(gtfs_mosp.InputError, match="strict"):
        leaves(feed, {"strict": True}, depart=["8:00", time])


def test_a_time_at_which_nothing_runs_is_no_bad_row(feed):
    assert leaves(feed, {"strict": True}, depart=["8:00", "12:00"]) == ["03-10T08:00", "no_path"]


def test_a_run_of_the_last_date_serves_the_night_after_it(tmp_path):
    late = timetable("R: A 24:30, B 24:40").write(tmp_path)
    times = ["2027-01-01 00:20", "2027-01-01 08:00"]
    assert leaves(late, depart=times) == ["01-01T00:30", "bad_time"]


def test_a_column_of_times_with_another_name_is_pointed_out(feed):
    pairs = pd.DataFrame({"origin_id": ["A"], "destination_id": "B", "departure_time": "8:15"})
    assert "departure_time" in gtfs_mosp.find_paths(feed, pairs=pairs).run["warnings"][0]


def test_a_blank_id_is_the_number_of_its_row(feed):
    pairs = pd.DataFrame({"pair_id": ["007", None], "origin_id": "A", "destination_id": "B"})
    assert list(gtfs_mosp.find_paths(feed, pairs=pairs).summary.pair_id) == ["007", "2"]


def test_coordinates_are_read_with_decimal_commas_and_bad_ones_marked(tmp_path):
    (tmp_path / "trips.csv").write_text(
        "From Lat;From Lon;To ID\n40,0185;-35,0171;Airport\n-35,0171;40,0185;Airport\n"
        "140;5;Airport\n;-35;Airport\n40,0185;-35,0171;\n"
    )
    summary = gtfs_mosp.find_paths(SAMPLE, pairs=tmp_path / "trips.csv").summary
    assert list(summary.status) == ["ok", *["unknown_place"] * 4]
    assert summary.origin_id[0] == "40.0185,-35.0171"


def test_ids_are_looked_up_in_the_given_places():
    pairs = pd.DataFrame(
        {"from_id": ["Z001", "Market", None], "to_id": ["Airport", "Airport", None]}
    )
    result = gtfs_mosp.find_paths(SAMPLE, ZONES, pairs=pairs, max_access=2000)
    assert list(result.summary.status) == ["ok", "unknown_place", "unknown_place"]
    alone = gtfs_mosp.find_paths(SAMPLE, ZONES, "Airport", max_access=2000).paths
    assert list(result.paths.time_s) == list(alone.time_s[alone.origin_id == "Z001"])
    assert list(result.places.id) == ["Z001"]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"pair_id": [1, 1]}, {}, "line 2: pair_id '1' is a duplicate"),
        ({"pair_id": ["2", None]}, {}, "line 2: pair_id '2' is a duplicate"),
        ({"from_id": "A"}, {}, "both origin_id and from_id"),
        ({"depart": "8:00", "arrive": "9:00"}, {}, "both depart and arrive"),
        ({"depart": "8:00"}, {"window": "08:00-09:00"}, "Leave out"),
        ({"depart": "8:00"}, {"model": "headway"}, "Leave out"),
        ({}, {"origins": "A"}, "has the ends of each trip"),
    ],
)
def test_a_faulty_table_is_refused(feed, columns, options, message):
    pairs = pd.DataFrame({"origin_id": ["A", "A"], "destination_id": "B", **columns})
    with pytest.raises(gtfs_mosp.InputError, match=message):
        gtfs_mosp.find_paths(feed, pairs=pairs, **options)
