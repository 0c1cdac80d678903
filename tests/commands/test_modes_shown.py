"""What text, warnings, comparisons and reports say of cycling and driving."""

import html

import pytest

import gtfs_mosp
from tests.kit.data import SAMPLE, STREETS
from tests.kit.feeds import DATE, point, search
from tests.kit.processes import cli

LINE = "R every 10: A 7:00, B 7:10"
HOME, WORK = point(-3000), point(10_400)
PLAIN = {"date": DATE, "detour": 1, "walk_speed": 1}
ALONE = {"bike": "cycling all the way, up to 5,000 m", "car": "driving all the way, up to 20,000 m"}


@pytest.fixture
def parks(tmp_path):
    path = tmp_path / "parks.csv"
    path.write_text(f"id,name,lat,lon\np,North Lot,{point(-200)}\n")
    return path


@pytest.fixture
def zones(tmp_path):
    """Home is 3 km from the line, the shop 1.5 km from home, and work 400 m from the line."""
    path = tmp_path / "zones.csv"
    rows = [f"home,{HOME},0", f"shop,{point(-4500)},1", f"work,{WORK},10"]
    path.write_text("\n".join(["id,lat,lon,jobs", *rows]))
    return path


def access(town, zones, within="time=45", **options):
    asked = {"opportunities": "jobs", "within": within, **PLAIN}
    return gtfs_mosp.compute_access(town, zones, **asked, **options)


def printed(result):
    return " ".join(repr(result).split())


def test_an_itinerary_says_where_a_vehicle_is_left_and_fetched(feed, parks):
    town = feed(LINE)
    text = printed(search(town, HOME, WORK, access_mode="car", park_at=parks))
    assert "by car and transit" in text and "walk m drive m lines" in text
    assert "600 2800 car > R drive 2800 m to North Lot, and park there walk 200 m to A ride" in text
    assert "0 13400 car drive 13400 m 3" in text and "on foot" not in text
    text = printed(search(town, "A", point(13_000), egress_mode="bike"))
    assert "R > bike ride R from A to B fetch the bicycle at B, and cycle 3000 m" in text


def test_a_bicycle_on_board_is_not_parked(feed):
    town = feed(LINE, trips="trip_id,bikes_allowed\nt1,1")
    text = printed(search(town, HOME, "B", bike_on_board=True))
    assert "cycle 3000 m to A ride R from A to B The" in text and "park" not in text


def test_a_window_keeps_walking_and_cycling_to_one_ride_apart(feed):
    options = {"access_mode": "bike", "model": "timetable", "window": "08:00-08:30"}
    text = printed(search(feed(LINE), point(-900), "B", **options))
    assert "3 25.0 0 900 0 R walk 900 m" in text and "3 14.8 0 0 900 bike > R cycle 900 m" in text


def why(town, origin, destination, **options):
    result = search(town, origin, destination, **options)
    assert result.paths.empty
    return result.run["warnings"][-1].replace("`", "")


def test_no_path_names_the_limit_of_the_ride_that_is_the_cause(feed):
    town = feed(LINE)
    said = why(town, point(-7000), "B", access_mode="bike")
    assert said.endswith("by bicycle > R has 7,000 m of cycling, but max_bike is 5,000.")
    said = why(town, "A", point(13_000), egress_mode="car", max_drive=2000)
    assert said.endswith("by R > car has 3,000 m of driving, but max_drive is 2,000.")
    said = why(town, HOME, "B", access_mode="bike", max_time=10)
    assert said.endswith("takes 29 minutes, but max_time is 10.")
    said = why(town, point(-40_000), "B", access_mode="bike")
    assert "40,000 m away in a straight line, and max_access is 1,000 and max_bike is 5,000" in said


def test_no_path_for_want_of_a_car_park_or_of_room_for_a_bicycle(feed, parks):
    town = feed(f"{LINE}\nS/s every 10: C 7:00, D 7:10", trips="trip_id,bikes_allowed\nt1,1")
    said = why(town, point(23_000), "D", access_mode="bike", park_at=parks)
    assert "The cause is park_at: without it there is a path by bicycle > S." in said
    assert "The cause is bike_on_board" in why(town, point(23_000), "D", bike_on_board=True)


@pytest.mark.parametrize("modes", [None, "none"])
def test_no_path_from_a_place_off_the_roads(modes):
    options = {"access_mode": "bike", "streets": STREETS, "max_snap": 0.01, "max_access": 0}
    start = gtfs_mosp.build_network(SAMPLE).stops.set_index("stop_name").loc["Orchard"]
    said = why(SAMPLE, f"{start.lat + 0.002},{start.lon + 0.001}", "Market", modes=modes, **options)
    assert "is off the roads that a bicycle can use: see max_snap" in said


def test_a_drive_that_hides_all_transit_is_named(feed):
    town = feed("R every 10: A 7:00, B 7:40")
    result = search(
        town, HOME, [point(9000 + n) for n in range(5)], access_mode="car", criteria="time"
    )
    said = result.run["warnings"][-1]
    assert "Only paths without transit" in said and "add drive to the `criteria`" in said


def test_budgets_of_cycling_by_search_and_from_fronts(feed, zones, tmp_path):
    town, within = feed(LINE), "time=45,bike=0,2000,3000"
    direct = access(town, zones, within, access_mode="bike")
    names = [f"jobs_time45_bike{metres}" for metres in (0, 2000, 3000)]
    assert direct.zones.loc[0, names].tolist() == [0, 1, 11]
    title = "Jobs within 45 min and 3,000 m of cycling, by bicycle and transit"
    assert direct.plot(measure=names[2]).get_title() == title

    matrix = gtfs_mosp.compute_matrix(
        town, zones, zones, access_mode="bike", output=tmp_path / "m", **PLAIN
    )
    for fronts in (matrix.paths, matrix):
        summed = gtfs_mosp.compute_access(
            None, zones, fronts=fronts, opportunities="jobs", within=within
        )
        assert summed.access.value.tolist() == direct.access.value.tolist()
    assert summed.plot(measure=names[2]).get_title() == title
    with pytest.raises(gtfs_mosp.InputError, match=r"with .?access_mode.+car"):
        gtfs_mosp.compute_access(None, zones, fronts=matrix, within="drive=100")


def test_a_budget_of_cycling_that_cannot_be_meant(feed, zones):
    def said(within, **options):
        result = access(feed(LINE), zones, within, access_mode="bike", **options)
        return [text for text in result.run["warnings"] if "budget" in text]

    assert said("bike=3") == ["The budget of bike is in metres, so it allows at most 3 metres."]
    assert "no one ride is longer than 5,000 m" in said("bike=8000")[0]
    assert said("bike=8000", egress_mode="bike") == []


def test_access_by_car_says_that_it_includes_driving_all_the_way(feed, zones, tmp_path):
    asked = ["access", feed(LINE), "--origins", zones, "--within", "time=45", "--date", DATE]
    asked += ["--access-mode", "car", "-o"]
    text = " ".join(cli(*asked, tmp_path / "both").output.split())
    assert "Access by car and transit for 3 origins" in text and ALONE["car"] in text
    text = cli(*asked, tmp_path / "alone", "--modes", "none").output
    assert "Access by car for 3 origins" in text and "This includes" not in text
    assert "modes: none -> all" in cli("compare", tmp_path / "alone", tmp_path / "both").output


def test_the_limit_of_a_ride_all_the_way_is_that_of_each_run_and_its_budget(feed, zones, tmp_path):
    town = feed(LINE)
    access(town, zones, access_mode="bike", max_bike=2000).save(tmp_path / "short")
    access(town, zones, access_mode="bike").save(tmp_path / "long")
    text = " ".join(cli("compare", tmp_path / "short", tmp_path / "long").output.split())
    assert "cycling all the way, up to 2,000 m before and 5,000 m after." in text
    asked = ["access", town, "--origins", zones, "--within", "time=45,bike=1500", "--date", DATE]
    text = cli(*asked, "--access-mode", "bike", "-o", tmp_path / "budget").output
    assert "cycling all the way, up to 1,500 m." in text


def test_the_stops_of_one_bus_do_not_crowd_another_out_of_the_printed_front(feed):
    """Each stop of the slow bus is 1 km further to drive, and saves 8 minutes."""
    stops = {f"S{n}": 1000 * n for n in range(1, 15)}
    slow = ", ".join(f"{stop} {7 + n // 6}:{n % 6}0" for n, stop in enumerate(stops))
    trips = f"Slow every 10: {slow}, End 9:20\nNear every 10: N 7:00, End 9:40"
    town = feed(trips, at={**stops, "N": 100, "End": 50_000})
    options = {"criteria": "time,drive", "worth": "drive=0-1000", "max_access": 0}
    result = search(town, point(0), "End", access_mode="car", window="07:00-12:00", **options)
    text = printed(result)
    assert (text.count("car > Slow"), text.count("car > Near")) == (11, 1)
    assert "The shortlist has 15 paths (3 not shown)" in text


def test_an_own_cost_named_bike_is_no_ride(feed, zones):
    result = access(feed(LINE), zones, "bike=3", costs={"bike": {"per_km": {"default": 1}}})
    assert result.plot().get_title() == "Jobs within bike of 3"
    assert not [text for text in result.run["warnings"] if "budget" in text]


def test_access_on_foot_is_within_any_budget_of_cycling(feed, zones):
    town = feed(LINE)
    sides = access(town, zones), access(town, zones, "time=45,bike=2000,3000", access_mode="bike")
    for order, sign in [(1, 1), (-1, -1)]:
        compared = gtfs_mosp.compare_results(*sides[::order])
        home = compared.changes[compared.changes.origin_id == "home"]
        assert dict(zip(home.within_bike, home.change, strict=True)) == {
            2000: sign,
            3000: 11 * sign,
        }
        assert [one["name"] for one in compared.run["differences"]] == ["access_mode"]
        assert not compared.run["left_out"]
        assert "cycling all the way, up to 3,000 m" in printed(compared)


@pytest.mark.parametrize("detail", ["fronts", "paths"])
@pytest.mark.parametrize("model", ["headway", "timetable"])
def test_fronts_on_foot_and_by_bicycle_are_judged_by_what_they_share(feed, detail, model):
    town, ends = feed(LINE), ["B", point(1500)]
    starts = ["A", point(-900), HOME]
    foot, bike = (
        search(town, starts, ends, access_mode=mode, detail=detail, model=model)
        for mode in ["walk", "bike"]
    )
    compared = gtfs_mosp.compare_results(foot, bike)
    assert compared.changes.verdict.tolist() == [
        "same",
        "gained",
        "better",
        "gained",
        "gained",
        "gained",
    ]
    assert "access-mode: walk -> bike" in printed(compared) and not compared.run["warnings"]
    assert "judged by time, transfers and walk, however much cycling" in printed(compared)
    assert set(gtfs_mosp.compare_results(bike, foot).changes.verdict) == {"same", "lost", "worse"}


@pytest.mark.parametrize("detail", ["fronts", "paths"])
def test_a_drive_that_beats_every_journey_of_a_window_is_better(feed, detail):
    town = feed("R every 10: A 7:00, B 7:40")
    options = {"model": "timetable", "criteria": "time", "detail": detail}
    sides = (search(town, "A", "B", access_mode=mode, **options) for mode in ["walk", "car"])
    compared = gtfs_mosp.compare_results(*sides)
    assert compared.changes.verdict.tolist() == ["better"]
    assert len(compared.run["warnings"]) == (detail == "fronts")


def test_a_copy_of_the_car_parks_is_the_same_plan(feed, parks):
    town, copy = feed(LINE), parks.with_name("copy.csv")
    copy.write_bytes(parks.read_bytes())
    options = {"model": "timetable", "detail": "fronts", "access_mode": "car"}
    sides = (search(town, HOME, WORK, park_at=own, **options) for own in [parks, copy])
    assert gtfs_mosp.compare_results(*sides).run["warnings"] == []


def test_a_report_makes_one_plan_of_the_modes_and_states_them(feed, zones, parks, tmp_path):
    town, plan = feed(LINE), {"access_mode": "car", "park_at": parks}
    comparisons = [
        gtfs_mosp.compare_results(access(town, zones), access(town, zones, **plan)),
        gtfs_mosp.compare_results(search(town, HOME, WORK), search(town, HOME, WORK, **plan)),
    ]
    text = html.unescape(
        gtfs_mosp.write_report(comparisons, tmp_path / "r.html").read_text("utf-8")
    )
    assert "A. By car and transit + parking at parks.csv" in text and "plan-B" not in text
    assert "also differ" not in text and "--access-mode" not in text and ALONE["car"] in text
    assumptions = text.partition("<h2>Assumptions")[2]
    assert "Under the plan: Everyone has a car, and may drive up to 20,000 m" in assumptions
    assert "at the places in parks.csv, which takes 300 seconds" in assumptions


def test_a_plan_is_named_by_its_longest_ride_in_words(feed, zones, tmp_path):
    town = feed(LINE)
    sides = access(town, zones), access(town, zones, access_mode="car", max_drive=3000)
    report = gtfs_mosp.write_report([gtfs_mosp.compare_results(*sides)], tmp_path / "r.html")
    assert "A. By car and transit + driving up to 3,000 m" in report.read_text("utf-8")
