"""This module says how QGIS draws a result of `paths`."""

from xml.etree.ElementTree import Element

import pyarrow as pa

from gtfs_mosp.export.palette import RAMP, class_bounds
from gtfs_mosp.export.styles import GREY, by_route, graduated, line, marker
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record


def style(table: str, layer: Layer, record: Record) -> Element | None:
    """Draw legs by their route, links by their use, and destinations by their least time."""
    if table == "summary":
        least = [name for name in layer.head.column_names if name.startswith("min_")]
        column = "min_time_s" if "min_time_s" in least else least[0]
        scale, unit = (60, " min") if column.endswith("_s") else (1, "")
        limits = class_bounds(layer.table[column].to_numpy() / scale)
        return graduated(column, limits, list(map(marker, RAMP)), unit, scale)
    if table == "link_use":
        return _by_use(layer.table)
    return by_route(layer) if table == "legs" else None


def _by_use(links: pa.Table) -> Element:
    """Make a renderer that widens links with the destinations of their shortlisted paths."""
    column = "n_shortlisted_destinations"
    symbols = [line(RAMP[-3], 0.2 + 0.45 * n) for n in range(len(RAMP))]
    if column not in links.column_names:  # Results of release 0.1.0 have no shortlist.
        column = "n_destinations"
        return graduated(column, class_bounds(links[column].to_numpy()), symbols, " destinations")
    counts = links[column].to_numpy()
    bounds = [0, *(bound for bound in class_bounds(counts[counts > 0]) if bound > 0)]
    renderer = graduated(column, bounds, [line(GREY, 0.1), *symbols], " destinations")
    next(renderer.iter("range")).set("label", "on no shortlisted path")
    return renderer
