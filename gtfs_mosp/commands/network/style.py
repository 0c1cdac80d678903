"""This module says how QGIS draws a result of `network`."""

from xml.etree.ElementTree import Element

from gtfs_mosp.export.styles import by_route
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record


def style(table: str, layer: Layer, record: Record) -> Element | None:
    return by_route(layer) if table == "links" else None
