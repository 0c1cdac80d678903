"""The times that transfers.txt states, and those that nobody could keep."""

import pytest

from tests.kit.feeds import problems, search

TRIPS = """
    R: A 8:00, B 8:10
    S/first: C 8:12, D 8:25
    S/second: C 8:20, D 8:35
    S/third: C 8:40, D 8:55
    S/last: C 9:30, D 9:45
"""
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"


@pytest.mark.parametrize(
    ("metres", "rule", "taken", "fault"),
    [
        (50, "0,", "first", None),
        (50, "0,300", "second", None),
        (50, ",300", "second", None),
        (200, "0,0", "second", None),
        (450, "2,60", "first", None),
        (900, "1,", "first", None),
        (1500, "2,60", "third", "hurried_transfer"),
        (1500, "1,", "third", "hurried_transfer"),
        (4000, "2,3600", "last", None),
        (4000, "0,3600", "last", None),
        (4000, "0,", None, "distant_transfer"),
        (20_000, "1,", None, "distant_transfer"),
        (20_000, "2,180", None, "distant_transfer"),
        (20_000, "3,", None, None),
    ],
)
def test_a_stated_time_holds_if_it_can_be_walked(feed, metres, rule, taken, fault):
    bus = feed(TRIPS, at={"C": (10_000, metres)}, transfers=f"{RULES}B,C,{rule}")
    result = search(bus, "A", "D", depart="08:00")
    assert list(result.legs.trip_id.tail(1)) == ([taken] if taken else [])
    assert problems(result) == ({fault: 1} if fault else {})


def test_the_headway_model_keeps_a_minimum_of_type_0(feed):
    lines = "R every 10: A 6:30, B 6:35\nS every 10: B 6:30, C 6:35"
    result = search(feed(lines, transfers=RULES + "B,B,0,300"), "A", "C")
    assert list(result.paths.time_s) == [4 * 300 + 300]
