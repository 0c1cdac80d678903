"""This module makes the QGIS renderers that commands share: by route, by value and by change."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from gtfs_mosp.analysis.titles import NOUNS
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.export.change_classes import NO_CHANGE, WITHOUT_A_CHANGE, ChangeClass, change_classes
from gtfs_mosp.export.palette import (
    NOBODY,
    OWN_LEGS,
    VERDICT_COLORS,
    class_bounds,
    class_colors,
    route_colors,
)
from gtfs_mosp.export.qml import NOT_IN_XML, Symbol, field, fill, line, marker, with_symbols
from gtfs_mosp.export.rules import ALWAYS, CLOSE_UP, NEVER, Rule, by_rules, titled
from gtfs_mosp.results.columns import plain
from gtfs_mosp.results.layers import Layer

_NO_VALUE, _TOP = "#c5ccd3", 9  # a colour, and a level above those of all classes
_DOT_MM, _FEW_STOPS, _RARE = 2.6, 200, 0.005


def by_route(layer: Layer) -> Element:
    """Make a renderer that draws each route in its colour, and other legs in dashes."""
    rows = plain(layer.table.select(["route_id", "route_name", "route_color"])).to_pandas()
    routes = rows.dropna(subset="route_id").drop_duplicates("route_id").sort_values("route_name")
    labels = dict(zip(routes.route_id, routes.route_name.fillna(routes.route_id), strict=True))
    column, width = "route_id", 0.7 if len(routes) < 30 else 0.4
    symbols = [line(color, width) for color in route_colors(routes)]
    own = []
    if "kind" in layer.head.column_names:
        kinds = layer.table["kind"].unique().to_pylist()
        own = [kind for kind in OWN_LEGS if kind in kinds]
        if "walk" in kinds or not own:
            labels[""] = "walk"
            symbols.append(line("#555555", 0.2, "dash"))
        for kind in own:  # No route's id starts with a space.
            column = f"if(kind = '{kind}', ' {kind}', {column})"
            labels[f" {kind}"] = f"by {NOUNS[kind]}"
            symbols.append(_own_leg(kind, width))
    renderer = categorized(column, labels, symbols)
    if own:  # Dashes lie over the rides that share their street, and the narrower over the wider.
        renderer.set("symbollevels", "1")
        for level, symbol in enumerate(renderer.findall("symbols/symbol")[::-1][: len(own)], 1):
            symbol[0].set("pass", str(level))
    return renderer


def _own_leg(kind: str, ride_mm: float) -> Symbol:
    """Draw dashes from the end that legs share, so that they do not fill each other's gaps."""
    color, share, dashes = OWN_LEGS[kind]
    width = share * ride_mm
    lengths = ";".join(f"{length * width:.2f}" for length in dashes)
    outward = "if(leg_index > 0, reverse($geometry), $geometry)"
    return line(color, width, "dash", use_custom_dash=1, customdash=lengths, shape=outward)


def categorized(column: str, labels: Mapping[str, str], symbols: list[Symbol]) -> Element:
    """Make a renderer with a label and a symbol for each value of a column."""
    for code in sorted(map(ord, set(NOT_IN_XML.findall("".join(labels))))):
        column = f"replace({column}, char({code}), '\ufffd')"  # As the values will be written.
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=column)
    categories = SubElement(renderer, "categories")
    for number, (value, label) in enumerate(labels.items()):
        SubElement(
            categories, "category", value=value, label=label, symbol=str(number), render="true"
        )
    return with_symbols(renderer, symbols)


def when_close(title: str, label: str, symbol: Symbol, scale: int = CLOSE_UP) -> Element:
    """Make a renderer that draws all rows alike, but only once the map is zoomed in."""
    rule = Rule(label, ALWAYS, symbol, within_scale=scale)
    return by_rules([titled(title + ", when zoomed in" * bool(scale), [rule])])


def small_stops(stops: Layer) -> Element:
    """Make a renderer of stops that bury no lines. Those of a city appear only when zoomed in."""
    return when_close("Stops", "stop", marker("#ffffff", 1.7), CLOSE_UP * (stops.size > _FEW_STOPS))


def by_value(
    places: Layer, column: str, unit: str, missing: str, *, rising: bool, scale: int = 1
) -> list[Rule]:
    """Colour places by a column, with the best in yellow. If `rising`, the highest is the best.

    A value is divided by `scale` to be in the `unit`. `missing` says what a null means.
    """
    values = places.table[column].to_numpy() / scale
    limits = class_bounds(values)
    if len(limits) > 1 and np.mean(values <= limits[0]) < _RARE:  # such as 0 min to the origin
        limits = limits[1:]
    symbols = place_symbols(places, [*class_colors(len(limits) + 1, rising=rising), _NO_VALUE])
    labels = [label + unit for label in range_labels(limits, values, is_count=not unit)]
    rules = list(map(Rule, labels, in_classes(column, limits, scale), symbols))
    rules = rules if (values > limits[-1]).any() else rules[:-1]
    if np.isnan(values).any():
        rules.append(Rule(missing, f"{field(column)} is null", symbols[-1]))
    # Where rows share a place, as those of several origins do, the best lies on top.
    best_last = rules if rising else rules[::-1]
    return [rule._replace(level=best_last.index(rule)) for rule in rules]


def in_classes(column: str, limits: Sequence[float], scale: int = 1) -> list[str]:
    """Return the condition of each class that rising limits part. A limit is in the lower one."""
    name, ends = field(column), [f"{limit * scale:.12g}" for limit in limits]
    between = (f"{name} > {low} and {name} <= {high}" for low, high in pairwise(ends))
    return [f"{name} <= {ends[0]}", *between, f"{name} > {ends[-1]}"]


def range_labels(limits: Sequence[float], values: Array, *, is_count: bool) -> list[str]:
    """Word the classes that limits part: `0`, `1 to 5` and `over 5` for counts that are whole."""
    known = values[np.isfinite(values)]
    step = int(is_count and (known == known.round()).all() and not np.any(np.mod(limits, 1)))
    words = [
        _number(high) if low + step == high else f"{_number(low + step)} to {_number(high)}"
        for low, high in pairwise(limits)
    ]
    first = "at most " * bool((known < limits[0]).any()) + _number(limits[0])
    return [first, *words, f"over {_number(limits[-1])}"]


def _number(value: float) -> str:
    return f"{value + 0:,.12f}".rstrip("0").rstrip(".") if abs(value) < 1 else f"{value:,.12g}"


def by_change(
    places: Layer, column: str, more_is_better: bool, unit: str, scale: int = 1, title: str = ""
) -> Element:
    """Make a renderer of the `change_rules` of one column."""
    rules = change_rules(places, column, more_is_better, unit, scale)
    return by_rules([titled(title or f"Change in {column.removesuffix('_change')}", rules)])


def change_rules(
    places: Layer, column: str, more_is_better: bool, unit: str, scale: int = 1
) -> list[Rule]:
    """Show gains in blue and losses in red, with the largest on top."""
    classes = change_classes(places.table[column].to_numpy() / scale, more_is_better, unit.strip())
    symbols = place_symbols(places, [one.color for one in classes], fade=True)
    sizes = sorted({one.most for one in classes})
    rules = [
        Rule(one.label, _holding(one, column, scale), symbol, sizes.index(one.most))
        for one, symbol in zip(classes, symbols, strict=True)
    ]
    rules += _without_a_change(places, column)
    if _has_empty_zones(places):
        kind, looks = place_symbols(places, ["#3e4c59"])[0]
        faded = {"size": _DOT_MM * 0.4, "style": "dense5", "outline_style": "solid", "computed": {}}
        rules.append(Rule(NOBODY, NEVER, (kind, looks | faded)))
    return rules


def _holding(one: ChangeClass, column: str, scale: int) -> str:
    """Return the condition of a class of changes."""
    if not one.sign:
        return f"{field(column)} = 0"
    size = f"{one.sign} * {field(column)} / {scale:.1f}"
    return f"{size} > {one.least}" + f" and {size} <= {one.most}" * bool(np.isfinite(one.most))


def _without_a_change(places: Layer, column: str) -> list[Rule]:
    """Draw the places whose change is null, since they lack a value on one side or on both."""
    if not np.isnan(places.table[column].to_numpy().astype(float)).any():
        return []
    sides = [f"{column.removesuffix('change')}{side}" for side in ("before", "after")]
    if set(sides) <= set(places.head.column_names):
        gained, lost = (f"{field(side)} is not null" for side in sides[::-1])
    else:
        gained, lost = "n_gained > n_lost", "n_lost > n_gained"
    kinds = {
        WITHOUT_A_CHANGE["gained"]: (gained, VERDICT_COLORS["gained"], _TOP),
        WITHOUT_A_CHANGE["lost"]: (lost, VERDICT_COLORS["lost"], _TOP),
        WITHOUT_A_CHANGE["none"]: (f"not ({gained} or {lost})", "#ffffff", 0),
    }
    symbols = place_symbols(places, [color for _, color, _ in kinds.values()], fade=True)
    return [
        Rule(label, f"{field(column)} is null and {met}", symbol, level)
        for (label, (met, _, level)), symbol in zip(kinds.items(), symbols, strict=True)
    ]


def _has_empty_zones(places: Layer) -> bool:
    return "population" in places.head.column_names and 0 in places.table["population"].to_numpy()


def place_symbols(places: Layer, colors: Sequence[str], *, fade: bool = False) -> list[Symbol]:
    """Return a fill or a dot of each colour. Many dots shrink as the map is zoomed out.

    A dot in the colour of no change is small. With `fade`, so is that of a zone where nobody lives,
    and the fill of such a zone is stippled.
    """
    assert places.geometry
    fade = fade and _has_empty_zones(places)
    if places.geometry.type != "Point":
        computed = {"fillStyle": "if(population = 0, 'dense5', 'solid')"} if fade else {}
        return [fill(color, computed=computed) for color in colors]
    least = np.clip(70 / np.sqrt(places.size or 1), 1, _DOT_MM)
    size = f"clamp({least:.2f}, {_DOT_MM} * sqrt({CLOSE_UP} / @map_scale), {_DOT_MM})"
    size += " * if(population = 0, 0.4, 1)" * fade

    def dot(color: str) -> Symbol:
        part = 0.5 if color == NO_CHANGE else 1
        computed = {"size": f"{part} * {size}"}
        return marker(color, part * _DOT_MM, outline_color="51,51,51,90", computed=computed)

    return list(map(dot, colors))
