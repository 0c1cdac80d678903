"""The comparison of two results of `assign`, on cases that are worked by hand."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from matplotlib.figure import Figure

import gtfs_mosp
from gtfs_mosp import InputError, compare_results
from tests.commands.assign.test_assign import CHOICE, assign
from tests.comparison.test_service import warned
from tests.kit.feeds import DATE
from tests.kit.processes import cli

AT = {"A": 0, "B": 10_000, "C": 20_000, "D": (10_000, 10_000), "E": (0, 5000)}
OLD = "R every 10: A 7:00, B 7:20\nGone every 20: B 7:00, C 7:30\nSlow every 10: A 7:00, E 7:10"
NEW = "R every 5: A 7:00, B 7:20\nNew every 20: B 7:00, D 7:30\nSlow every 10: A 7:00, E 7:16"
"""A to B gets 2.5 minutes quicker, and A to E 6 slower. C loses its route, and D gets one."""

DEMAND = {"A B": 120, "B C": 30, "B D": 50, "A E": 20}


def rows(table, columns):
    own = table[columns.split()].astype(object)
    return own.where(own.notna(), None).values.tolist()


def total(change, columns):
    return rows(change.totals, columns)[0]


def said(change):
    return " ".join(repr(change).split())


@pytest.fixture
def fares(tmp_path):
    def write(currency="EUR", **prices):
        path = tmp_path / f"fares{len(list(tmp_path.glob('fares*')))}.toml"
        each = (
            f'[[fares]]\nname = "{r}"\nroutes = ["{r}"]\nprice = {p}' for r, p in prices.items()
        )
        path.write_text("\n".join([f'currency = "{currency}"', *each]))
        return path

    return write


def test_riders_and_hours_of_a_plan(feed):
    capacity = {"R": 40, "Slow": 10}
    old = assign(feed(OLD, at=AT), DEMAND, capacity=capacity | {"Gone": 20})
    change = compare_results(old, assign(feed(NEW, at=AT), DEMAND, capacity=capacity))
    assert rows(
        change.pairs, "destination_id status_after trips_gained trips_lost hours_saved"
    ) == [
        ["B", "ok", 0, 0, 5],
        ["C", "no_path", 0, 30, None],
        ["D", "ok", 50, 0, None],
        ["E", "ok", 0, 0, -2],
    ]
    outcomes = "trips_gained trips_lost hours_saved trips_better_off trips_worse_off"
    assert total(change, f"{outcomes} loaded_trips_change") == [50, 30, 3, 120, 20, 20]
    assert total(change, "hours_better_off hours_worse_off") == [5, 2]
    assert total(change, "revenue_change known_revenue_change trips_paying_more") == [None] * 3
    figures = "route_id status boardings_before boardings_change revenue_before revenue_after"
    assert rows(change.routes.sort_values("route_id"), figures) == [
        ["Gone", "removed", 30, -30, None, None],
        ["New", "added", 0, 50, None, None],
        ["R", "kept", 120, 0, None, None],
        ["Slow", "kept", 20, 0, None, None],
    ]
    links = change.links.sort_values("to_stop_id")
    assert rows(links, "riders_change departures_change load_before load_after")[:3] == [
        [0, 6, 0.5, 0.25],
        [-30, -3, 0.5, 0],
        [50, 3, None, None],
    ]
    stops = change.stops.set_index("stop_id").sort_index()
    assert list(stops.alightings_change) == [0, 0, -30, 50, 0]
    assert [line.coords[-1] for line in links.geometry] == [
        pytest.approx(point.coords[0]) for point in stops.geometry[1:]
    ]
    assert "50 trips gained a path, and 30 trips lost theirs" in said(change)
    assert (
        "save 3.0 hours of cost, with 120 trips better off, by 2.5 min on average, and 20 trips "
        "worse off, by 6.0 min on average"
    ) in said(change)


def test_hours_count_each_riders_own_taste(feed):
    """Those who value a transfer at 3 to 15 minutes are 12 of 17, and save 6 minutes on average."""
    town = feed(CHOICE)
    old = assign(town, {"A C": 170}, exclude_route="first")
    change = compare_results(old, assign(town, {"A C": 170}))
    assert total(change, "hours_saved") == [pytest.approx(12, rel=0.01)]


def test_a_few_seconds_add_up_but_make_nobody_better_off(feed):
    old, new = (feed(f"R every 10: A 7:00, B {end}") for end in ["7:20:03", "7:20"])
    change = compare_results(assign(old, {"A B": 12_000}), assign(new, {"A B": 12_000}))
    assert total(change, "hours_saved trips_better_off") == [10, 0]
    assert "Riders save 10.0 hours of cost." in said(change)


def test_two_demands_follow_the_rule_of_half(feed):
    old = assign(feed(OLD, at=AT), {"A E": 0, "A B": 120, "B C": 30, "B A": 7})
    new = assign(feed(NEW, at=AT), {"A B": 168, "A E": 40, "B D": 50, "B C": 10})
    change = compare_results(old, new)
    assert rows(change.pairs, "destination_id trips_change hours_saved trips_lost") == [
        ["B", 48, 6, 0],
        ["E", 40, -2, 0],
        ["D", 50, None, 0],
        ["C", -20, None, 30],
        ["A", -7, None, 0],
    ]
    assert total(change, "hours_saved trips_gained trips_better_off") == [4, 0, 144]
    assert warned(change, "rule of half") and warned(change, "2 pairs that only one demand has")
    with pytest.raises(InputError, match="no pair in common"):
        compare_results(old, assign(feed(NEW, at=AT), {"B D": 5}))


def test_a_later_last_run_gains_trips_and_makes_nobody_worse_off(feed):
    """Of the riders of 8:00 to 8:59, 15 catch a run at 8:14, and 45 one at 8:44."""
    runs = "R/one: A 8:14, B 8:24\nS/three: A 8:59, C 9:09"
    later = runs.replace("9:09", "9:06") + "\nR/two: A 8:44, B 8:54"
    at, demand = {"A": 0, "B": 10_000, "C": -10_000}, {"A B": 60, "A C": 60}
    old, new = (assign(feed(text, at=at), demand, model="timetable") for text in (runs, later))
    change = compare_results(old, new)
    assert rows(change.pairs, "trips_gained hours_saved") == [[30, None], [0, pytest.approx(3)]]
    assert total(change, "trips_worse_off trips_without_hours") == [0, pytest.approx(15)]
    assert "Hours leave out 15 trips" in said(change)
    assert rows(change.runs, "trip_id status boardings_change") == [
        ["one", "kept", 0],
        ["two", "added", 30],
        ["three", "kept", 0],
    ]
    assert total(compare_results(new, old), "trips_gained trips_lost") == [0, 30]
    next_day = assign(feed(runs, at=at), demand, model="timetable", date="2026-03-11")
    assert "runs" not in compare_results(old, next_day).tables


def test_a_fare_that_is_no_criterion_changes_what_riders_pay_and_says_so(feed, fares):
    town = feed(OLD, at=AT)
    old = assign(town, DEMAND, fares=fares(R=2, Gone=2, Slow=2))
    change = compare_results(old, assign(town, DEMAND, fares=fares(R=3, Gone=2, Slow=1.5)))
    figures = "revenue_change known_revenue_change trips_paying_more trips_paying_less hours_saved"
    assert total(change, figures) == [110, 110, 120, 20, 0]
    assert "that have 120 trips, and falls between those that have 20." in said(change)
    assert "Fare is not a criterion" in said(change) and "0.0 hours" not in said(change)
    assert not change.run["warnings"]


def test_a_fare_that_is_a_criterion_counts_in_the_hours(feed, fares):
    town, asked = feed(OLD, at=AT), {"criteria": "time,fare", "worth": "fare=5"}
    old, new = (assign(town, {"A B": 120}, fares=fares(R=price), **asked) for price in (2, 3))
    change = compare_results(old, new)
    assert total(change, "hours_saved revenue_change") == [-10, 120]
    assert "not a criterion" not in said(change)


def test_a_fare_that_becomes_known_is_no_gain_in_silence(feed, fares):
    town = feed(OLD, at=AT)
    old = assign(town, DEMAND, fares=fares(R=2, Gone=2))
    change = compare_results(old, assign(town, DEMAND, fares=fares(R=1.9, Gone=2, Slow=2)))
    assert total(change, "revenue_change known_revenue_change") == pytest.approx([28, -12])
    slow = change.routes[change.routes.route_id == "Slow"]
    assert rows(slow, "revenue_before revenue_after revenue_change") == [[None, 40, None]]
    assert warned(change, "20 before, and 0 after") and "changes by -12.00" in said(change)


def test_two_currencies_have_no_change_in_revenue(feed, fares):
    town = feed(OLD, at=AT)
    old, new = (assign(town, {"A B": 10}, fares=fares(unit, R=2)) for unit in ("EUR", "USD"))
    change = compare_results(old, new)
    assert total(change, "revenue_after revenue_change known_revenue_change") == [20, None, None]
    assert change.pairs.fare_change.isna().all() and warned(change, "EUR before and in USD")


@pytest.mark.parametrize(
    "other", [{"worth": "walk=2"}, {"criteria": "time,walk"}, {"model": "timetable"}]
)
def test_costs_of_other_riders_are_not_compared(feed, other):
    change = compare_results(
        assign(feed(OLD, at=AT), DEMAND), assign(feed(NEW, at=AT), DEMAND, **other)
    )
    assert total(change, "hours_saved trips_better_off cost_s_change") == [None] * 3
    assert change.pairs.hours_saved.isna().all() and total(change, "trips_gained") == [50]
    assert warned(change, "cost_s cannot be compared") and warned(change, next(iter(other)))


def test_other_windows_and_selections_are_warned_of(feed):
    town = feed(OLD, at=AT)
    old = assign(town, DEMAND, through_route="R")
    change = compare_results(old, assign(town, DEMAND, through_route="Slow", window="07:30-09:00"))
    assert warned(change, "differ in `window`")
    assert total(change, "selected_before selected_after selected_change") == [120, 20, None]


def test_a_config_compares_and_draws_gains_and_losses(feed, tmp_path):
    ends = [[*pair.split(), trips] for pair, trips in DEMAND.items()]
    demand = pd.DataFrame(ends, columns=["origin_id", "destination_id", "trips"])
    demand.to_csv(tmp_path / "demand.csv", index=False)
    jobs = [
        f"[[jobs]]\nname = '{name}'\ncommand = 'assign'\nfeeds = '{feed(text, at=AT)}'\n"
        f"demand = 'demand.csv'\ndate = '{DATE}'\noutput = '{name}'"
        for name, text in [("old", OLD), ("new", NEW)]
    ]
    jobs.append("[[jobs]]\ncommand = 'compare'\nbefore = 'old'\nafter = 'new'\noutput = 'change'")
    (tmp_path / "study.toml").write_text("\n".join([*jobs, "format = 'parquet,gpkg'"]))
    ran = cli("run", tmp_path / "study.toml")
    assert ran.exit_code == 0, ran.output
    change = gtfs_mosp.read_result(tmp_path / "change")
    assert total(change, "hours_saved") == [3]
    with closing(sqlite3.connect(tmp_path / "change" / "compare.gpkg")) as gpkg:
        flows = dict(gpkg.execute("select to_stop_id, riders_change from flows"))
        styles = dict(gpkg.execute("select f_table_name, styleQML from layer_styles"))
    assert flows == {"B": 0, "C": -30, "D": 50, "E": 0} and "riders_change" in styles["flows"]
    legend = {text.get_text() for text in change.plot(Figure().subplots()).get_legend().texts}
    assert {"newly served", "no longer served", "no change"} <= legend
    assert not [label for label in legend if "%" in label]
