"""`--modes none`: paths on foot, by bicycle or by car alone."""

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.network.walks import Walker
from tests.kit.feeds import DATE, point, search

BUS = "R every 5: A 8:00, B 8:01"
AT = {"A": 0, "B": 900, "C": 400}
TIMES = [
    {},
    {"depart": "03:00"},
    {"arrive": "03:00"},
    {"model": "timetable", "window": "03:00-03:05"},
]
PLAIN = {"modes": "none", "detour": 1, "walk_speed": 1}


def zones(*east):
    lat, lon = zip(*(map(float, point(metres).split(",")) for metres in east), strict=True)
    return pd.DataFrame({"id": list(map(str, east)), "lon": lon, "lat": lat, "jobs": 1})


def ways(result):
    return result.paths[["modes", "time_s"]].values.tolist()


@pytest.mark.parametrize("when", TIMES)
def test_there_need_be_no_service_at_that_time_or_on_that_date(feed, when):
    options = {"modes": "none", "date": "2040-01-01", "access_mode": "bike", "egress_mode": "car"}
    result = search(feed(BUS, at=AT), point(0), point(900), **options, **when)
    assert ways(result) == [["car", 108], ["bike", 225], ["walk", 900]]
    assert result.run["warnings"] == []


@pytest.mark.parametrize("when", [{"depart": "08:00"}, {"common_lines": True}])
def test_a_bus_that_runs_is_not_taken_and_the_tables_keep_their_columns(feed, tmp_path, when):
    fare = "fare_id,price,currency_type,payment_method,transfers\nF,2,EUR,0,0"
    town = feed(BUS, at=AT, fare_attributes=fare)
    given = {"no_geometry": False, "criteria": "time,emissions", **when}
    usual, alone = (
        search(town, point(0), point(900), modes=modes, **given) for modes in (None, "none")
    )
    assert usual.paths.modes[0] == "bus" and ways(alone) == [["walk", 900]]
    assert alone.tables == usual.tables and alone.paths.fare.tolist() == [0]
    for name in usual.tables:
        assert list(getattr(alone, name)) == list(getattr(usual, name))
    assert not len(alone.lines) and not len(alone.link_use) and not len(alone.route_lines)
    alone.save(tmp_path / "out", map=True)
    assert (tmp_path / "out" / "map.html").exists()


def test_feeds_that_never_run_will_do(feed):
    never = feed(BUS, at=AT, calendar="service_id,start_date,end_date\ndaily,20260101,20260101")
    (never / "calendar_dates.txt").write_text("service_id,date,exception_type\ndaily,20260101,2\n")
    assert ways(search(never, point(0), point(50), date=None, modes="none")) == [["walk", 50]]


def test_stops_are_joined_as_they_are_with_transit(feed):
    town = feed(BUS, at=AT)
    assert ways(search(town, "A", "C", modes="none")) == [["walk", 400]]
    assert ways(search(town, "A", point(900), modes="none")) == [["walk", 900]]
    assert search(town, "A", "B", modes="none").run["warnings"] == [
        "No path was found from 'A' to 'B', 900 m away in a straight line. Without transit, "
        "`max_walk` limits a walk to 500 m, and `max_time` is 240."
    ]


def test_no_walk_to_a_stop_is_measured_if_all_places_are_points(feed, monkeypatch):
    sizes, measure = [], Walker.between_points

    def counting(self, starts, ends, most_m):
        sizes.append(len(starts) * len(ends))
        return measure(self, starts, ends, most_m)

    monkeypatch.setattr(Walker, "between_points", counting)
    search(feed(BUS, at=AT), point(0), point(900), modes="none")
    assert sum(sizes) == 1


@pytest.mark.parametrize("when", TIMES)
def test_a_matrix_has_the_pairs_within_the_limit(feed, tmp_path, when):
    places = zones(0, 2000, 4000, 6000)
    options = {"access_mode": "bike", "criteria": "time", "detail": "summary", **PLAIN, **when}
    result = gtfs_mosp.compute_matrix(feed(BUS), places, places, output=tmp_path / "m", **options)
    times = result.summary.set_index(["origin_id", "destination_id"]).min_time_s
    assert times["0"].to_dict() == {"2000": 500, "4000": 1000} and len(times) == 10
    assert result.run["warnings"] == []


def test_a_limit_that_cuts_most_pairs_off_is_named(feed):
    town, places = feed(BUS), zones(0, 900, 3000, 6000)
    assert search(town, places, places, modes="none").run["warnings"] == [
        "Without transit, `max_access` limits a walk to 1,000 m. By straight lines, that cuts off "
        "about 83% of the pairs that are within 240 minutes. Raise it to reach them."
    ]
    assert search(town, places, places, modes="none", max_time=16).run["warnings"] == []


def test_a_limit_that_cuts_a_budget_short_is_named(feed):
    town, places = feed(BUS), zones(0, 3000, 6000)

    def access(**options):
        given = {"opportunities": "jobs", "access_mode": "bike", **PLAIN, **options}
        result = gtfs_mosp.compute_access(town, places, **given)
        return result.access.value.tolist(), result.run["warnings"]

    assert access(within="time=15") == ([2, 3, 2], [])
    assert access(within="time=30", max_bike=7200) == ([3, 3, 3], [])
    assert access(within="time=30,bike=4000") == ([2, 3, 2], [])
    warning = (
        "Without transit, `max_bike` limits a ride by bicycle to 5,000 m, or about 21 of the 30 "
        "minutes. To let the budgets decide, raise it to 7,200 or more."
    )
    assert access(within="time=30") == ([2, 3, 2], [warning])


def test_access_between_stops_names_the_limit_of_walks_between_stops(feed):
    town, stops = feed(BUS), pd.DataFrame({"stop_id": ["A", "B"]})
    for more, count in [({"max_access": 5000}, 1), ({"max_walk": 5000}, 0)]:
        told = gtfs_mosp.compute_access(town, stops, within="time=60", **PLAIN, **more).run
        assert [text.count("`max_walk` limits a walk") for text in told["warnings"]] == [1] * count


def test_an_isochrone_is_the_walk_alone(feed):
    result = gtfs_mosp.compute_isochrones(feed(BUS, at=AT), point(0), within="time=10", **PLAIN)
    assert result.isochrones.area_km2[0] == pytest.approx(3.1416 * 0.6**2, rel=0.02)
    assert result.run["warnings"] == []


def test_pairs_may_have_any_time_and_date(feed):
    times = {"depart": ["2040-01-01 03:00", "", "08:00"], "arrive": ["", "03:00", ""]}
    pairs = pd.DataFrame({"origin_id": "A", "destination_id": ["B", "C", "B"], **times})
    options = {"access_mode": "bike", "criteria": "time", "date": DATE, **PLAIN}
    result = gtfs_mosp.find_paths(feed(BUS, at=AT), pairs=pairs, **options)
    assert result.paths.arrival.str[:19].tolist() == [
        "2040-01-01T03:03:45",
        f"{DATE}T03:00:00",
        f"{DATE}T08:03:45",
    ]
    assert result.run["warnings"] == [] and not len(result.lines) and not len(result.link_use)


def test_none_stands_alone_and_is_only_for_searches(feed):
    town = feed(BUS)
    with pytest.raises(gtfs_mosp.InputError, match="give no other mode"):
        search(town, "A", "B", modes="none,bus")
    demand = pd.DataFrame({"origin_id": ["A"], "destination_id": ["B"], "trips": [1]})
    for command, *inputs in [
        [gtfs_mosp.build_network],
        [gtfs_mosp.measure_service],
        [gtfs_mosp.assign_demand, demand],
    ]:
        with pytest.raises(gtfs_mosp.InputError, match="leaves out all transit"):
            command(town, *inputs, modes="none")
