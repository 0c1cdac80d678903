"""What every plot shows besides its own figures, and the plot of a network."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.legend import Legend

import gtfs_mosp
from gtfs_mosp.commands.result import contents_of
from gtfs_mosp.plots.backdrop import plot_scenario
from tests.kit.data import ROOT, SAMPLE, STREETS, ZONES
from tests.kit.feeds import timetable
from tests.scenarios.helpers import scenario

TRAM = ROOT / "configs" / "scenario-tram.toml"


def new_axes():
    return Figure((8, 6), layout="constrained").subplots()


def words(ax):
    """The texts on some axes, after they have been drawn."""
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    legends = [one for one in ax.get_children() if isinstance(one, Legend)]
    texts = [*ax.texts, *(text for one in legends for text in one.get_texts())]
    return [text.get_text().replace("\n", " ") for text in texts]


@pytest.fixture(scope="module")
def tram():
    return gtfs_mosp.compute_access(SAMPLE, ZONES, within="time=30", scenario=TRAM)


def test_a_map_names_its_scenario_its_changes_and_some_places(tram):
    ax = tram.plot(new_axes())
    said = words(ax)
    assert {"Added: T1", "Changed: 10", "Removed: X", "T1"} <= set(said)
    assert len(set(said) & set(tram.landmarks.stop_name)) >= 4
    assert said.count(
        f"Scenario: A tram instead of the express bus · {tram.run['options']['date']} 07:00-09:00 "
        "· headway model"
    )
    zones, *marks = ax.collections
    assert all(zones.zorder < one.zorder < 2 for one in [*marks, ax.lines[0]])
    west, south, east, north = tram.zones.total_bounds
    assert ax.viewLim.contains(west, south) and ax.viewLim.contains(east, north)


def test_the_scale_bar_is_as_long_as_it_says(tram):
    ax = tram.plot(new_axes())
    (bar,) = (one for one in ax.artists if one.get_gid() == "scale")
    km = float(bar.txt_label.get_text().removesuffix(" km"))
    # At 40 degrees north, a degree east is 85.2 km.
    assert bar.size_bar.get_children()[0].get_width() * 85.2 == pytest.approx(km, 0.01)


def test_a_plot_says_what_is_inexact_or_off_the_streets():
    options = {"streets": STREETS, "tolerance": "time=5", "depart": "08:00", "max_snap": 5}
    result = gtfs_mosp.find_paths(SAMPLE, "Market", "Airport", **options)
    stops = len(result.run["off_streets"]["stops"])
    for ax in [result.plot(new_axes()), result.plot_front(new_axes())]:
        (caption,) = (text for text in words(ax) if text.startswith("No scenario"))
        assert "timetable model This result is not exact." in caption
        assert f"Off the streets, with straight walks: {stops} stops." in caption


def test_a_scenario_is_drawn_around_its_changes_and_its_names_stay_text():
    line = {"action": "add", "name": r"$\oops$", "mode": "tram", "speed-kmh": 20, "minutes": 10}
    line |= {"stops": ["Market", "Hillside"], "period": "06:00-10:00"}
    result = gtfs_mosp.build_network(SAMPLE, scenario=scenario(line) | {"name": r"$\bad$"})
    ax = plot_scenario(*contents_of(result), new_axes())
    assert {r"$\oops$", r"Added: $\oops$", "Market"} <= set(words(ax))
    assert ax.viewLim.contains(-35.035, 40.03) and not ax.viewLim.contains(-34.94, 39.96)
    assert plot_scenario(*contents_of(gtfs_mosp.build_network(SAMPLE)), None) is None


def test_a_network_is_drawn_by_route():
    ax = gtfs_mosp.build_network(SAMPLE).plot(new_axes())
    legend = ax.get_legend()
    colors = {one.get_label(): one.get_color() for one in legend.legend_handles}
    assert colors.items() >= {"M1": "#D55E00", "F": "#56B4E9"}.items()
    assert ax.get_title().startswith("A network of 7 routes")


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_network_of_an_earlier_release_is_drawn(release, tmp_path):
    result = gtfs_mosp.read_result(ROOT / "tests" / "stored" / release / "network")
    assert any(text.startswith("No scenario") for text in words(result.plot(new_axes())))
    result.save(tmp_path, format="parquet", map=True)
    assert "A network of" in (tmp_path / "map.html").read_text("utf-8")


def test_a_backdrop_on_the_antimeridian_stays_in_one_piece(tmp_path):
    stops = "stop_id,stop_lat,stop_lon\nA,-16.8,179.98\nB,-16.81,-179.99\nC,-16.8,-179.96"
    feed = timetable("P every 10: A 7:00, B 7:10, C 7:20", stops=stops).write(tmp_path)
    closure = scenario({"action": "close", "from": "A", "to": "B"})
    ax = gtfs_mosp.build_network(feed, scenario=closure).plot(new_axes())
    assert "Removed: part of P" in words(ax)
    (mark,) = (one for one in ax.collections if one.get_gid() == "Removed: part of P")
    east = np.concatenate([*mark.get_segments(), *(one.get_xydata() for one in ax.lines)])[:, 0]
    assert np.nanmax(east) - np.nanmin(east) == pytest.approx(0.06)


def test_a_change_in_service_is_framed_on_what_changed():
    cut = scenario({"action": "remove", "routes": ["F"]})
    sides = (
        gtfs_mosp.measure_service(SAMPLE, scenario=s, no_connections=True) for s in [None, cut]
    )
    ax = gtfs_mosp.compare_results(*sides).plot(new_axes())
    lighthouse, hillside = (-34.974, 39.998), (-35.053, 40.040)
    assert ax.dataLim.contains(*lighthouse) and not ax.dataLim.contains(*hillside)


def test_a_comparison_of_two_tariffs_names_them(tmp_path):
    (flat := tmp_path / "flat.toml").write_text(
        'currency = "EUR"\n[[fares]]\nname = "any"\nprice = 2'
    )
    sides = (
        gtfs_mosp.compute_access(SAMPLE, ZONES, within="time=9", fares=f) for f in [None, flat]
    )
    said = words(gtfs_mosp.compare_results(*sides).plot(new_axes()))
    assert any(text.startswith("Fares: the feed's → flat.toml · ") for text in said)
