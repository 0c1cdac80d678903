"""What the terminal, `plot` and QGIS show of a result of `assign`."""

import re
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.commands.assign.text import assign_lines
from gtfs_mosp.commands.result import contents_of
from gtfs_mosp.common.text import Screen
from tests.kit.feeds import DATE
from tests.plots.test_plots import drawn
from tests.plots.test_segments import colours_across, legend

STREET = """
    Red every 10: A 7:00, B 7:10, C 7:20
    Red every 10: C 7:00, B 7:10, A 7:20
    Blue every 10: A2 7:00, B2 7:10
"""
"""Blue shares the street with Red, but has stops of its own, with the same names."""

TRIPS = [("A", "C", 330), ("A", "B", 300), ("B", "A", 90), ("A2", "B2", 370), ("A2", "C", 7)]


def loaded(feed, name="Bridge", **options):
    """Each link has 6 departures, and so 600 places if a bus has 100."""
    stops = f"stop_id,stop_name\nA,Abbey\nA2,Abbey\nB,{name}\nB2,{name}\nC,Castle"
    town = feed(STREET, at={"A2": 20, "B2": 10_020}, stops=stops)
    demand = pd.DataFrame(TRIPS, columns=["origin_id", "destination_id", "trips"])
    asked = {"date": DATE, "window": "08:00-09:00", "max_walk": 0, "max_access": 0}
    return gtfs_mosp.assign_demand(town, demand, **asked | options)


def printed(result):
    return re.sub(" +", " ", "\n".join(assign_lines(*contents_of(result), Screen(120))))


def test_the_terminal_shows_no_unknown_figure_as_zero(feed, tmp_path):
    loaded(feed, capacity={"Blue": 100}).save(tmp_path / "out")
    text = printed(gtfs_mosp.read_result(tmp_path / "out"))
    for line in ["Trips 1,097", "Loaded 1,090", "Not loaded: no path 7", "Revenue not known"]:
        assert f" {line}\n" in text
    assert "revenue" not in text
    assert re.search(r"720 \S+ 630 - Red\n 370 \S+ 370 62% Blue", text)
    assert (
        "The fullest link with a capacity is Abbey to Bridge on Blue, with 370 riders in 62% of its"
        in text
    )


def test_the_terminal_shows_revenue_selected_riders_and_runs(feed):
    fares = {"currency": "EUR", "fares": [{"name": "red", "price": 2, "routes": ["Red"]}]}
    asked = {"model": "timetable", "capacity": {"bus": 100}, "through": "B,C", "fares": fares}
    text = printed(loaded(feed, **asked, through_route="Red"))
    assert "timetable model, with riders through B,C on Red selected\n" in text
    assert " Loaded, of unknown fare 370\n" in text and " Selected riders 330\n" in text
    assert " Revenue 1,440.00 EUR from known fares\n" in text
    assert re.search(r"fullest runs\n.*\n 08:10 105 105% Red, on leaving Abbey", text)


def test_a_plot_sums_the_routes_of_a_street_and_colours_it_by_the_fullest(feed):
    result = loaded(feed, capacity={"bus": 100}, through="B,C")
    ax = drawn(result.plot, measure="load")
    colours = legend(ax)
    assert colours_across(ax, 5000) == [colours["up to 25%"], colours["100 to 125%"]]
    widths = sorted(ax.collections[0].get_linewidths(), reverse=True)
    assert [width / widths[0] for width in widths[:3]] == pytest.approx([1, 0.33, 0.09])
    assert ax.get_legend().legend_handles[-1].get_linewidth() == widths[0]
    assert list(colours)[-3:] == ["200", "500", "1,000"]
    assert " ".join(ax.get_title().split()) == (
        "Riders and load 2026-03-10 08:00-09:00, headway model, with riders through B,C selected"
    )
    assert list(legend(drawn(result.plot)))[:2] == ["selected riders", "none of them"]


def test_a_profile_has_both_directions_and_the_places(feed):
    plot = loaded(feed, capacity={"bus": 100}).plot
    ax = drawn(plot, route="red")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Abbey", "Bridge", "Castle"]
    assert [[bar.get_width() for bar in bars] for bars in ax.containers] == [[630, 330], [-90, 0]]
    places = [own.get_data().values[1] for own in ax.patches if hasattr(own, "get_data")]
    assert places == pytest.approx([600, -600])
    with pytest.raises(InputError, match=r"No route of this result is 'Blu'\. Did you mean 'Blue'"):
        plot(route="Blu")


def test_a_geopackage_has_flows_that_are_each_drawn_once(feed, tmp_path):
    loaded(feed).save(tmp_path / "out", format="gpkg")
    with closing(sqlite3.connect(tmp_path / "out" / "assign.gpkg")) as file:
        styles = dict(file.execute("select f_table_name, styleQML from layer_styles"))
        query = "select route_names, riders from flows where "
        shown = [
            (rule.get("label"), *row)
            for rule in ElementTree.fromstring(styles["flows"]).iterfind(".//rule[@symbol]")
            if rule.get("filter") != "ELSE"
            for row in file.execute(query + rule.get("filter"))
        ]
    assert shown == [
        ("50 to 100", "Red", 90),
        ("200 to 500", "Red", 330),
        ("over 500", "Red, Blue", 1000),
    ]


def test_stops_in_a_row_with_one_name_are_kept_apart(feed):
    lines = "R every 10: A 7:00, B 7:01, C 7:02, D 7:10\nR every 10: D 7:00, C 7:08, B 7:09, A 7:10"
    names = "stop_id,stop_name\nA,High St\nB,High St\nC,High St\nD,Dock"
    town = feed(lines, at={"B": 40, "C": 80}, stops=names)
    demand = pd.DataFrame({"origin_id": ["A", "D"], "destination_id": ["D", "A"], "trips": [8, 4]})
    asked = {"date": DATE, "window": "08:00-09:00", "max_walk": 0, "max_access": 0}
    plot = gtfs_mosp.assign_demand(town, demand, **asked).plot
    widths = sorted(drawn(plot).collections[0].get_linewidths())
    assert [8 * width / widths[-1] for width in widths] == pytest.approx([4, 4, 4, 8, 8, 8])
    ax = drawn(plot, route="R")
    assert [bar.get_width() for bars in ax.containers for bar in bars] == [8, 8, 8, 4, 4, 4]
    assert [own.get_text()[0] for own in ax.get_yticklabels()] == list("HHHDDHHH")
