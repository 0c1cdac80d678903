"""Which departures share a wait. `every 20` gives six from 07:00 to 09:00, and a wait of 600 s."""

import pytest

import gtfs_mosp
from tests.kit.feeds import CALENDAR, DATE, answer, problems, search

STATION = "stop_id,location_type,parent_station\nST,1,\nB1,0,ST\nB2,0,ST"
PLATFORMS = {"ST": 10_000, "B1": 10_000, "B2": 10_030, "C": 20_000}
IN_TURN = """
    R every 20: A 6:30, B1 6:35, C 6:40
    R every 20: A 6:40, B2 6:45, C 6:50
"""
TWO_ROUTES = """
    R every 30: A 6:30, B 6:35, C 6:40
    S every 15: A 6:40, B 6:45, C 6:50
"""
RULES = "from_stop_id,to_stop_id,transfer_type,from_route_id,to_route_id\n"


def waits(*query, **options):
    return list(search(*query, **options).paths.wait_s)


def common(*query, **options):
    legs = search(*query, common_lines=True, **options).legs
    return legs[legs.kind == "ride"][["route_id", "route_ids", "wait_s"]].values.tolist()


def test_platforms_of_a_station_are_one_place(feed):
    rail = feed(IN_TURN, at=PLATFORMS, stops=STATION)
    assert waits(rail, "A", ["C", "ST"]) == [300, 300]
    assert answer(rail, "B2", "C") == ["B2 -R-> C | 600 s, 0 transfers, 0 m"]


def test_a_platform_that_cannot_be_used_adds_no_departures(feed):
    stops = "stop_id,location_type,parent_station,wheelchair_boarding\nST,1,,\nB1,0,ST,1\nB2,0,ST,2"
    rail = feed(IN_TURN, at=PLATFORMS, stops=stops)
    for option in [{"wheelchair": True}, {"exclude_stop": "B2"}]:
        assert waits(rail, "B1", "C", **option) == waits(rail, "A", "B1", **option) == [600]
        assert waits(rail, "A", "C", **option) == [300]


def test_the_two_directions_at_a_station_do_not_pool(feed):
    text = """
        R every 20: A 6:30, B1 6:35, C 6:40
        R every 20: C 6:40, B2 6:45, A 6:50
    """
    assert waits(feed(text, at=PLATFORMS, stops=STATION), "ST", ["A", "C"]) == [600, 600]


@pytest.mark.parametrize("via", ["", "B 6:45, ", "X 6:45, "])
@pytest.mark.parametrize(
    ("arrival", "wait", "ride"), [("6:50", 300, 600), ("6:58", 300, 840), ("7:20", 600, 600)]
)
def test_runs_count_unless_waiting_for_the_others_is_quicker(feed, via, arrival, wait, ride):
    text = f"""
        R every 20: A 6:30, B 6:35, C 6:40
        R every 20: A 6:40, {via}C {arrival}
    """
    paths = search(feed(text), "A", "C").paths
    assert paths[["wait_s", "in_vehicle_s"]].values.tolist() == [[wait, ride]]


def test_a_pooled_ride_has_the_track_of_its_most_frequent_variant(feed):
    text = """
        R every 30: A 6:30, C 6:40
        R every 15: A 6:40, X 6:45, C 6:50
    """
    bus = feed(text, at={"X": (5000, 3750)})
    result = search(bus, "A", "C", criteria="time,distance", no_geometry=False)
    assert result.paths[["wait_s", "distance_m"]].values.tolist() == [[300, 12_500], [900, 10_000]]
    assert [len(line.coords) for line in result.legs.geometry] == [3, 2]
    assert result.link_use.distance_m.sum() == 22_500
    assert waits(bus, "A", "X") == waits(bus, "X", "C") == [450]


def test_a_vehicle_that_passes_a_stop_twice_counts_once(feed):
    loop = feed("R every 20: A 6:30, B 6:32, A 6:34, C 6:40")
    assert answer(loop, "A", "C") == ["A -R-> C | 960 s, 0 transfers, 0 m"]


@pytest.mark.parametrize(
    ("first", "second", "wait"),
    [
        ("1,a,3", "1,a,3", 300),
        ("1,a,3", "2,a,3", 450),
        ("1,a,3", "1,b,3", 450),
        ("1,a,3", "1,a,0", 450),
        (",a,3", ",a,3", 450),
    ],
)
def test_routes_of_one_name_agency_and_mode_are_one_service(feed, first, second, wait):
    routes = f"route_id,route_short_name,agency_id,route_type\nR,{first}\nS,{second}"
    agency = "agency_id,agency_name,agency_timezone\nb,Other,Europe/Berlin"
    assert waits(feed(TWO_ROUTES, routes=routes, agency=agency), "A", "C") == [wait]


def test_feeds_do_not_pool(feed):
    both = [feed("R every 20: A 6:30, B 6:35", name=name) for name in ["one", "two"]]
    assert waits(both, "one:A", "one:B", common_lines=True) == [600]


def test_common_lines_list_their_routes_and_heed_the_selection(feed):
    bus = feed(TWO_ROUTES + "T every 5: A 6:30, C 6:41", routes="route_id,route_type\nT,0")
    assert waits(bus, "A", "C", modes="bus") == [450]
    assert common(bus, "A", "C", modes="bus") == [["S", "S,R", 300]]
    assert common(bus, "A", "C", modes="bus", exclude_route="S") == [["R", "R", 900]]
    assert common(bus, "A", "C") == [["T", "T", 150]]
    with pytest.raises(gtfs_mosp.InputError, match="headway model"):
        search(bus, "A", common_lines=True, depart="08:00")


def test_common_lines_are_those_with_the_same_fare_for_the_ride(feed):
    bus = feed(
        TWO_ROUTES,
        stops="stop_id,zone_id\nA,a\nB,b\nC,c",
        fare_attributes="fare_id,price,currency_type,payment_method,transfers\n"
        "low,1,EUR,0,0\nalso,1,EUR,0,0\nhigh,3,EUR,0,0",
        fare_rules="fare_id,route_id,origin_id,destination_id\nlow,R,,\nalso,S,a,b\nhigh,S,a,c",
    )
    assert common(bus, "A", "B") == [["S", "S,R", 300]]
    paths = search(bus, "A", "C", common_lines=True, criteria="time,fare").paths
    assert paths[["wait_s", "fare"]].values.tolist() == [[450, 3], [900, 1]]


def test_common_lines_have_the_same_rates_in_own_costs(feed):
    bus = gtfs_mosp.load_feeds(feed(TWO_ROUTES))
    for rate, expected in [(50, ["S", "S,R", 300]), (10, ["S", "S", 450])]:
        costs = {"emissions": {"per_km": {"bus": 50, "R": rate}}}
        assert common(bus, "A", "C", costs=costs) == [expected]


def test_a_rule_for_one_route_divides_a_pool_only_for_those_who_change(feed):
    text = TWO_ROUTES + "T every 20: C 6:30, D 6:35\nU every 20: Z 6:30, A 6:35"
    bus = feed(text, transfers=RULES + "C,C,3,S,T\nA,A,3,U,R")
    assert common(bus, "A", "C") == [["S", "S,R", 300]]
    assert common(bus, "A", "D") == [["R", "R", 900], ["T", "T", 660]]
    assert common(bus, "Z", "C") == [["U", "U", 600], ["S", "S", 510]]


def test_a_trip_that_is_listed_twice_counts_once(feed):
    bus = feed(
        "R/a: A 7:00, B 7:10\nR/b: A 7:00, B 7:10\n"
        "R/c: A 8:00, B 8:10\nR/d every 60: A 7:00, B 7:10",
        calendar=CALENDAR + "march,1,1,1,1,1,1,1,20260301,20260331",
        trips="trip_id,service_id\nb,march\nd,march",
    )
    result = search(bus, "A", "B")
    assert (list(result.paths.wait_s), problems(result)) == ([1800], {"repeated_trip": 2})
    with pytest.raises(gtfs_mosp.InputError, match="listed twice"):
        search(bus, "A", "B", strict=True)
    assert waits(bus, "A", "B", date="2026-04-01", strict=True) == [1800]


def test_two_vehicles_that_leave_together_are_one_departure_and_no_fault(feed):
    text = "R/a: A 7:00, B 7:10\nR/b: A 7:00, B 7:10"
    assert waits(feed(text, trips="trip_id,block_id\na,1\nb,2"), "A", "B", strict=True) == [3600]


@pytest.mark.parametrize(("minutes", "warned"), [(30, False), (60, True)])
def test_sparse_service_is_pointed_to_the_timetable(feed, minutes, warned):
    bus = feed(f"R every {minutes}: A 6:30, B 6:35")
    for result in [search(bus, "A", "B"), gtfs_mosp.build_network(bus, date=DATE)]:
        assert any('`model="timetable"`' in text for text in result.run["warnings"]) == warned
    assert search(bus, "A", "B", model="timetable").run["warnings"] == []
