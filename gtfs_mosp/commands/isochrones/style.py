"""This module says how QGIS draws a result of `isochrones`."""

import re
from collections.abc import Mapping
from itertools import cycle
from xml.etree.ElementTree import Element

from gtfs_mosp.commands.isochrones.tables import budgets_of, in_words, is_band, reach_title
from gtfs_mosp.export.palette import OVERLAYS, class_colors
from gtfs_mosp.export.qml import fill, labels, layer_style, marker, outline, quoted
from gtfs_mosp.export.rules import ALWAYS, Rule, by_rules, titled
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record


def style(table: str, layer: Layer, record: Record) -> Element:
    """Draw the areas, and name the places that they are measured from or to."""
    role = "origin" if "origin_id" in layer.head.column_names else "destination"
    if table == "isochrones":
        return _areas(layer, role, record)
    point = Rule(role, ALWAYS, marker("#ffffff", 3, outline_width=0.5))
    names = labels(f"coalesce(nullif({role}_name, ''), {role}_id)", bold=True)
    return layer_style(by_rules([titled(table.capitalize(), [point])]), names)


def _areas(isochrones: Layer, role: str, record: Record) -> Element:
    """Fill the bands of time, with the shortest on top, and outline the tighter budgets over them.

    Only the outlines of the longest time are ticked.
    """
    rows = to_frame(isochrones.table)
    names = list(rows.label.unique())
    budgets = budgets_of(isochrones.table[: len(names)])
    bands, firsts = is_band(budgets), [next(iter(own.values())) for own in budgets]
    fills = iter(class_colors(bands.sum(), rising=False))
    filled: list[Rule] = []
    outlined: dict[float, list[Rule]] = {}
    colors = {first: cycle(OVERLAYS) for first in firsts}
    for name, own, first, band in zip(names, budgets, firsts, bands, strict=True):
        words = _at_most(own, record), f"label = {quoted(name)}"
        if band:
            filled.append(Rule(*words, fill(next(fills)), sum(one > first for one in firsts)))
        else:
            rule = Rule(*words, outline(next(colors[first]), 0.6), len(names))
            outlined.setdefault(first, []).append(rule)
    count = len(rows) // len(names)
    place = place_names(rows[:1], role).iloc[0] if count == 1 else f"any of {count:,} {role}s"
    tighter = [
        titled("Tighter budgets", own, ticked=n == max(firsts)) for n, own in outlined.items()
    ]
    return layer_style(
        by_rules([titled(reach_title(role, place, record), filled), *tighter]), opacity=0.6
    )


def _at_most(budgets: Mapping[str, float], record: Record) -> str:
    """Return words such as `within 30 min, at most 4 transfers`."""

    def words(name: str, amount: float) -> str:
        if (name, amount) == ("transfers", 0):
            return "no transfers"
        limit = "within " if name == "time" else "at most "
        return re.sub(r"\b(?=\d)", limit, in_words({name: amount}, record), count=1)

    return ", ".join(words(*budget) for budget in budgets.items())
