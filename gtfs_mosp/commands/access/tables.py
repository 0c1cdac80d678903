"""This module makes the tables `access`, `zones` and `indicators` from each zone's values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.commands.access.indicators import Residents, indicators
from gtfs_mosp.commands.access.measures import Measure
from gtfs_mosp.commands.access.options import MEAN
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import place_shapes
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import as_words, texts

NO_SHAPES = "zones that have positions. Leave out --no-geometry, and give points or polygons."


@dataclass(frozen=True)
class AccessTables:
    """The builder of the tables of `access`."""

    zones: Places
    measures: Sequence[Measure]
    values: Array  # by zone and measure
    residents: Residents | None = None
    poverty_line: float | None = None

    def layers(self, geometry: bool) -> dict[str, Layer]:
        is_drawn = geometry and not np.isnan(self.zones.points).all()
        layers = {
            "access": Layer(self._access),
            "zones": Layer(self._zones, partial(place_shapes, self.zones) if is_drawn else None),
        }
        if self.residents:
            describe = partial(indicators, residents=self.residents, poverty_line=self.poverty_line)
            frames = [
                describe(own, is_time=measure.nearest is not None)
                for measure, own in zip(self.measures, self.values.T, strict=True)
            ]
            layers["indicators"] = Layer.of(stack_indicators(self.measures, frames))
        return layers

    def _access(self) -> pa.Table:
        zone, measure = np.indices(self.values.shape).reshape(2, -1)
        described = describe_measures(self.measures, measure)
        name = described.pop("measure")
        columns = {f"{self.measures[0].role}_id": texts(self.zones.ids, zone), **described}
        return make_table({**columns, "value": nullable(self.values.ravel()), "measure": name})

    def _zones(self) -> pa.Table:
        role, zones = self.measures[0].role, self.zones
        columns = {f"{role}_id": as_words(zones.ids), f"{role}_name": as_words(zones.names)}
        for name, column in self.residents._asdict().items() if self.residents else ():
            if column is not None:
                columns[name] = as_words(column) if name == "group" else nullable(column)
        names = (measure.name for measure in self.measures)
        return make_table(columns | dict(zip(names, map(nullable, self.values.T), strict=True)))


def zone_columns(measures: Sequence[Measure], residents: Residents | None) -> list[str]:
    """List the columns that `zones` will have."""
    given = [name for name in Residents._fields if getattr(residents, name, None) is not None]
    role = measures[0].role
    return [f"{role}_id", f"{role}_name", *given, *(measure.name for measure in measures)]


def stack_indicators(measures: Sequence[Measure], frames: Sequence[pd.DataFrame]) -> pa.Table:
    """Make one table of a frame for each measure. A frame has `group`, and then its figures."""
    rows, measure = pd.concat(frames), np.arange(len(measures)).repeat(len(frames[0]))
    columns = {**describe_measures(measures, measure), "group": as_words(rows["group"])}
    figures = {name: nullable(rows[name].to_numpy(float)) for name in rows.columns[1:]}
    return make_table(columns | figures)


def residents_of(zones: Mapping[str, Any]) -> Residents | None:
    """Return the people of a table `zones`, given as a data frame, or None if it has none."""
    columns = {name: np.asarray(zones[name]) for name in Residents._fields if name in zones}
    return Residents(**columns) if columns else None


def describe_measures(measures: Sequence[Measure], rows: Array) -> dict[str, Any]:
    """Return the columns that say which measure each row has. `rows` are positions among them."""
    columns: dict[str, Any] = {
        "measure": texts([measure.name for measure in measures], rows),
        "opportunity": texts([measure.opportunity for measure in measures], rows),
    }
    for name in dict.fromkeys(name for measure in measures for name in measure.within):
        amounts = [measure.within.get(name) for measure in measures]
        columns[f"within_{name}"] = pa.array(amounts, pa.float64()).take(rows)
    if any(numbers := [measure.nearest for measure in measures]):
        columns["nearest"] = pa.array(numbers, pa.float64()).take(rows)
    percentiles = [measure.percentile for measure in measures]
    if MEAN in percentiles:
        columns["percentile"] = texts(list(map(str, percentiles)), rows)
    elif any(percentiles):
        columns["percentile"] = np.array(percentiles, np.int32)[rows]
    return columns


def nullable(values: Array) -> pa.Array:
    """Return numbers with nulls for NaN."""
    return pa.array(values, pa.float64(), from_pandas=True)
