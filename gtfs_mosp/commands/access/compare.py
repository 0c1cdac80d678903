"""This module is the comparison of two results of `access`, with the ways to show it."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from gtfs_mosp.commands.access.compare_report import part
from gtfs_mosp.commands.access.compare_tables import ZoneTables
from gtfs_mosp.commands.access.measures import as_entries, measures_of
from gtfs_mosp.commands.access.page import access_page, threshold
from gtfs_mosp.commands.access.plot import change_title, plot_changes
from gtfs_mosp.commands.access.text import figure
from gtfs_mosp.common.text import Screen, counted
from gtfs_mosp.comparison.record import CompareRecord, Comparison
from gtfs_mosp.export.styles import by_change
from gtfs_mosp.results.figures import percent
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import all_the_way
from gtfs_mosp.results.record import Contents

_MOST_MEASURES = 20


def _layers(
    results: Sequence[Contents], labels: Sequence[str], record: CompareRecord, geometry: bool
) -> dict[str, Layer]:
    tables = ZoneTables(results, " and ".join(labels), record)
    record.currency = results[1].record.currency or results[0].record.currency
    record.measures, record.overview = as_entries(tables.measures), {"measures": tables.overview()}
    record.note_matches(tables.matches, tables.left_out)
    return tables.layers(geometry)


def _lines(record: CompareRecord, width: int) -> list[str]:
    measures = record.overview["measures"]
    rows = [
        {
            **{name: _shares(row, name) for name in ["winners", "losers"]},
            "before": figure(row["mean_before"]),
            "after": figure(row["mean_after"]),
            "change": figure(row["mean_change"], "+" * bool(row["mean_change"])),
            "measure": row["measure"],
        }
        for row in measures[:_MOST_MEASURES]
    ]
    zones = counted(record.counts["zones"], measures_of(record.measures)[0].role)
    if "indicators" in record.counts:
        lines = [f"Mean access for the {measures[0]['population']:,.0f} people of {zones}"]
    else:
        lines = [f"Mean access for {zones}. Without --population, shares are of zones, not people."]
    if least := threshold(record):
        lines += [f"Clear winners and losers change by {least} or more; brackets count any change."]
    more = [f"... and {len(measures) - len(rows):,} more measures."] * (len(measures) > len(rows))
    return [
        *lines,
        *Screen(width).table(rows),
        *more,
        *filter(None, [all_the_way(*(side.options for side in record.sides))]),
    ]


def _shares(row: dict[str, Any], name: str) -> str:
    """Write the share of clear winners or losers, and then that of all."""
    whole = row["population"] or 1
    every, clear = percent(row[name] / whole), row.get(f"clear_{name}")
    return every if clear is None else f"{percent(clear / whole)} ({every})"


def _style(table: str, zones: Layer, record: CompareRecord) -> Element:
    first = measures_of(record.measures)[0]
    unit, title = "min" * bool(first.nearest), change_title(first, record)
    return by_change(zones, f"{first.name}_change", not first.nearest, unit, title=title)


ZONES = Comparison(_layers, _lines, _style, plot_changes, access_page, part)
