"""This module makes QGIS styles from rules, among them those that draw directions side by side."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement

from gtfs_mosp.export.line_classes import THINNEST, LineClass, Widths
from gtfs_mosp.export.qml import MM_PER_PIXEL, Symbol, field, line, quoted, with_symbols

CLOSE_UP = 20_000
"""Stops are drawn from this scale on. On a map of a whole city they would bury the lines."""

ALWAYS, NEVER = "1 > 0", "0 > 1"

_GAP_MM = 0.12


class Rule(NamedTuple):
    """A Rule draws the rows that meet a condition, which is an expression of QGIS."""

    label: str
    condition: str
    symbol: Symbol
    level: int = 0  # Higher levels are drawn over lower ones.
    within_scale: int = 0  # It is hidden when the map is zoomed out beyond 1 to this.


Group = tuple[dict[str, str], Sequence[Rule]]
"""Some rules, after the attributes of the rule that holds them, such as its `label`."""


def by_rules(groups: Sequence[Group]) -> Element:
    """Make a renderer of groups of rules."""
    renderer = Element("renderer-v2", type="RuleRenderer", symbollevels="1")
    root = SubElement(renderer, "rules", key="root")
    every: list[Rule] = []
    for place, (attributes, rules) in enumerate(groups):
        group = SubElement(root, "rule", attributes, key=str(place))
        for number, rule in enumerate(rules):
            own = {"key": f"{place}.{number}", "symbol": str(len(every))}
            own |= {"scalemaxdenom": str(rule.within_scale)} if rule.within_scale else {}
            SubElement(group, "rule", own, label=rule.label, filter=rule.condition)
            every.append(rule)
    with_symbols(renderer, [rule.symbol for rule in every])
    for symbol, rule in zip(renderer.iterfind("symbols/symbol"), every, strict=True):
        for above, layer in enumerate(symbol):
            layer.set("pass", str(2 * rule.level + above))
    return renderer


def titled(title: str, rules: Sequence[Rule], *, ticked: bool = True) -> Group:
    """Put rules under a title in the legend. It has a box, which shows or hides them all."""
    return {"label": title, "checkstate": str(int(ticked))}, rules


def one_group_at_a_time(
    column: str, groups: Mapping[str, str], ticked: str, rules: Sequence[Rule]
) -> Element:
    """Make a renderer that has the same rules under a labelled group for each value of a column.

    Each group has a box in the legend, and only that of the value `ticked` is ticked.
    """

    def attributes(value: str) -> dict[str, str]:
        own = {"label": groups[value], "filter": f"{field(column)} = {quoted(value)}"}
        return own | {"checkstate": str(int(value == ticked))}

    return by_rules([(attributes(value), rules) for value in groups])


def side_rules(classes: Sequence[LineClass], **more: Any) -> list[Rule]:
    """Draw each class of lines to the right of their way, so that both directions can be seen."""
    rules = []
    for one in classes:
        millimetres = one.width * MM_PER_PIXEL
        offset = round(millimetres / 2 + _GAP_MM, 2)
        # When it moves a whole line, QGIS makes blots of small bends and drops loops.
        pieces = f"segments_to_lines(simplify($geometry, {offset}))"
        symbol = line(one.color, millimetres, offset=offset, shape=pieces, **more)
        rules.append(Rule(one.label, one.condition, symbol, round(10 * one.width)))
    return rules


def flow_renderer(classes: Sequence[LineClass], title: str, widths: Widths) -> Element:
    """Make a renderer of lines in the colours of classes, each as wide as its amount.

    The empty and then the widest are drawn first, so that they hide no others.
    """
    size = f"abs(coalesce({field(widths.column)}, 0))"
    width = f"max({size} * {widths.per_unit:.6g}, {THINNEST}) * {MM_PER_PIXEL:.4f}"
    computed = {"outlineWidth": width, "offset": f"{width} / 2 + {_GAP_MM}"}
    colors = [rule._replace(level=0) for rule in side_rules(classes, computed=computed)]
    samples = [
        Rule(one.label, one.condition, line(one.color, one.width * MM_PER_PIXEL))
        for one in widths.samples
    ]
    renderer = by_rules([titled(title, colors), titled(widths.title, samples)])
    renderer.set("enableorderby", "1")
    order = f"if({size} > 0, {size}, 1e300)"
    SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="0").text = order
    return renderer
