"""This module says how QGIS draws a result of `paths`."""

from xml.etree.ElementTree import Element

from gtfs_mosp.export.palette import class_bounds
from gtfs_mosp.export.qml import GREY, layer_style, line, marker
from gtfs_mosp.export.rules import Rule, by_rules, titled
from gtfs_mosp.export.styles import by_route, by_value, in_classes, range_labels, when_close
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record

_MANY_LEGS = 2000
_UNITS = {"s": " min", "m": " m", "g": " g"}


def style(table: str, layer: Layer, record: Record) -> Element | None:
    """Draw legs by their route, links by their use, and destinations by their least time."""
    if table == "summary":
        return _by_least(layer, record)
    if table == "fronts":  # Its points are those of `summary`, whose colours must show.
        return when_close("Fronts", "end of a path", marker("0,0,0,0", 3.2))
    if table == "link_use":
        return _by_use(layer)
    if table == "legs":  # Those to a whole city would hide the colours of their destinations.
        return layer_style(by_route(layer), opacity=1 if layer.size < _MANY_LEGS else 0.45)
    return None


def _by_least(summary: Layer, record: Record) -> Element:
    """Make a renderer with a box in the legend for each criterion, of which time is ticked."""
    least = [name for name in summary.head.column_names if name.startswith("min_")]
    groups, origins = [], summary.table["origin_id"].unique()
    first = place_names(to_frame(summary.table[:1]), "origin")
    start = first.iloc[0] if len(origins) == 1 else f"any of {len(origins):,} origins"
    for number, column in enumerate(sorted(least, key=lambda name: name != "min_time_s")):
        name, _, ending = column.removeprefix("min_").rpartition("_")
        name, unit = (name, _UNITS[ending]) if name and ending in _UNITS else (column[4:], "")
        unit = f" {record.currency}" if name == "fare" and record.currency else unit
        scale = 60 if unit == " min" else 1
        rules = by_value(summary, column, unit, "no path, or not known", rising=False, scale=scale)
        title = f"{'Fewest' if name == 'transfers' else 'Least'} {name.replace('_', ' ')}"
        groups.append(titled(f"{title} from {start}", rules, ticked=not number))
    return by_rules(groups)


def _by_use(links: Layer) -> Element:
    """Make a style that widens links with the destinations of their shortlisted paths."""
    column, title = "n_shortlisted_destinations", "Destinations whose shortlist rides a link"
    if column not in links.head.column_names:  # Results of release 0.1.0 have no shortlist.
        column, title = "n_destinations", "Destinations whose paths ride a link"
    counts = links.table[column].to_numpy()
    limits = [0, *(bound for bound in class_bounds(counts[counts > 0]) if bound > 0)]
    symbols = [line(GREY, 0.1), *(line("#31688e", 0.5 + 0.5 * n) for n in range(len(limits)))]
    labels = range_labels(limits, counts, is_count=True)
    rules = list(map(Rule, labels, in_classes(column, limits), symbols, range(len(symbols))))
    rules = rules if (counts > limits[-1]).any() else rules[:-1]
    return layer_style(by_rules([titled(title, rules)]), opacity=0.6)
