"""The limit on the fare. Its fronts are compared with the oracle's in test_exactness.py."""

import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.fares.towns import ATTRIBUTES
from tests.kit.feeds import DATE, search


@pytest.fixture
def town(feed):
    return feed(
        "UNKNOWN: A 8:00, B 8:05\nFAST: A 8:00, B 8:10\nSLOW: A 8:00, B 8:40",
        fare_attributes=ATTRIBUTES + "dear,4.35,EUR,0,\ncheap,1.15,EUR,0,",
        fare_rules="fare_id,route_id\ndear,FAST\ncheap,SLOW",
    )


@pytest.mark.parametrize("more", [{}, {"depart": "08:00", "slack": 5}, {"arrive": "08:40"}])
def test_the_limit_holds_when_fare_is_no_criterion(town, more):
    feeds = gtfs_mosp.load_feeds(town)
    assert len(search(feeds, "A", "B", **more).paths) == 1
    found = [search(feeds, "A", "B", max_fare=most, **more).paths for most in [4.34, 1.15, 1.149]]
    assert [list(paths.routes) for paths in found] == [["SLOW"], ["SLOW"], []]


def test_an_unknown_fare_is_not_within_any_limit(town):
    assert list(search(town, "A", "B", max_fare=1e9).paths.routes) == ["FAST"]


def test_percentiles_count_only_paths_within_the_limit(town):
    summary = search(town, "A", "B", model="timetable", window="08:00-08:01", max_fare=2).summary
    assert summary.filter(like="50").squeeze() == 2400


def test_a_matrix_keeps_to_the_limit(town, tmp_path):
    result = gtfs_mosp.compute_matrix(town, output=tmp_path / "out", date=DATE, max_fare=2)
    assert list(result.paths.routes) == ["SLOW"]


def test_the_limit_needs_fares(feed):
    with pytest.raises(InputError, match=r"no fares.*leave out `max_fare`"):
        search(feed("R: A 8:00, B 8:10"), "A", max_fare=2)
