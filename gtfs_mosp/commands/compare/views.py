"""This module shows a comparison, in the ways that the compared command declares."""

from collections.abc import Mapping
from typing import Any

from gtfs_mosp.commands.saving import part_of
from gtfs_mosp.common.text import Screen
from gtfs_mosp.comparison.record import CompareRecord, Comparison
from gtfs_mosp.comparison.wording import difference_lines
from gtfs_mosp.results.layers import Layer


def lines(_: Mapping[str, Layer], record: CompareRecord, screen: Screen) -> list[str]:
    """Say what differs between the two runs, and what came of it."""
    found = [f"  {line}" for line in difference_lines(record)]
    title = "The runs differ in:" if found else "Both runs had the same inputs and options."
    return [title, *found, *_comparison(record).lines(record, screen.width)]


def brief(layers: Mapping[str, Layer], record: CompareRecord) -> str:
    return "\n".join(lines(layers, record, Screen(100)))


def style(table: str, layer: Layer, record: CompareRecord) -> Any:
    return _comparison(record).style(table, layer, record)


def plot(layers: Mapping[str, Layer], record: CompareRecord, ax: Any, **keywords: Any) -> Any:
    """Colour places by the change in their first figure, or by verdict if that would hide one.

    `measure` chooses another figure, or `verdict`, and the darkest classes start at `vmax`.
    For `measure_service`, draw the segments by their change in `measure` during `period`. For
    `assign_demand`, draw the links as wide as their change in riders.
    """
    return _comparison(record).plot(layers, record, ax, **keywords)


def page(layers: Mapping[str, Layer], record: CompareRecord) -> Any:
    return _comparison(record).page(layers, record)


def _comparison(record: CompareRecord) -> Comparison:
    return part_of(record.sides[0], "comparison")
