"""This module says how QGIS draws a result of `access`."""

from xml.etree.ElementTree import Element

from gtfs_mosp.commands.access.measures import AccessRecord, measures_of
from gtfs_mosp.export.rules import by_rules, titled
from gtfs_mosp.export.styles import by_value
from gtfs_mosp.results.layers import Layer

_MOST_MEASURES = 12


def style(table: str, zones: Layer, record: AccessRecord) -> Element:
    """Colour the zones by their first measure. The legend has a box for each of the next few."""
    groups = []
    for number, one in enumerate(measures_of(record.measures)[:_MOST_MEASURES]):
        unit = " min" * bool(one.nearest)
        rules = by_value(zones, one.name, unit, "not reached", rising=not one.nearest)
        title = one.title(record, record.currency)
        groups.append(titled(title, rules, ticked=not number))
    return by_rules(groups)
