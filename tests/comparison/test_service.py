"""The comparison of two results of `service`."""

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from tests.kit.data import ROOT, SAMPLE, ZONES
from tests.kit.feeds import DATE
from tests.kit.processes import cli

PRICES = {"unit_costs": "hour=60"}
TRAM = ROOT / "configs" / "scenario-tram.toml"
NAMED = "route_id,route_short_name\n"


def measure(feed, **options):
    return gtfs_mosp.measure_service(feed, **{"date": DATE, **options})


def compare(old, new, **options):
    return gtfs_mosp.compare_results(measure(old, **options), measure(new, **options))


def rows(table, columns, period="day"):
    own = table[table.period == period][columns.split()].astype(object)
    return own.where(own.notna(), None).values.tolist()


def warned(result, words):
    return any(words in warning for warning in result.run["warnings"])


def test_what_one_side_lacks_is_0_if_it_adds_up_and_else_null(feed):
    at = {"A": 0, "B": 10_000, "C": 20_000, "D": 30_000}
    old = feed("R every 30: A 7:00, B 7:20\nGone every 60: B 7:00, C 7:30", at=at)
    new = feed("R every 15: A 7:00, B 7:20\nNew every 20: B 7:00, D 7:40", at=at)
    change = compare(old, new, periods="am=07:00-08:00", **PRICES)
    figures = "route_id status runs_before runs_after runs_change cost_change headway_s_before"
    assert rows(change.routes.sort_values("route_id"), f"{figures} headway_s_change", "am") == [
        ["Gone", "removed", 1, 0, -1, pytest.approx(-30), 3600, None],
        ["New", "added", 0, 3, 3, pytest.approx(120), None, None],
        ["R", "kept", 2, 4, 2, pytest.approx(40), 1800, -900],
    ]
    segments = change.segments.sort_values("to_stop_id")
    assert rows(segments, "to_stop_id per_hour_change mean_wait_s_after frequent_after", "am") == [
        ["B", 2, 450, True],
        ["C", -1, None, False],
        ["D", 3, 600, False],
    ]
    ends = segments[segments.period == "am"].geometry.map(lambda line: line.coords[-1][0])
    stops = change.stops.drop_duplicates("stop_id").set_index("stop_id")
    assert list(ends) == pytest.approx(list(stops.geometry.x[["B", "C", "D"]]))
    assert not change.run["warnings"]


def test_the_changes_of_the_routes_add_up_and_are_printed(tmp_path):
    asked = {"periods": "am=07:00-09:00", "origins": ZONES, "population": "people", **PRICES}
    old, new = (gtfs_mosp.measure_service(SAMPLE, **asked, **s) for s in [{}, {"scenario": TRAM}])
    old.save(tmp_path / "old")
    new.save(tmp_path / "new")
    said = cli("compare", tmp_path / "old", tmp_path / "new", "-o", tmp_path / "change")
    change = gtfs_mosp.read_result(tmp_path / "change")
    assert change.tables == new.tables
    for name in ["runs", "vehicle_hours", "vehicle_km", "vehicles", "cost"]:
        wanted = list(new.totals[name] - old.totals[name])
        assert list(change.totals[f"{name}_change"]) == pytest.approx(wanted)
        summed = change.routes.groupby("period", sort=False)[f"{name}_change"].sum()
        assert list(summed) == pytest.approx(wanted, abs=0.05)
    for side, result in [("before", old), ("after", new)]:
        assert list(change.zones[f"walk_m_{side}"].fillna(-1)) == list(
            result.zones.walk_m.fillna(-1)
        )

    lines = [" ".join(line.split()) for line in said.stdout.splitlines()]
    express = old.routes.query("period == 'day' and route_name == 'X'").iloc[0]
    figures = f"-{express.runs} -{express.vehicle_hours:.1f} -{express.vehicle_km:,.0f}"
    assert f"{figures} -{express.vehicles} -{express.cost:,.0f} X (removed)" in lines
    total = f"{new.totals.cost[0] - old.totals.cost[0]:+,.0f} day, change"
    assert any(line.endswith(total) for line in lines)
    assert "Over the whole day, the figures of 3 routes changed" in lines


def test_printed_changes_tell_namesakes_apart_and_give_no_sign_to_0(feed, tmp_path):
    names = "route_id,route_short_name\nout,7\nback,7"
    for side, end in [("old", "8:10"), ("new", "8:09")]:
        folder = feed(f"out: A 8:00, B {end}\nback: B 9:00, A 9:10", routes=names)
        measure(folder).save(tmp_path / side)
    said = cli("compare", tmp_path / "old", tmp_path / "new").stdout
    assert "0 0.0 0 0 7 (out)" in " ".join(said.split()) and "-0.0" not in said


def test_an_edition_that_swaps_its_ids_has_not_changed(feed):
    old = feed(
        "1 every 30: A 7:00, B 7:20\n2 every 10: B 7:25, C 7:30",
        at={"A": 0, "B": 5000, "C": 9000},
        routes=f"{NAMED}1,Red\n2,Blue",
    )
    new = feed(
        "2 every 30: C 7:00, X 7:20\n1 every 10: X 7:25, A 7:30",
        at={"C": 0, "X": (5000, 60), "A": 9000},
        routes=f"{NAMED}2,Red\n1,Blue",
    )
    change = compare(old, new, no_geometry=True)
    for name, figure in [("routes", "runs"), ("segments", "departures"), ("stops", "departures")]:
        table = getattr(change, name)
        assert set(table.status) == {"kept"} and set(table[f"{figure}_change"]) == {0}
    assert change.run["renamed"] == {
        "stops": {"A": "C", "B": "X", "C": "A"},
        "routes": {"1": "2", "2": "1"},
    }
    assert warned(change, "matched by name") and warned(change, "matched by position")


def test_an_id_that_is_used_again_is_not_the_same_thing(feed):
    old = feed("1 every 30: A 7:00, B 7:20", at={"B": 5000}, routes=f"{NAMED}1,Red")
    new = feed("1 every 20: A 7:00, B 7:20", at={"B": 5150}, routes=f"{NAMED}1,Blue")
    change = compare(old, new)
    assert rows(change.routes, "route_id route_name status runs_change") == [
        ["1", "Blue", "added", 9],
        ["1", "Red", "removed", -6],
    ]
    assert rows(change.segments, "status departures_change") == [["added", 9], ["removed", -6]]
    assert warned(change, "same id but other names") and warned(change, "over 100 m apart")


def test_routes_of_one_name_are_not_paired_by_chance(feed):
    text = "{} every 30: A 7:00, B 7:20\n{} every 10: C 7:00, D 7:20"
    old = feed(text.format("a", "b"), routes=f"{NAMED}a,1\nb,1")
    assert set(compare(old, old).routes.status) == {"kept"}
    new = feed(text.format("y", "x"), routes=f"{NAMED}x,1\ny,1")
    assert sorted(compare(old, new).routes.status) == ["added", "added", "removed", "removed"]


def test_only_periods_with_the_same_hours_are_compared(feed):
    town = feed("R every 30: A 7:00, B 7:20")
    old = measure(town, periods="am=07:00-08:00,late=09:00-10:00,early=05:00-07:00")
    change = gtfs_mosp.compare_results(
        old, measure(town, periods="late=09:00-10:00,am=07:00-09:00")
    )
    assert list(change.totals.period) == list(change.routes.period) == ["day", "late"]
    assert warned(
        change, "'am' (07:00-08:00 before, 07:00-09:00 after), 'early' (05:00-07:00 before"
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"unit_costs": "hour=70"}, "the change in cost does not come from the service alone"),
        ({"layover": 20}, "the change in vehicles"),
        ({"frequent": 60}, "the change in frequent service"),
        ({"date": "2026-03-14"}, "A Tuesday is compared with a Saturday"),
    ],
)
def test_other_assumptions_are_warned_of(feed, options, words):
    town = feed("R every 30: A 7:00, B 7:20")
    change = gtfs_mosp.compare_results(measure(town, **PRICES), measure(town, **PRICES | options))
    assert len(change.run["warnings"]) == 1 and warned(change, words)


def test_a_cost_without_prices_is_not_0(feed):
    old, new = feed("Gone: A 7:00, B 7:20"), feed("New: A 7:00, B 7:30")
    change = gtfs_mosp.compare_results(measure(old), measure(new, **PRICES))
    costs = "cost_before cost_after cost_change"
    assert rows(change.routes, costs) == [[None, 30, None], [None, 0, None]]
    assert rows(change.totals, costs) == [[None, 30, None]]


def test_two_towns_are_refused(feed):
    old, new = (feed("R: A 7:00, B 7:20", at={"A": (0, n), "B": (900, n)}) for n in [0, 5000])
    with pytest.raises(InputError, match="no stops in common"):
        compare(old, new)


def test_a_table_or_a_zone_that_one_side_lacks_is_left_out(feed):
    town = feed("R every 10: A 7:00, B 7:20")
    old = measure(town, origins=pd.DataFrame({"id": ["x", "y"], "lat": 0, "lon": [10, 10.5]}))
    zones = pd.DataFrame({"id": ["y", "x"], "lat": 0, "lon": [10, 10.7]})
    change = gtfs_mosp.compare_results(old, measure(town, origins=zones, no_connections=True))
    assert rows(change.zones, "origin_id walk_m_change") == [["y", 0]]
    assert change.run["left_out"] == {"origins": ["x", "y"]}
    assert "connections" not in change.tables and warned(change, "the table 'connections'")
