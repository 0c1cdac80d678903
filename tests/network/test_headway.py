"""The headway model, one rule at a time. `every 20` gives six departures from 07:00 to 09:00."""

import pytest

import gtfs_mosp
from tests.kit.feeds import DATE, answer, point, search


def test_a_ride_costs_half_a_headway_and_its_dwells(feed):
    bus = feed("R every 20: A 6:30, B 6:35-6:36, C 6:40-6:45")
    result = search(bus, "A", "C")
    assert result.paths[["time_s", "wait_s", "in_vehicle_s", "distance_m"]].values.tolist() == [
        [1200, 600, 600, 20_000]
    ]
    assert answer(bus, "B", "C") == ["B -R-> C | 840 s, 0 transfers, 0 m"]


def test_a_link_takes_the_mean_time_of_the_trips_in_the_window(feed):
    bus = feed("""
        R: A 7:00, B 7:10
        R: A 8:00, B 8:20
        R: A 9:00, B 9:50
    """)
    assert answer(bus, "A", "B") == ["A -R-> B | 2700 s, 0 transfers, 0 m"]


def test_nobody_boards_where_nothing_leaves_in_the_window(feed):
    bus = feed("R: A 6:50, B 7:05, C 7:10")
    assert answer(bus, "A", "C") == []
    assert answer(bus, "B", "C") == ["B -R-> C | 3900 s, 0 transfers, 0 m"]


def test_branches_share_their_trunk(feed):
    bus = feed("""
        R every 20: A 6:30, B 6:35, C 6:40
        R every 20: A 6:40, B 6:45, D 6:50
    """)
    assert list(search(bus, "A", ["B", "C", "D"]).paths.wait_s) == [300, 600, 600]


def test_no_ride_joins_stretches_that_no_trip_runs_through(feed):
    bus = feed("""
        R every 20: A 6:30, M 6:35, N 6:40, C 6:45
        R every 20: B 6:40, M 6:45, N 6:50, D 6:55
    """)
    assert answer(bus, "A", "D", max_transfers=0) == []
    assert list(search(bus, "M", "N").paths.wait_s) == [300]


def test_only_variants_that_let_riders_off_count_on_a_trunk(feed):
    bus = feed("""
        R every 20: A 6:30, B 6:35 no-drop-off, C 6:40
        R every 20: A 6:40, B 6:45, C 6:50
    """)
    assert list(search(bus, "A", ["B", "C"]).paths.wait_s) == [600, 300]


def test_other_routes_do_not_share_a_wait(feed):
    bus = feed("""
        R every 20: A 6:30, B 6:35
        S every 20: A 6:40, B 6:45
    """)
    assert list(search(bus, "A", "B").paths.wait_s) == [600]


TWO_LINES = """
    R every 20: A 6:30, B 6:35
    S every 20: C 6:30, D 6:35
"""


@pytest.mark.parametrize(
    ("metres", "rule", "told"),
    [
        (40, "", "1860 s, 1 transfers, 40 m"),
        (200, "", "2000 s, 1 transfers, 200 m"),
        (501, "", None),
        (900, "B,C,0,,,", "2700 s, 1 transfers, 900 m"),
        (40, "B,C,1,,,", "1840 s, 1 transfers, 40 m"),
        (200, "B,C,2,30,,", "1830 s, 1 transfers, 200 m"),
        (40, "B,C,3,,,", None),
        (40, "C,B,3,,,", "1860 s, 1 transfers, 40 m"),
        (40, "B,C,3,,,\nB,C,2,100,R,S", "1900 s, 1 transfers, 40 m"),
        (40, "B,C,3,,S,", "1860 s, 1 transfers, 40 m"),
    ],
)
def test_changes(feed, metres, rule, told):
    header = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id\n"
    bus = feed(TWO_LINES, at={"C": 10_000 + metres}, transfers=header + rule)
    assert answer(bus, "A", "D") == ([f"A -R-> B ~walk~ C -S-> D | {told}"] if told else [])


def test_rules_govern_changes_only(feed):
    rules = "from_stop_id,to_stop_id,transfer_type\nB,C,3\nB,D,0"
    bus = feed(TWO_LINES, at={"C": 10_040}, transfers=rules)
    assert answer(bus, "A", "C") == ["A -R-> B ~walk~ C | 940 s, 0 transfers, 40 m"]
    assert answer(bus, "A", "D") == []


def test_walks_do_not_chain(feed):
    bus = feed("R every 20: A 6:30, B 6:35", at={"X": 10_400, "Y": 10_800})
    assert answer(bus, "B", "X") == ["B ~walk~ X | 400 s, 0 transfers, 400 m"]
    assert answer(bus, "B", "Y") == answer(bus, "A", "Y") == []


def test_walks_are_stretched_then_rounded(feed):
    bus = feed("R every 20: A 6:30, B 6:35", at={"X": 101})
    assert answer(bus, "A", "X", detour=1.3, walk_speed=1.3) == [
        "A ~walk~ X | 101 s, 0 transfers, 131 m"
    ]
    assert answer(bus, "A", "X", detour=1.3, max_walk=130) == []


def test_platforms_connect_even_without_walks(feed):
    stops = "stop_id,location_type,parent_station\nST,1,\nB,0,ST\nC,0,ST"
    bus = feed(TWO_LINES, at={"C": 10_700, "ST": 10_300}, stops=stops)
    assert answer(bus, "A", "D", max_walk=0) == [
        "A -R-> B ~walk~ C -S-> D | 2500 s, 1 transfers, 700 m"
    ]
    assert answer(bus, "ST", "D") == ["C -S-> D | 900 s, 0 transfers, 0 m"]


def test_points_walk_to_every_stop_in_reach(feed):
    bus = feed(
        """
        R every 20: A 6:30, C 7:00
        S every 20: B 6:30, C 6:35
        """,
        at={"B": 900, "C": 10_000},
    )
    assert answer(bus, point(100), point(10_050)) == [
        "* ~walk~ B -S-> C ~walk~ * | 1750 s, 0 transfers, 850 m",
        "* ~walk~ A -R-> C ~walk~ * | 2550 s, 0 transfers, 150 m",
    ]
    assert answer(bus, point(100), point(400)) == ["* ~walk~ * | 300 s, 0 transfers, 300 m"]


def test_a_limit_binds_although_it_is_no_criterion(feed):
    bus = feed("""
        R every 20: A 6:30, B 6:35
        S every 20: B 6:30, C 6:35
        T every 20: A 6:30, C 7:30
        U every 20: C 6:30, D 6:35
    """)
    assert answer(bus, "A", "D", criteria="time", max_transfers=1) == [
        "A -T-> C -U-> D | 5160 s, 1 transfers, 0 m"
    ]
    assert answer(bus, "A", "D", criteria="transfers", max_time=60) == [
        "A -R-> B -S-> C -U-> D | 2820 s, 2 transfers, 0 m"
    ]


def test_feeds_merge(feed):
    bus = feed("R every 20: A 6:30, B 6:35", name="bus")
    rail = feed("R every 20: B 6:30, C 6:35", name="rail", at={"B": 10_100, "C": 20_000})
    assert answer([bus, rail], "A", "rail:C") == [
        "bus:A -bus:R-> bus:B ~walk~ rail:B -rail:R-> rail:C | 1900 s, 1 transfers, 100 m"
    ]
    with pytest.raises(gtfs_mosp.InputError, match="bus:B or rail:B"):
        search([bus, rail], "B")


def test_selections(feed):
    text = """
        R every 20: A 6:30, B 6:35, C 6:40
        M every 20: A 6:30, C 6:35
    """
    town = feed(text, routes="route_id,route_type,route_short_name\nM,401,Blue")
    by_bus = ["A -R-> C | 1200 s, 0 transfers, 0 m"]
    assert answer(town, "A", "C") == ["A -M-> C | 900 s, 0 transfers, 0 m"]
    assert answer(town, "A", "C", modes="bus") == by_bus
    assert answer(town, "A", "C", exclude_route="M") == by_bus
    assert answer(town, "A", "C", exclude_route="blue", exclude_stop="B") == by_bus
    assert list(search(town, "A", exclude_stop="B").summary.n_paths) == [0, 1]


def test_the_network_as_records(feed):
    text = """
        R every 20: A 6:30, B 6:35-6:36, C 6:40
        R every 20: A 6:40, B 6:47
        S every 60: X 6:30, A 6:40
    """
    rules = "from_stop_id,to_stop_id,transfer_type,from_route_id\nA,A,3,S"
    network = gtfs_mosp.build_network(feed(text, at={"X": 10_100}, transfers=rules), date=DATE)

    columns = [
        "link_id",
        "from_stop_id",
        "to_stop_id",
        "shared",
        "in_vehicle_s",
        "dwell_s",
        "distance_m",
        "departures",
        "wait_s",
    ]
    assert network.links[columns].values.tolist() == [
        ["R/1/0", "A", "B", False, 300, 0, 10_000, 6, 600],
        ["R/1/1", "B", "C", False, 240, 60, 10_000, 6, 600],
        ["R/2/0", "A", "B", False, 420, 0, 10_000, 6, 600],
        ["S/1/0", "X", "A", False, 600, 0, 10_100, 2, 1800],
        ["R/3/0", "A", "B", True, 360, 0, 10_000, 12, 300],
    ]
    columns = [
        "from_stop_id",
        "to_stop_id",
        "from_route_id",
        "time_s",
        "walk_m",
        "forbidden",
        "source",
    ]
    assert network.transfers[columns].to_csv(index=False, header=False).split() == [
        "A,A,S,,0,True,transfers.txt",
        "B,B,,60,0,False,stop",
        "B,X,,100,130,False,walk",
    ]
    assert list(network.stops.departures) == [12, 6, 0, 2]
