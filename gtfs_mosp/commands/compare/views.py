"""This module shows a comparison, in the ways that the compared command declares."""

from collections.abc import Mapping
from typing import Any

from gtfs_mosp.commands.saving import part_of
from gtfs_mosp.common.text import Screen
from gtfs_mosp.comparison.record import CompareRecord, Comparison
from gtfs_mosp.results.layers import Layer

_LONGEST_VALUE = 70


def lines(_: Mapping[str, Layer], record: CompareRecord, screen: Screen) -> list[str]:
    """Say what differs between the two runs, and what came of it."""
    found = [
        f"  {one['name'].replace('_', '-')}: {_value(one['before'])} -> {_value(one['after'])}"
        for one in record.differences
    ]
    title = "The runs differ in:" if found else "Both runs had the same inputs and options."
    return [title, *found, *_comparison(record).lines(record, screen.width)]


def brief(layers: Mapping[str, Layer], record: CompareRecord) -> str:
    return "\n".join(lines(layers, record, Screen(100)))


def style(table: str, layer: Layer, record: CompareRecord) -> Any:
    return _comparison(record).style(table, layer, record)


def plot(layers: Mapping[str, Layer], record: CompareRecord, ax: Any, **keywords: Any) -> Any:
    """Colour places by the change in their first figure, or in `measure`, up to `vmax`.

    For `measure_service`, draw the segments by their change in `measure` during `period`. For
    `assign_demand`, draw the links as wide as their change in riders.
    """
    return _comparison(record).plot(layers, record, ax, **keywords)


def page(layers: Mapping[str, Layer], record: CompareRecord) -> Any:
    return _comparison(record).page(layers, record)


def _comparison(record: CompareRecord) -> Comparison:
    return part_of(record.sides[0], "comparison")


def _value(value: Any) -> str:
    if isinstance(value, dict) and not any(isinstance(own, dict | list) for own in value.values()):
        value = [f"{name}={own}" for name, own in value.items()]
    text = " ".join(map(str, value)) if isinstance(value, list) else str(value)
    text = "none" if value in (None, [], {}) else text
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
