"""This module says how QGIS draws a result of `assign`."""

from xml.etree.ElementTree import Element

from gtfs_mosp.commands.assign.parking_views import parking_renderer
from gtfs_mosp.commands.assign.scales import scales_of, summed_links, widths_of
from gtfs_mosp.export.qml import line, marker
from gtfs_mosp.export.rules import flow_renderer
from gtfs_mosp.export.styles import when_close
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record


def style(table: str, layer: Layer, record: Record) -> dict[str, tuple[Layer, Element]]:
    """Add the layers `flows` and `selected_flows`, in which links are summed over their routes."""
    if table == "parking":
        return {table: (layer, parking_renderer(layer))}
    shown = {table: (layer, background(table))}
    if table == "stops":
        return shown
    summed = summed_links(layer)
    scales = scales_of(to_frame(summed.table))
    named = {
        "flows": scales.get("load", scales["riders"]),
        "selected_flows": scales.get("selected"),
    }
    return shown | {
        name: (summed, flow_renderer(scale.classes, scale.title, widths_of(summed, scale)))
        for name, scale in named.items()
        if scale
    }


def background(table: str) -> Element:
    """Draw the stops or the links so that they hide no flow."""
    if table == "stops":
        return when_close("Stops", "stop", marker("#ffffff", 1.7))
    return when_close("Links", "link of one route", line("154,160,166,80", 0.1), 0)
