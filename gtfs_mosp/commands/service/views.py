"""This module has what the style, the plot and the page share, for a result or a comparison."""

from collections.abc import Mapping
from datetime import date
from pathlib import PurePath

import pandas as pd

from gtfs_mosp.commands.service.options import WHOLE_DAY
from gtfs_mosp.commands.service.record import ServiceRecord
from gtfs_mosp.commands.service.scales import CHANGES, SCALES
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.options.values import WEEKDAYS
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record

Shown = ServiceRecord | CompareRecord


class View:
    """A View says what the maps of a result of `service`, or of a comparison of two, can show."""

    def __init__(self, record: Shown) -> None:
        if isinstance(record, CompareRecord):
            self.scales, hours, self.heading = CHANGES, record.overview["periods"], _both(record)
        else:
            self.scales, hours = SCALES, record.periods
            self.heading = _day(record) + f", scenario {record.scenario_names}" * bool(
                record.scenarios
            )
        self.is_change = self.scales is CHANGES
        self.after = "_after" * self.is_change
        """This ends the name of a column with a figure of the result, or of the later one."""
        self.periods = {
            name: ", ".join(dict.fromkeys([name, span])) for name, span in hours.items()
        }
        self.periods[WHOLE_DAY] = "the whole day"
        self.first = list(hours)[min(1, len(hours) - 1)]
        """A map opens on the first period that the user gave, or else on the whole day."""


def whole_day(layer: Layer) -> pd.DataFrame:
    rows = to_frame(layer.table)
    return rows[rows.period == WHOLE_DAY]


def drawn_segments(layers: Mapping[str, Layer]) -> Layer:
    if not layers["segments"].draw:
        raise InputError("A map needs the lines of the segments. Leave out --no-geometry.")
    return layers["segments"]


def weekday(record: Record) -> str:
    return WEEKDAYS[date.fromisoformat(record.options["date"]).weekday()].title()


def _day(record: Record) -> str:
    return f"{weekday(record)} {record.options['date']}"


def _both(record: CompareRecord) -> str:
    """Name the dates and scenarios of both sides, or their folders if those are the same."""
    days, scenarios = list(map(_day, record.sides)), [own.scenario_names for own in record.sides]
    scenarios = [name or "Base" for name in scenarios] if any(scenarios) else []
    parts = [list(dict.fromkeys(names)) for names in (days, scenarios) if names]
    if max(map(len, parts)) == 1 and len(record.inputs) == 2:
        parts.append([PurePath(entry["path"]).parent.name for entry in record.inputs])
    return ", ".join(" → ".join(names) for names in parts)
