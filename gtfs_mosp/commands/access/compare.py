"""This module is the comparison of two results of `access`, with the ways to show it."""

from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from gtfs_mosp.commands.access.compare_report import part
from gtfs_mosp.commands.access.compare_tables import ZoneTables
from gtfs_mosp.commands.access.measures import as_entries, measures_of
from gtfs_mosp.commands.access.page import access_page
from gtfs_mosp.common.text import Screen, counted
from gtfs_mosp.comparison.plot import draw_changes
from gtfs_mosp.comparison.record import CompareRecord, Comparison
from gtfs_mosp.export.styles import by_change
from gtfs_mosp.plots.canvas import choose_measure
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Contents

_MOST_MEASURES = 20


def _layers(
    results: Sequence[Contents], labels: Sequence[str], record: CompareRecord, geometry: bool
) -> dict[str, Layer]:
    tables = ZoneTables(results, " and ".join(labels))
    record.measures, record.overview = as_entries(tables.measures), {"measures": tables.overview()}
    record.note_matches(tables.matches, tables.left_out)
    return tables.layers(geometry)


def _lines(record: CompareRecord, width: int) -> list[str]:
    measures = record.overview["measures"]
    rows = [
        {
            "before": _mean(row["mean_before"]),
            "after": _mean(row["mean_after"]),
            "change": _mean(row["mean_change"], "+"),
            **{
                name: f"{row[name] / (row['population'] or 1):.1%}"
                for name in ["winners", "losers"]
            },
            "measure": row["measure"],
        }
        for row in measures[:_MOST_MEASURES]
    ]
    people = f"the {measures[0]['population']:,.0f} people of " * ("indicators" in record.counts)
    more = [f"... and {len(measures) - len(rows):,} more measures."] * (len(measures) > len(rows))
    title = f"Mean access for {people}{counted(record.counts['zones'], 'origin')}"
    return [title, *Screen(width).table(rows), *more]


def _mean(value: float | None, sign: str = "") -> str:
    return "-" if value is None else f"{value:{sign},.{0 if abs(value) >= 100 else 1}f}"


def _style(table: str, zones: Layer, record: CompareRecord) -> Element:
    first = measures_of(record.measures)[0]
    return by_change(zones, f"{first.name}_change", not first.nearest, " min" * bool(first.nearest))


def _plot(
    layers: Mapping[str, Layer],
    record: CompareRecord,
    ax: Any,
    *,
    measure: str | None = None,
    vmax: float | None = None,
) -> Any:
    known, zones = {one.name: one for one in measures_of(record.measures)}, layers["zones"]
    chosen = known[choose_measure(measure, list(known))]
    title = chosen.title(record.sides[1].options["decay"])
    unit = "minutes" if chosen.nearest else chosen.opportunity
    values = zones.table[f"{chosen.name}_change"].to_numpy()
    return draw_changes(zones, values, record, ax, title, unit, vmax, not chosen.nearest)


ZONES = Comparison(_layers, _lines, _style, _plot, access_page, part)
