"""This module says how QGIS draws a result of `service`, or a comparison of two."""

from functools import partial
from xml.etree.ElementTree import Element

from gtfs_mosp.commands.service.views import Shown, View
from gtfs_mosp.export.line_classes import OTHERWISE
from gtfs_mosp.export.qml import GREY, line, marker
from gtfs_mosp.export.rules import CLOSE_UP, Rule, one_group_at_a_time, side_rules
from gtfs_mosp.export.styles import place_symbols
from gtfs_mosp.results.layers import Layer

_SEGMENT_LAYERS = {"segments": "frequency", "segment_speeds": "speed"}


def style(table: str, layer: Layer, record: Shown) -> dict[str, Element]:
    """Show one period of each layer, and the segments twice: by frequency and by speed."""
    view = View(record)

    def by_period(title: str, rules: list[Rule]) -> Element:
        groups = {name: f"{title}: {label}" for name, label in view.periods.items()}
        return one_group_at_a_time("period", groups, view.first, rules)

    if table == "segments":
        scales = {name: view.scales[measure] for name, measure in _SEGMENT_LAYERS.items()}
        return {name: by_period(one.title, side_rules(one.classes)) for name, one in scales.items()}
    if table == "zones":
        return {table: by_period("Near a frequent stop", _zones(layer, view))}
    return {table: by_period(table.capitalize(), _others(table, view.after))}


def _others(table: str, after: str) -> list[Rule]:
    point = partial(Rule, within_scale=CLOSE_UP)
    return {
        "routes": [Rule("has runs", f"runs{after} > 0", line(GREY, 0.1))],
        "stops": [
            point("frequent", f"frequent{after}", marker("#1a9850"), 1),
            point("not frequent", f"not frequent{after}", marker("#ffffff")),
        ],
        "connections": [point("has near misses", f"near_misses{after} > 0", marker("#f0c33c"))],
    }[table]


def _zones(zones: Layer, view: View) -> list[Rule]:
    """Tint the zones that are near a frequent stop. Lines beneath them still show."""
    near = {"yes": ("walk_m is not null", "245,130,49,90")}
    if view.is_change:
        was, now = "walk_m_before is", "walk_m_after is"
        near = {
            "only after": (f"{was} null and {now} not null", "33,102,172,130"),
            "only before": (f"{was} not null and {now} null", "178,24,43,130"),
            "before and after": (f"{was} not null and {now} not null", "154,160,166,90"),
        }
    near["no"] = OTHERWISE, "255,255,255,0"
    symbols = place_symbols(zones, [color for _, color in near.values()])
    return [Rule(label, near[label][0], one) for label, one in zip(near, symbols, strict=True)]
