"""This module says how QGIS draws a result of `access`."""

from xml.etree.ElementTree import Element

from gtfs_mosp.commands.access.measures import AccessRecord, measures_of
from gtfs_mosp.export.palette import class_bounds, class_colors
from gtfs_mosp.export.styles import graduated, place_symbols
from gtfs_mosp.results.layers import Layer


def style(table: str, zones: Layer, record: AccessRecord) -> Element:
    """Colour the zones by their first measure, with the best in yellow."""
    first = measures_of(record.measures)[0]
    limits = class_bounds(zones.table[first.name].to_numpy())
    colors = class_colors(len(limits) + 1, rising=not first.nearest)
    return graduated(first.name, limits, place_symbols(zones, colors), " min" * bool(first.nearest))
