"""This module says how QGIS draws a result of `network`."""

from xml.etree.ElementTree import Element

from gtfs_mosp.export.qml import layer_style, line
from gtfs_mosp.export.rules import Rule, by_rules, titled
from gtfs_mosp.export.styles import by_route, when_close
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record

_A_FEW_BLOCKS = 5000  # the scale from which short walks are long enough to see


def style(table: str, layer: Layer, record: Record) -> Element | None:
    """Draw links by their route, and the walks from stops only when zoomed in."""
    if table == "stop_links":
        symbol = line("#c2185b", 0.5, "dot")
        return when_close("Links to the streets", "from a stop", symbol, _A_FEW_BLOCKS)
    if table == "transfers":
        allowed, forbidden = line("#56b4e9", 0.15, "dash"), line("#b2182b", 0.3, "dash dot")
        rules = [
            Rule("allowed", "not forbidden", allowed, 0, _A_FEW_BLOCKS),
            Rule("forbidden", "forbidden", forbidden, 1, _A_FEW_BLOCKS),
        ]
        return layer_style(by_rules([titled("Transfers, when zoomed in", rules)]), opacity=0.4)
    return by_route(layer) if table == "links" else None
