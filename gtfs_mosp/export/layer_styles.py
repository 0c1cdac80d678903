"""This module gives each layer of a GeoPackage its default QGIS style, in `layer_styles`.

The order in which QGIS stacks the layers depends on its version. So areas are translucent, the
background is faint, and crowds of points appear only when the map is zoomed in.
"""

from collections.abc import Callable, Mapping
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd
import pyarrow as pa

from gtfs_mosp.export import qml
from gtfs_mosp.export.rules import ALWAYS, Rule, by_rules, titled
from gtfs_mosp.export.styles import small_stops
from gtfs_mosp.results.backdrop import MARKS, RAILWAYS
from gtfs_mosp.results.layers import Layer

GEOMETRY_COLUMN = "geom"

Style = Callable[[str, Layer], Element | Mapping[str, Element | tuple[Layer, Element]] | None]
"""It gives a table's renderer or whole style, or one for each name of a layer that shows the table.

A renderer may come with rows of its own, which are worked out from the table's.
"""

_AREA_OPACITY = 0.7
_OWN_LINES = {"legs", "links", "segments"}
_GIVES_WAY_TO = {
    "zones": "cells",
    "lines": "route_lines",
    "street_lines": "streets",
    "segment_speeds": "segments",
    "flows": "selected_flows",
}
"""A layer opens unticked if the file has this other one, which lies in the same place."""


def styled_layers(
    layers: Mapping[str, Layer], style: Style | None, about: str
) -> tuple[dict[str, Layer], dict[str, Element]]:
    """Return the layers of a GeoPackage, and the style of each that has geometry."""
    shown = dict(layers)
    styles: dict[str, Element] = {}
    for name, layer in layers.items():
        if not layer.geometry:
            continue
        table = "zones" if name == "cells" else name
        own = _background(name, layers, about) or (style(table, layer) if style else None)
        own = _plain(name, layer) if own is None else own
        for key, one in (own if isinstance(own, Mapping) else {table: own}).items():
            key = name if key == table else key
            shown[key], styles[key] = one if isinstance(one, tuple) else (layer, one)
    unticked = _unticked({name: shown[name] for name in styles})
    for name, own in styles.items():
        for entry in own.findall(".//rules/rule") + own.findall(".//category"):
            if name in unticked:
                entry.attrib |= {"checkstate": "0", "render": "false"}
        if own.tag != "qgis":
            is_area = own.find(".//symbol[@type='fill']") is not None
            styles[name] = qml.layer_style(own, opacity=_AREA_OPACITY if is_area else 1)
    return shown, styles


def _unticked(drawn: Mapping[str, Layer]) -> set[str]:
    """Name the layers that would mix their colours with those of a more important one.

    Compared pairs open on their origins, and on their destinations if there are more of those.
    """
    names = {name for name, other in _GIVES_WAY_TO.items() if other in drawn}
    if drawn.keys() >= {"origins", "destinations"}:
        names.add("changes")
        if drawn["origins"].size >= drawn["destinations"].size:
            names.add("destinations")
    return names


def style_table(styles: Mapping[str, Element]) -> pa.Table:
    """Return the `layer_styles` table, with a row for each layer that has a style."""
    columns = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": list(styles),
        "f_geometry_column": GEOMETRY_COLUMN,
        "styleName": list(styles),
        "styleQML": list(map(qml.document, styles.values())),
        "styleSLD": "",
        "useAsDefault": True,
        "description": "",
        "owner": "",
        "ui": "",
        "update_time": pd.Timestamp("2000-01-01", tz="UTC"),
    }
    return pa.Table.from_pandas(pd.DataFrame(columns), preserve_index=False)


def _plain(name: str, layer: Layer) -> Element:
    """Draw all the shapes of a table alike, and so that they hide nothing."""
    assert layer.geometry
    if layer.geometry.type == "Point":
        return small_stops(layer)
    is_area = layer.geometry.type == "MultiPolygon"
    symbol = qml.outline(qml.GREY, 0.2) if is_area else qml.line(qml.GREY, 0.15)
    rules = [Rule(f"all {name.replace('_', ' ')}", ALWAYS, symbol)]
    return qml.layer_style(by_rules([titled(name.capitalize(), rules)]), opacity=0.5)


def _background(name: str, layers: Mapping[str, Layer], about: str) -> dict[str, Element]:
    """Return the style of a table that says where a map is, or nothing for any other table."""
    if name in ("streets", "street_lines"):
        streets = [Rule("street", ALWAYS, qml.line("#7b8794", 0.13))]
        return {name: qml.layer_style(by_rules([titled("Streets", streets)]), opacity=0.3)}
    if name in ("lines", "route_lines"):
        is_rail = f"mode in ({', '.join(map(qml.quoted, RAILWAYS))})"
        routes = [
            Rule("rail or metro", is_rail, qml.line("#111820", 0.5), 1),
            Rule("other route", f"not {is_rail}", qml.line("#3e4c59", 0.2)),
        ]
        notes = [titled(part, []) for part in about.split(" · ") if part and name == "route_lines"]
        return {name: qml.layer_style(by_rules([titled("Routes", routes), *notes]), opacity=0.4)}
    if name == "landmarks":
        rule = Rule("named stop", "spacing_m > @map_scale / 25", qml.marker("#1f2933", 0.8))
        names = qml.labels("stop_name")
        return {name: qml.layer_style(by_rules([titled("Names", [rule])]), names)}
    if name == "changed_lines":
        return {name: _changed_lines(layers[name], hollow=bool(layers.keys() & _OWN_LINES))}
    return {}


def _changed_lines(lines: Layer, hollow: bool) -> Element:
    """Tell the kinds of change apart by width, edge and dashes, and name the new routes.

    A `hollow` mark goes round a route, so that the result's own line there keeps its colour.
    """
    rules = []
    for level, (change, mark) in enumerate(MARKS.items()):
        width = mark.width * qml.MM_PER_PIXEL / (1 + hollow)
        # Where the two directions of a route overlap, longer dashes would fill each other's gaps.
        looks: dict[str, Any] = {"use_custom_dash": int(mark.dashed), "customdash": "0.6;2.2"}
        looks["under"] = qml.line(mark.edge, width + 0.3)[1]
        if hollow:
            looks["customdash"] = "1.5;1"
            looks["shape"] = "boundary(buffer(simplify($geometry, 0.2), 1.8))"
        symbol = qml.line(mark.color, width, **looks)
        if change in lines.table["change"].to_pylist():
            rules.append(Rule(mark.label, f"change = '{change}'", symbol, level))
    new = "if(change = 'added', route_name, null)"
    names = qml.labels(new, color=MARKS["added"].color, bold=True, on_lines=True)
    return qml.layer_style(by_rules([titled("Routes that change", rules)]), names)
