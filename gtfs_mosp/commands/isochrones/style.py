"""This module says how QGIS draws a result of `isochrones`."""

from itertools import cycle
from xml.etree.ElementTree import Element, SubElement

from gtfs_mosp.commands.isochrones.tables import budgets_of, is_band
from gtfs_mosp.export.palette import OVERLAYS, class_colors
from gtfs_mosp.export.styles import categorized, fill, outline
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record


def style(table: str, layer: Layer, record: Record) -> Element | None:
    """Fill the bands of time, and outline the tighter budgets over them."""
    if table != "isochrones":
        return None
    isochrones = layer.table
    labels = list(dict.fromkeys(isochrones["label"].to_pylist()))
    bands = is_band(budgets_of(isochrones[: len(labels)]))
    fills, overlays = iter(class_colors(bands.sum(), rising=False)), cycle(OVERLAYS)
    symbols = [fill(next(fills), 0.05) if band else outline(next(overlays)) for band in bands]
    renderer = categorized("label", dict(zip(labels, labels, strict=True)), symbols)
    renderer.set("enableorderby", "1")  # The smaller areas are drawn last, and so lie on top.
    SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="0").text = '"area_km2"'
    return renderer
