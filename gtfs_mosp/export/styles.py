"""This module makes the default QGIS styles that a GeoPackage carries in `layer_styles`."""

import re
from collections.abc import Mapping
from itertools import cycle, pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd
import pyarrow as pa

from gtfs_mosp.export.palette import (
    DIVERGING,
    OVERLAYS,
    RAMP,
    VERDICT_COLORS,
    change_step,
    class_bounds,
    class_colors,
    route_colors,
)
from gtfs_mosp.results.access import ZONE_COLUMNS
from gtfs_mosp.results.columns import plain
from gtfs_mosp.results.isochrones import budgets_of, is_band
from gtfs_mosp.results.layers import Layer

GEOMETRY_COLUMN = "geom"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

_GREY = "#9aa0a6"
_UNBOUNDED, _NO_CHANGE = 1e15, 1e-9

Symbol = tuple[str, dict[str, object]]


def style_table(layers: Mapping[str, Layer]) -> pa.Table:
    """Return the `layer_styles` table, with a row for each layer that has geometry."""
    styled = {name: layer for name, layer in layers.items() if layer.geometry}
    columns = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": list(styled),
        "f_geometry_column": GEOMETRY_COLUMN,
        "styleName": list(styled),
        "styleQML": [_document(_renderer(name, layer)) for name, layer in styled.items()],
        "styleSLD": "",
        "useAsDefault": True,
        "description": "",
        "owner": "",
        "ui": "",
        "update_time": pd.Timestamp("2000-01-01", tz="UTC"),
    }
    return pa.Table.from_pandas(pd.DataFrame(columns), preserve_index=False)


def _renderer(name: str, layer: Layer) -> Element:
    """Choose how QGIS draws a layer: by route, by the class of a value, or all alike."""
    table = layer.table
    if name in ("legs", "links"):
        return _by_route(plain(table.select(["route_id", "route_name", "route_color"])).to_pandas())
    if name == "summary":
        column = next(
            c
            for c in ["min_time_s", *table.column_names]
            if c.startswith("min_") and c in table.column_names
        )
        scale, unit = (60, " min") if column.endswith("_s") else (1, "")
        symbols = [_marker(color) for color in RAMP]
        limits = class_bounds(table[column].to_numpy() / scale)
        return _graduated(column, limits, symbols, unit, scale)
    if name == "changes":
        symbols = [_marker(color) for color in VERDICT_COLORS.values()]
        return _categorized("verdict", {verdict: verdict for verdict in VERDICT_COLORS}, symbols)
    changes = [column for column in table.column_names if column.endswith("_change")]
    if name in ("zones", "origins", "destinations") and changes:
        return _by_change(layer, changes[0], more_is_better=name == "zones")
    if name == "zones":
        return _by_access(layer)
    if name == "isochrones":
        return _by_budgets(table)
    if name == "link_use":
        return _by_use(table)
    renderer = Element("renderer-v2", type="singleSymbol")
    if name == "places":
        return _with_symbols(renderer, [_fill("154,160,166,50")])
    is_point = layer.geometry is not None and layer.geometry.type == "Point"
    return _with_symbols(renderer, [_marker("#ffffff") if is_point else _line(_GREY, 0.2)])


def _by_route(rows: pd.DataFrame) -> Element:
    """Make a renderer that draws each route in its colour, and walks as dashes."""
    routes = rows.dropna(subset="route_id").drop_duplicates("route_id").sort_values("route_name")
    labels = {**dict(zip(routes.route_id, routes.route_name, strict=True)), "": "walk"}
    symbols = [
        *(_line(color, 0.7) for color in route_colors(routes)),
        _line("#555555", 0.3, "dash"),
    ]
    return _categorized("route_id", labels, symbols)


def _by_budgets(isochrones: pa.Table) -> Element:
    """Make a renderer that fills bands of time, and outlines the tighter budgets over them."""
    labels = list(dict.fromkeys(isochrones["label"].to_pylist()))
    bands = is_band(budgets_of(isochrones[: len(labels)]))
    fills, overlays = iter(class_colors(bands.sum(), rising=False)), cycle(OVERLAYS)
    symbols = [_fill(next(fills), 0.05) if band else _outline(next(overlays)) for band in bands]
    renderer = _categorized("label", dict(zip(labels, labels, strict=True)), symbols)
    renderer.set("enableorderby", "1")  # The smaller areas are drawn last, and so lie on top.
    SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="0").text = '"area_km2"'
    return renderer


def _by_use(links: pa.Table) -> Element:
    """Make a renderer that widens links with the destinations of their shortlisted paths."""
    column = "n_shortlisted_destinations"
    symbols = [_line(RAMP[-3], 0.2 + 0.45 * n) for n in range(len(RAMP))]
    if column not in links.column_names:  # Results of release 0.1.0 have no shortlist.
        column = "n_destinations"
        return _graduated(column, class_bounds(links[column].to_numpy()), symbols, " destinations")
    counts = links[column].to_numpy()
    bounds = [0, *(bound for bound in class_bounds(counts[counts > 0]) if bound > 0)]
    renderer = _graduated(column, bounds, [_line(_GREY, 0.1), *symbols], " destinations")
    next(renderer.iter("range")).set("label", "on no shortlisted path")
    return renderer


def _by_access(zones: Layer) -> Element:
    """Make a renderer that colours zones by their first measure, with the best in yellow."""
    column = next(name for name in zones.table.column_names if name not in ZONE_COLUMNS)
    is_time = _is_nearest(column)
    limits = class_bounds(zones.table[column].to_numpy())
    colors = class_colors(len(limits) + 1, rising=not is_time)
    return _graduated(column, limits, _place_symbols(zones, colors), " min" * is_time)


def _by_change(places: Layer, column: str, more_is_better: bool) -> Element:
    """Make a renderer that shows gains in blue and losses in red, in even steps from no change."""
    scale, unit = (
        (60, " min") if column.endswith("_s_change") else (1, " min" * _is_nearest(column))
    )
    step = change_step(places.table[column].to_numpy() / scale)
    colors = DIVERGING[:: -1 if more_is_better and not _is_nearest(column) else 1]
    limits = [-2 * step, -step, -_NO_CHANGE, _NO_CHANGE, step, 2 * step]
    renderer = _graduated(column, limits, _place_symbols(places, colors), unit, scale)
    fall, rise = (
        [
            f"{word} {sign * n * step:+,.12g}{unit}"
            for word, n in [("to", 1), ("to", 2), ("beyond", 2)]
        ]
        for sign in (-1, 1)
    )
    for entry, label in zip(renderer.iter("range"), [*fall[::-1], "no change", *rise], strict=True):
        entry.set("label", label)
    return renderer


def _is_nearest(column: str) -> bool:
    return re.search(r"_nearest\d", column) is not None


def _place_symbols(places: Layer, colors: list[str]) -> list[Symbol]:
    is_point = places.geometry is not None and places.geometry.type == "Point"
    return [_marker(color) if is_point else _fill(color, 0.05) for color in colors]


def _categorized(column: str, labels: Mapping[str, str], symbols: list[Symbol]) -> Element:
    """Make a renderer with a label and a symbol for each value of a column."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=column)
    categories = SubElement(renderer, "categories")
    for number, (value, label) in enumerate(labels.items()):
        SubElement(
            categories, "category", value=value, label=label, symbol=str(number), render="true"
        )
    return _with_symbols(renderer, symbols)


def _graduated(
    column: str, limits: list[float], symbols: list[Symbol], unit: str, scale: int = 1
) -> Element:
    """Make a renderer with a symbol for each class of a column's values, which `limits` part."""
    renderer = Element("renderer-v2", type="graduatedSymbol", attr=column)
    ranges, bounds = SubElement(renderer, "ranges"), [-_UNBOUNDED, *limits, _UNBOUNDED]
    for number, (low, high) in enumerate(pairwise(bounds)):
        label = f"over {low:,.12g}{unit}" if high == _UNBOUNDED else f"up to {high:,.12g}{unit}"
        ends = {"lower": str(low * scale), "upper": str(high * scale)}
        SubElement(ranges, "range", ends, label=label, symbol=str(number), render="true")
    return _with_symbols(renderer, symbols[: len(bounds) - 1])


def _line(color: str, millimetres: float, style: str = "solid") -> Symbol:
    return "line", {
        "line_color": color,
        "line_width": round(millimetres, 2),
        "line_style": style,
        "capstyle": "round",
        "joinstyle": "round",
    }


def _fill(color: str, outline_mm: float = 0.2) -> Symbol:
    return "fill", {"color": color, "outline_color": "#555555", "outline_width": outline_mm}


def _outline(color: str) -> Symbol:
    return "fill", {"style": "no", "outline_color": color, "outline_width": 0.5}


def _marker(color: str) -> Symbol:
    return "marker", {
        "name": "circle",
        "color": color,
        "size": 2,
        "outline_color": "#333333",
        "outline_width": 0.1,
    }


def _with_symbols(renderer: Element, symbols: list[Symbol]) -> Element:
    """Add symbols to a renderer, numbered in order, and return it."""
    holder = SubElement(renderer, "symbols")
    for number, (kind, properties) in enumerate(symbols):
        symbol = SubElement(holder, "symbol", name=str(number), type=kind, alpha="1")
        layer = SubElement(symbol, "layer", {"class": f"Simple{kind.capitalize()}", "enabled": "1"})
        options = SubElement(layer, "Option", type="Map")
        for key, value in properties.items():
            SubElement(options, "Option", name=key, type="QString", value=str(value))
    return renderer


def _document(renderer: Element) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    root.append(renderer)
    return NOT_IN_XML.sub("\ufffd", tostring(root, encoding="unicode"))
