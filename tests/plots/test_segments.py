"""What `plot` and QGIS draw of a result of `service`, and of a comparison of two."""

import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb

import gtfs_mosp
from gtfs_mosp import InputError
from gtfs_mosp.results.backdrop import BACKDROP
from tests.kit.data import ROOT, SAMPLE, ZONES
from tests.kit.feeds import DATE, position
from tests.plots.test_plots import drawn

STREET = "East every 10: A 7:00, B 7:50\nWest every 30: B 7:00, A 7:17\nLate: B 22:00, C 22:10"
ASKED = {"date": DATE, "periods": "am=07:00-09:00,night=22:00-23:00"}


def legend(ax):
    own = ax.get_legend()
    return {
        text.get_text(): to_hex(line.get_color())
        for text, line in zip(own.texts, own.legend_handles, strict=True)
    }


def colours_across(ax, east):
    """The colours of the pixels just north and just south of a spot on the street."""
    canvas = FigureCanvasAgg(ax.figure)
    ax.figure.set_dpi(400)
    canvas.draw()
    x, y = ax.transData.transform(list(position(east).values())).round().astype(int)
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    return [to_hex(pixels[y + step, x] / 255) for step in (3, -4)]


def test_each_direction_is_drawn_on_its_right_at_any_zoom(feed):
    ax = drawn(gtfs_mosp.measure_service(feed(STREET), **ASKED).plot)
    assert ax.get_title() == "Frequency: am, 07:00-09:00\nTuesday 2026-03-10"
    colours = legend(ax)
    west, east = colours["2 (every 30 min)"], colours["6 to 11 (every 5–10 min)"]
    assert colours_across(ax, 5000) == [west, east]
    ax.set(xlim=(10.04, 10.05), ylim=(-0.004, 0.004), adjustable="box")
    assert colours_across(ax, 5000) == [west, east]


def test_the_period_and_the_measure_are_chosen(feed):
    town = feed(STREET, stops="stop_id,stop_name\nB,$1 & $2 shop")
    plot = gtfs_mosp.measure_service(town, **ASKED).plot
    unserved = "no service in this period"
    assert list(legend(drawn(plot, period="night"))) == ["1 or fewer", unserved]
    assert list(legend(drawn(plot, measure="speed"))) == [
        "10 to 15 km/h",
        "30 to 40 km/h",
        unserved,
    ]
    ax = drawn(plot, measure="wait")
    assert list(legend(ax)) == ["3 to 5 min", "10 to 15 min", unserved]
    assert ("$1 & $2 shop", False) in [
        (text.get_text(), text.get_parse_math()) for text in ax.texts
    ]
    with pytest.raises(InputError, match=r"The periods are day, am, night\. Did you mean 'night'"):
        plot(period="nigt")
    with pytest.raises(InputError, match="The measures are frequency, wait, speed"):
        plot(measure="cost")
    with pytest.raises(InputError, match="Leave out"):
        gtfs_mosp.measure_service(town, **ASKED, no_geometry=True).plot()


def test_a_comparison_draws_the_changes(feed):
    at = {"A": 0, "B": 10_000, "C": 20_000, "D": 30_000}
    old = feed(f"{STREET}\nGone: C 8:00, B 8:10", at=at)
    plan = STREET.replace("every 10", "every 20").replace("7:17", "7:10")
    new = feed(f"{plan}\nNew: C 8:00, D 8:10", at=at)
    change = gtfs_mosp.compare_results(*(gtfs_mosp.measure_service(f, **ASKED) for f in [old, new]))
    others = ["newly served", "no longer served", "no service in this period"]
    ax = drawn(change.plot)
    assert list(legend(ax)) == ["over 40% fewer", "no change", *others]
    assert colours_across(ax, 5000) == [legend(ax)["no change"], legend(ax)["over 40% fewer"]]
    faster = legend(drawn(change.plot, measure="speed"))
    assert list(faster) == ["no change", "over 5 km/h faster", *others]
    red, _, blue = to_rgb(legend(drawn(change.plot, measure="wait"))["2 to 5 min longer"])
    assert red > blue


def shown(path):
    """What QGIS would draw of each layer: the rows by their label. SQLite reads the filters.

    The speeds open unticked, so for them it is what the box of the first period would draw.
    """
    layers = {}
    with closing(sqlite3.connect(path)) as file:
        for name, style in file.execute(
            "select f_table_name, styleQML from layer_styles"
        ).fetchall():
            if name in BACKDROP:
                continue
            groups = ElementTree.fromstring(style).findall(".//rules/rule")
            ticked = [own for own in groups if own.get("checkstate") == "1"]
            if name == "segment_speeds":
                assert not ticked
                ticked = [own for own in groups if own.get("filter").endswith("'am'")]
            (group,) = ticked
            query = f"select fid from {name} where {group.get('filter')} and "
            layers[name] = {
                rule.get("label"): [fid for (fid,) in file.execute(query + rule.get("filter"))]
                for rule in group
                if rule.get("filter") != "ELSE"
            }
    return layers


def test_a_geopackage_draws_each_segment_of_one_period_once(tmp_path):
    asked = {"periods": "am=07:00-09:00,pm=16:00-18:00", "origins": ZONES}
    old = gtfs_mosp.measure_service(SAMPLE, **asked)
    new = gtfs_mosp.measure_service(SAMPLE, **asked, scenario=ROOT / "configs/scenario-tram.toml")
    change = gtfs_mosp.compare_results(old, new)
    for result, file in [(change, "compare.gpkg"), (old, "service.gpkg")]:
        result.save(tmp_path, format="gpkg")
        layers, segments = shown(tmp_path / file), result.segments
        assert set(layers) == {*result.tables, "segment_speeds"} - {"totals", *BACKDROP}
        for name in ["segments", "segment_speeds"]:
            fids = sorted(fid for own in layers[name].values() for fid in own)
            assert fids == list(segments.index[segments.period == "am"] + 1)
    am = segments[segments.period == "am"]
    for layer, label, wanted in [
        ("segments", "4 or 5 (every 12–15 min)", am.per_hour.between(4, 5)),
        ("segment_speeds", "20 to 25 km/h", am.speed_kmh.between(20, 25, "right")),
    ]:
        assert layers[layer][label] == list(am.index[wanted] + 1) != []
