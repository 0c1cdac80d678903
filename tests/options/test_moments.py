"""Datetimes and timedeltas as the values of options."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.options import PathOptions
from tests.kit.data import SAMPLE

NEW_YORK = "America/New_York"


def resolved(*names, **given):
    options = PathOptions.parse(given).in_zone(NEW_YORK).resolved()
    return [options[name] for name in names]


@pytest.mark.parametrize(
    "moment",
    [
        dt.datetime(2026, 1, 5, 22, 30),
        dt.datetime(2026, 1, 6, 3, 30, tzinfo=dt.UTC),
        pd.Timestamp("2026-01-05 22:30"),
        pd.Timestamp("2026-01-06 12:30", tz="Asia/Seoul"),
        np.datetime64("2026-01-05T22:30"),
        np.datetime64("2026-01-05T22:30", "ns"),
        "2026-01-05T22:30:00-05:00",
    ],
)
@pytest.mark.parametrize("name", ["depart", "arrive"])
def test_a_datetime_gives_the_date_and_the_local_time(name, moment):
    expected = ["2026-01-05", "22:30", "timetable"]
    assert resolved("date", name, "model", **{name: moment}) == expected
    assert resolved("date", name, "model", **{name: moment}, date="2026-01-05") == expected


def test_times_past_midnight_belong_to_the_first_date():
    night = dt.datetime(2026, 1, 6, 1)
    assert resolved("date", "depart", depart=night, date="2026-01-05") == ["2026-01-05", "25:00"]
    window = pd.Timestamp("2026-01-06 04:00Z"), pd.Timestamp("2026-01-06 06:00Z")
    assert resolved("date", "window", window=window) == ["2026-01-05", "23:00-25:00"]


def test_a_part_of_a_second_never_makes_a_path_early_or_late():
    moment = dt.datetime(2026, 1, 5, 8, 0, 0, 500)
    assert resolved("depart", depart=moment) + resolved("arrive", arrive=moment) == [
        "08:00:01",
        "08:00",
    ]


@pytest.mark.parametrize(
    "span",
    [
        dt.timedelta(minutes=3),
        pd.Timedelta("3min"),
        np.timedelta64(3, "m"),
        np.timedelta64(180 * 10**9, "ns"),
    ],
)
def test_a_timedelta_is_converted_to_each_options_unit(span):
    given = dict.fromkeys(["max_time", "slack", "min_transfer", "depart"], span)
    given |= {"tolerance": {"time": span}, "worth": {"transfers": (span, 2 * span)}}
    *amounts, worth = resolved(*given, **given)
    assert amounts == [3, 3, 180, "00:03", {"time": 180}]
    assert worth["transfers"] == [3, 6]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"depart": dt.datetime(2026, 1, 9, 8), "date": "2026-01-05"}, "not on 2026-01-05"),
        ({"depart": dt.datetime(2026, 11, 1, 6, 30, tzinfo=dt.UTC)}, "clocks go back"),
        ({"depart": dt.time(8, tzinfo=dt.UTC)}, "write a time"),
        ({"depart": pd.NaT}, "write a time"),
        ({"depart": dt.timedelta(minutes=-5)}, "write a time"),
        ({"max_time": np.timedelta64("NaT", "s")}, "valid number"),
        ({"max_time": np.timedelta64(1, "M")}, "valid number"),
        ({"max_walk": dt.timedelta(minutes=5)}, "valid number"),
        ({"max_walk": np.timedelta64(5, "ns")}, "valid number"),
        ({"tolerance": {"walk": dt.timedelta(minutes=5)}}, "walk is not counted in seconds"),
    ],
)
def test_times_that_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        resolved(**given)


def test_an_aware_datetime_is_searched_in_the_feeds_zone(tmp_path):
    feeds = gtfs_mosp.load_feeds(SAMPLE)
    moment = dt.datetime(2026, 1, 5, 8, tzinfo=ZoneInfo(feeds.timezone))
    moment = moment.astimezone(ZoneInfo("Pacific/Pago_Pago"))
    typed = gtfs_mosp.find_paths(feeds, "Market", "Airport", date="2026-01-05", depart="08:00")
    found = gtfs_mosp.find_paths(feeds, "Market", "Airport", depart=moment)
    assert found.run["options"] == typed.run["options"]
    assert list(found.paths.arrival) == list(typed.paths.arrival) != []

    config = tmp_path / "job.toml"
    config.write_text(
        f"feeds = '{SAMPLE}'\nfrom = 'Market'\nto = 'Airport'\noutput = '{{date}}'\n"
        f"depart = {(moment + dt.timedelta(days=1)).isoformat()}"
    )
    gtfs_mosp.run_config(config)
    assert gtfs_mosp.read_result(tmp_path / "2026-01-06").run["options"]["depart"] == "08:00"
