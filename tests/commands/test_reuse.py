"""Queries on the same loaded feeds share much, but no query may show in another's result."""

import random

import pandas as pd
import pytest

import gtfs_mosp
from tests.kit.data import SAMPLE

WHEN = [
    {},
    {"window": "08:00-08:30"},
    {"depart": "08:00"},
    {"depart": "08:07"},
    {"arrive": "09:10"},
    {"model": "timetable", "window": "08:00-08:20"},
]
HOW = [
    {},
    {"criteria": "time,transfers"},
    {"max_transfers": 0},
    {"max_time": 30},
    {"max_access": 100},
    {"slack": 2},
    {"wheelchair": True},
    {"exclude_route": "M1"},
]
ENDS = [("Market", None), ("Market", "Airport Terminal"), (["Hillside", "Market"], "Tech Park")]


def test_a_query_gives_the_same_after_any_others():
    rng, shared = random.Random(0), gtfs_mosp.load_feeds(SAMPLE)
    parts = [WHEN, HOW, [{"detail": name} for name in ["legs", "fronts", "summary"]], ENDS]
    chosen = [part[0] for part in parts]
    for _ in range(60):
        changed = rng.randrange(len(parts))
        chosen[changed] = rng.choice(parts[changed])
        when, how, detail, ends = chosen
        again, afresh = (
            gtfs_mosp.find_paths(feeds, *ends, no_geometry=True, **when, **how, **detail)
            for feeds in (shared, gtfs_mosp.load_feeds(SAMPLE))
        )
        for table in afresh.tables:
            pd.testing.assert_frame_equal(getattr(again, table), getattr(afresh, table))
        assert again.run | {"timings": None} == afresh.run | {"timings": None}


def test_a_result_outlasts_later_queries_and_may_be_changed():
    feeds = gtfs_mosp.load_feeds(SAMPLE)

    def ask(origin):
        return gtfs_mosp.find_paths(feeds, origin, no_geometry=True)

    unread, changed = ask("Market"), ask("Market")
    legs = changed.legs.copy()
    changed.legs.loc[0, ["duration_s", "from_stop_name"]] = -1, "Nowhere"
    changed.run["options"]["criteria"].clear()
    ask("Hillside")
    for result in (unread, ask("Market")):
        pd.testing.assert_frame_equal(result.legs, legs)
        assert result.run["options"]["criteria"] == ["time", "transfers", "walk"]


def test_each_query_is_warned(caplog):
    feeds = gtfs_mosp.load_feeds(SAMPLE)
    for _ in range(2):
        caplog.clear()
        result = gtfs_mosp.find_paths(feeds, "Market", criteria="time,emissions")
        (warning,) = result.run["warnings"]
        assert "placeholder" in warning and caplog.messages == [warning]


@pytest.fixture
def zoned(feed):
    return feed("R: A 8:00, B 8:10", agency="agency_id,agency_timezone\na,Asia/Tokyo")


def test_a_warning_about_a_remembered_setting_is_logged_once_per_query(zoned, caplog):
    feeds = gtfs_mosp.load_feeds([SAMPLE, zoned])
    for _ in range(3):
        caplog.clear()
        warnings = gtfs_mosp.find_paths(feeds, "Market", date="2026-03-10").run["warnings"]
        for messages in (warnings, caplog.messages):
            assert sum("keeps Asia/Tokyo time" in message for message in messages) == 1


def test_warnings_come_before_an_error(zoned, caplog):
    with pytest.raises(gtfs_mosp.InputError, match="no service"):
        gtfs_mosp.find_paths([SAMPLE, zoned], "Market", date="2020-01-01")
    assert "keeps Asia/Tokyo time" in caplog.text
