"""A scenario that cannot be used is refused, with all its faults and a way to mend each."""

import re

import pytest

import gtfs_mosp
from tests.kit.data import SAMPLE
from tests.scenarios.helpers import scenario

LINE = {"action": "add", "name": "T", "mode": "tram", "stops": ["Market", "Airport"]}
LINE |= {"speed-kmh": 20, "minutes": 6, "period": "06:00-22:00"}
SPEED = {"action": "speed", "routes": "M2", "factor": 2}
DETOUR = {"action": "reroute", "routes": "M2", "stops": ["Orchard"], "speed-kmh": 30}


@pytest.fixture(scope="module")
def city():
    return gtfs_mosp.load_feeds(SAMPLE)


def test_all_faults_of_a_file_are_listed_before_a_feed_is_read(tmp_path):
    (tmp_path / "s.toml").write_text(
        """nmae = "x"
        [[changes]]
        action = "remvoe"
        [[changes]]
        action = "skip"
        stop = ["A"]
        [[changes]]
        action = "headway"
        routes = []
        minutes = 0
        """
    )
    with pytest.raises(gtfs_mosp.InputError) as caught:
        gtfs_mosp.build_network(tmp_path / "no feed", scenario=tmp_path / "s.toml")
    assert [line.strip() for line in str(caught.value).splitlines()[1:]] == [
        "there is no key 'nmae'. Did you mean 'name'?",
        "change 1: give an action, which is one of remove, headway, speed, dwell, skip, reroute, "
        "add, close. Did you mean 'remove' or 'reroute'?",
        "change 2: there is no key 'stop'. Did you mean 'stops'?",
        "change 3: minutes 0: it should be greater than or equal to 0.25.",
        "change 3: headway needs period.",
        "change 3: routes []: name at least one.",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"action": "remove", "period": "07:00-08:00"},
            "give routes or modes or agencies or trips",
        ),
        ({"action": "remove", "routes": "M11"}, "no route 'M11'. Did you mean 'M1'"),
        ({"action": "remove", "modes": "tram"}, "The feeds have metro, bus, ferry"),
        ({"action": "remove", "agencies": "feries"}, "Did you mean 'ferries'"),
        ({"action": "remove", "trips": "F_0_uot"}, "Did you mean 'F_0_out'"),
        ({"action": "remove", "routes": "F", "modes": "bus"}, "no run matches all"),
        ({"action": "remove", "routes": "F", "period": "02:00-03:00"}, "from 05:30 to 24:23"),
        ({"action": "remove", "modes": ["metro", "bus", "ferry"]}, "leaves no run at all"),
        ({"action": "skip", "routes": "M2", "stops": "Harbour Pier"}, "served are: Harbour (id"),
        ({"action": "dwell", "stops": "Markte", "seconds": 9}, "nearest matches are: Market"),
        ({"action": "dwell", "routes": "M2", "seconds": True}, "give a number"),
        (SPEED | {"routes": ["M2", "F"], "from": "Market"}, "no run of 'F' calls at 'Market'"),
        (DETOUR | {"from": "Market"}, "It runs from 'Hillside' to 'Harbour'"),
        (DETOUR | {"from": "Harbour", "stops": ["Harbour"]}, "Leave from and to out"),
        (DETOUR, "give from and to for a detour"),
        (LINE | {"name": "m1"}, "there is a route 'm1' already"),
        (LINE | {"mode": "trma"}, "Did you mean 'tram'"),
        (LINE | {"fare-like": "M3"}, "no route 'M3'"),
        (LINE | {"first-departure": "05:00"}, "must lie in the period"),
        (LINE | {"period": "04:00-29:00"}, "at most 24 hours"),
        (LINE | {"stops": ["Market"]}, "at least two stops"),
        (LINE | {"stops": ["Market", "market_m2"]}, "follows itself"),
        (LINE | {"stops": ["Market", [40.0, -35.0]]}, 'write a point as "lat,lon"'),
        (LINE | {"stops": ["Market", "-35.0,40.0"]}, "swapped"),
        (LINE | {"stops": ["Market", {"at": "40,-35", "zone": "iner"}]}, "Did you mean 'inner'"),
        ({"action": "remove", "stops": "Market"}, 'use action = "skip"'),
        (LINE | {"speed-kmh": None, "times": [0, 5]}, "from each stop to the next"),
        (LINE | {"times": [9]}, "not both"),
        (LINE | {"speed-kmh": None, "times": [0.1, 9]}, "2 stops need 1, and not 2"),
        (LINE | {"speed-kmh": None, "times": [900]}, "and not seconds"),
    ],
)
def test_a_fault_is_named_with_its_cure(city, change, message):
    with pytest.raises(gtfs_mosp.InputError, match=re.escape(message)):
        gtfs_mosp.build_network(city, scenario=scenario(change))


def test_all_names_that_the_feeds_lack_are_listed(city):
    gone = {"action": "remove", "routes": "M2"}
    with pytest.raises(gtfs_mosp.InputError, match=r"change 2: .*earlier change.*\n.*change 3: "):
        gtfs_mosp.build_network(city, scenario=scenario(gone, SPEED, SPEED | {"routes": "Z"}))


def test_a_change_that_does_less_than_it_seems_to_is_warned_of(city):
    def warnings(*changes):
        return gtfs_mosp.build_network(city, scenario=scenario(*changes)).run["warnings"]

    out, back = ({"from": a, "to": b} for a, b in [("Market", "Central"), ("Central", "Market")])
    assert "change 1: it has no effect" in warnings(SPEED | {"factor": 1})[0]
    assert "the opposite direction stays" in warnings(SPEED | out)[0]
    assert warnings(SPEED | out, SPEED | back) == warnings(SPEED | out | {"both-ways": False}) == []
