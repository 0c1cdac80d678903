"""This module makes the default QGIS styles that a GeoPackage carries in `layer_styles`."""

import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd
import pyarrow as pa

from gtfs_mosp.export.palette import DIVERGING, change_step, route_colors
from gtfs_mosp.results.columns import plain
from gtfs_mosp.results.layers import Layer

GEOMETRY_COLUMN = "geom"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

GREY = "#9aa0a6"
_UNBOUNDED, _NO_CHANGE = 1e15, 1e-9

_STRAIGHT_PIECES = "segments_to_lines(simplify($geometry, {}))"

Symbol = tuple[str, dict[str, object]]
"""A kind and its properties. `computed` holds expressions that replace some for each row."""

Style = Callable[[str, Layer], Element | Mapping[str, Element | tuple[Layer, Element]] | None]
"""It gives a table's renderer, or one for each name of a layer that shows the table.

A renderer may come with rows of its own, which are worked out from the table's.
"""


def styled_layers(
    layers: Mapping[str, Layer], style: Style | None
) -> tuple[dict[str, Layer], dict[str, Element]]:
    """Return the layers of a GeoPackage, and the renderer of each that has geometry."""
    shown = dict(layers)
    renderers: dict[str, Element] = {}
    for name, layer in layers.items():
        if layer.geometry:
            own = style(name, layer) if style else None
            own = _plain_renderer(layer) if own is None else own
            for key, one in (own if isinstance(own, Mapping) else {name: own}).items():
                shown[key], renderers[key] = one if isinstance(one, tuple) else (layer, one)
    return shown, renderers


def style_table(renderers: Mapping[str, Element]) -> pa.Table:
    """Return the `layer_styles` table, with a row for each layer that has a renderer."""
    columns = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": list(renderers),
        "f_geometry_column": GEOMETRY_COLUMN,
        "styleName": list(renderers),
        "styleQML": list(map(_document, renderers.values())),
        "styleSLD": "",
        "useAsDefault": True,
        "description": "",
        "owner": "",
        "ui": "",
        "update_time": pd.Timestamp("2000-01-01", tz="UTC"),
    }
    return pa.Table.from_pandas(pd.DataFrame(columns), preserve_index=False)


def _plain_renderer(layer: Layer) -> Element:
    """Make a renderer that draws all shapes alike."""
    assert layer.geometry
    symbols = {"Point": marker("#ffffff"), "MultiPolygon": fill("154,160,166,50")}
    symbol = symbols.get(layer.geometry.type, line(GREY, 0.2))
    return with_symbols(Element("renderer-v2", type="singleSymbol"), [symbol])


def by_route(layer: Layer) -> Element:
    """Make a renderer that draws each route in its colour, and walks as dashes."""
    rows = plain(layer.table.select(["route_id", "route_name", "route_color"])).to_pandas()
    routes = rows.dropna(subset="route_id").drop_duplicates("route_id").sort_values("route_name")
    labels = {**dict(zip(routes.route_id, routes.route_name, strict=True)), "": "walk"}
    symbols = [line(color, 0.7) for color in route_colors(routes)]
    return categorized("route_id", labels, [*symbols, line("#555555", 0.3, "dash")])


def by_change(
    places: Layer, column: str, more_is_better: bool, unit: str, scale: int = 1
) -> Element:
    """Make a renderer that shows gains in blue and losses in red, in even steps from no change."""
    step = change_step(places.table[column].to_numpy() / scale)
    colors = DIVERGING[:: -1 if more_is_better else 1]
    limits = [-2 * step, -step, -_NO_CHANGE, _NO_CHANGE, step, 2 * step]
    renderer = graduated(column, limits, place_symbols(places, colors), unit, scale)
    classes = [("to", step), ("to", 2 * step), ("beyond", 2 * step)]
    fall, rise = ([f"{word} {sign}{size:,.12g}{unit}" for word, size in classes] for sign in "-+")
    for entry, label in zip(renderer.iter("range"), [*fall[::-1], "no change", *rise], strict=True):
        entry.set("label", label)
    return renderer


def place_symbols(places: Layer, colors: list[str]) -> list[Symbol]:
    is_point = places.geometry is not None and places.geometry.type == "Point"
    return [marker(color) if is_point else fill(color, 0.05) for color in colors]


def categorized(column: str, labels: Mapping[str, str], symbols: list[Symbol]) -> Element:
    """Make a renderer with a label and a symbol for each value of a column."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=column)
    categories = SubElement(renderer, "categories")
    for number, (value, label) in enumerate(labels.items()):
        SubElement(
            categories, "category", value=value, label=label, symbol=str(number), render="true"
        )
    return with_symbols(renderer, symbols)


def graduated(
    column: str, limits: list[float], symbols: list[Symbol], unit: str, scale: int = 1
) -> Element:
    """Make a renderer with a symbol for each class of a column's values, which `limits` part."""
    renderer = Element("renderer-v2", type="graduatedSymbol", attr=column)
    ranges, bounds = SubElement(renderer, "ranges"), [-_UNBOUNDED, *limits, _UNBOUNDED]
    for number, (low, high) in enumerate(pairwise(bounds)):
        label = f"over {low:,.12g}{unit}" if high == _UNBOUNDED else f"up to {high:,.12g}{unit}"
        ends = {"lower": str(low * scale), "upper": str(high * scale)}
        SubElement(ranges, "range", ends, label=label, symbol=str(number), render="true")
    return with_symbols(renderer, symbols[: len(bounds) - 1])


def line(color: str, millimetres: float, style: str = "solid") -> Symbol:
    return "line", {
        "line_color": color,
        "line_width": round(millimetres, 2),
        "line_style": style,
        "capstyle": "round",
        "joinstyle": "round",
    }


def fill(color: str, outline_mm: float = 0.2) -> Symbol:
    return "fill", {"color": color, "outline_color": "#555555", "outline_width": outline_mm}


def outline(color: str) -> Symbol:
    return "fill", {"style": "no", "outline_color": color, "outline_width": 0.5}


def marker(color: str) -> Symbol:
    return "marker", {
        "name": "circle",
        "color": color,
        "size": 2,
        "outline_color": "#333333",
        "outline_width": 0.1,
    }


def with_symbols(renderer: Element, symbols: list[Symbol]) -> Element:
    """Add symbols to a renderer, numbered in order, and return it."""
    holder = SubElement(renderer, "symbols")
    for number, (kind, properties) in enumerate(symbols):
        parent, name = holder, str(number)
        if "offset" in properties:
            # When it moves a whole line, QGIS makes blots of small bends and drops loops.
            smooth = {"SymbolType": "Line", "units": "MM"}
            smooth["geometryModifier"] = _STRAIGHT_PIECES.format(properties["offset"])
            parent, name = (
                _add_symbol(holder, name, kind, "GeometryGenerator", smooth),
                f"@{name}@0",
            )
        _add_symbol(parent, name, kind, f"Simple{kind.capitalize()}", properties)
    return renderer


def _add_symbol(
    parent: Element, name: str, kind: str, painter: str, properties: Mapping[str, object]
) -> Element:
    """Add a symbol that has one symbol layer, and return that layer."""
    symbol = SubElement(parent, "symbol", name=name, type=kind, alpha="1")
    layer = SubElement(symbol, "layer", {"class": painter, "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for key, value in properties.items():
        if isinstance(value, dict):
            _add_expressions(layer, value)
        else:
            SubElement(options, "Option", name=key, type="QString", value=str(value))
    return layer


def _add_expressions(layer: Element, expressions: Mapping[str, str]) -> None:
    outer = SubElement(SubElement(layer, "data_defined_properties"), "Option", type="Map")
    holder = SubElement(outer, "Option", name="properties", type="Map")
    for key, expression in expressions.items():
        own = SubElement(holder, "Option", name=key, type="Map")
        SubElement(own, "Option", name="active", type="bool", value="true")
        SubElement(own, "Option", name="type", type="int", value="3")  # 3 is an expression.
        SubElement(own, "Option", name="expression", type="QString", value=expression)


def _document(renderer: Element) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    root.append(renderer)
    return NOT_IN_XML.sub("\ufffd", tostring(root, encoding="unicode"))
