"""This module says how QGIS draws a result of `paths`."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from gtfs_mosp.commands.paths.tables import parked
from gtfs_mosp.export.palette import PARKING, class_bounds
from gtfs_mosp.export.qml import GREY, labels, layer_style, line, marker
from gtfs_mosp.export.rules import Rule, by_rules, titled
from gtfs_mosp.export.styles import by_route, by_value, in_classes, range_labels, when_close
from gtfs_mosp.results.columns import make_table, place_names, to_frame
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record
from gtfs_mosp.results.texts import as_words

_MANY_LEGS = 2000
_UNITS = {"s": " min", "m": " m", "g": " g"}


def style(
    table: str, layer: Layer, record: Record
) -> Element | Mapping[str, Element | tuple[Layer, Element]] | None:
    """Draw legs by their route, links by their use, and destinations by their least time."""
    if table == "summary":
        return _by_least(layer, record)
    if table == "fronts":  # Its points are those of `summary`, whose colours must show.
        return when_close("Fronts", "end of a path", marker("0,0,0,0", 3.2))
    if table == "link_use":
        return _by_use(layer)
    if table == "legs":  # Those to a whole city would hide the colours of their destinations.
        legs = layer_style(by_route(layer), opacity=1 if layer.size < _MANY_LEGS else 0.45)
        return {"legs": legs, **_car_parks(layer)}
    return None


def _car_parks(legs: Layer) -> dict[str, tuple[Layer, Element]]:
    """Make a layer that marks and names the places of `--park-at` that legs use, if any."""
    if "park_id" not in legs.head.column_names:
        return {}
    columns = ["park_id", "leg_index", "from_stop_name", "to_stop_name"]
    rows = to_frame(legs.table.select(columns)).dropna(subset="park_id").drop_duplicates("park_id")
    if rows.empty:
        return {}
    names, points = parked(rows, shapes(legs, rows.index.to_numpy()))
    table = make_table({"park_id": as_words(rows.park_id), "name": as_words(names)})
    square = marker(PARKING, 3, name="square", outline_color="#ffffff", outline_width=0.3)
    rules = when_close("Car parks", "where a vehicle is left or fetched", square, 0)
    drawn = layer_style(rules, labels("name", color=PARKING, bold=True))
    return {"car_parks": (Layer.of(table, Points(points)), drawn)}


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
    ranges = range_labels(limits, counts, is_count=True)
    rules = list(map(Rule, ranges, in_classes(column, limits), symbols, range(len(symbols))))
    rules = rules if (counts > limits[-1]).any() else rules[:-1]
    return layer_style(by_rules([titled(title, rules)]), opacity=0.6)
