"""This module makes the tables that compare two results of `access`, zone by zone."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, cast

import numpy as np
import pyarrow as pa

from gtfs_mosp.commands.access.indicators import FIGURES, Residents, groups_of, indicators
from gtfs_mosp.commands.access.measures import AccessRecord, measures_of
from gtfs_mosp.commands.access.tables import (
    ZONE_COLUMNS,
    describe_measures,
    nullable,
    residents_of,
    stack_indicators,
)
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.comparison.differences import nothing_in_common
from gtfs_mosp.comparison.verdicts import BETTER, GAINED, LOST, SAME, VERDICTS, WORSE, judge_values
from gtfs_mosp.inputs.shapes import points_and_polygons
from gtfs_mosp.results.columns import make_table, to_frame
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.identity import Positions, match_places
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Contents, Record
from gtfs_mosp.results.texts import texts

_PARTS = ("before", "after", "change")


class ZoneTables:
    """The builder of `changes`, `zones` and `indicators`, for the zones and measures in common."""

    def __init__(self, results: Sequence[Contents], labels: str) -> None:
        """`labels` names both results, before and after, for messages."""
        zones, records = [one.layers["zones"] for one in results], [one.record for one in results]
        listed = (measures_of(cast(AccessRecord, record).measures) for record in records)
        old, new = ({one.name: one for one in own} for own in listed)
        self.measures = [measure for name, measure in new.items() if name in old]
        if not self.measures:
            raise InputError(
                f"{labels} have no measure in common: one has {next(iter(old))}, and the other "
                f"{next(iter(new))}. Give both the same --opportunities, --within and model."
            )
        grids = [record.options["grid"] for record in records]
        if all(grids) and grids[0] != grids[1]:
            raise InputError(
                f"{labels} have other grids, of {grids[0]:g} and {grids[1]:g} m, so their hexagons "
                "are different places. Give both the same --grid."
            )
        places = list(map(_places, zones, records))
        match = match_places(*places)
        self.matches, paired = {"origins": match}, np.flatnonzero(match.old != NONE)
        if not len(paired):
            raise nothing_in_common(labels, "origins", match)
        self._layers, self._rows = zones, [match.old[paired], paired]
        rest = (np.delete(own.ids, rows) for own, rows in zip(places, self._rows, strict=True))
        left_out = {"measures": old.keys() ^ new.keys(), "origins": {*map(str, chain(*rest))}}
        self.left_out = {role: sorted(own) for role, own in left_out.items() if own}

        frames = [
            to_frame(own.table).take(rows) for own, rows in zip(zones, self._rows, strict=True)
        ]
        names = [measure.name for measure in self.measures]
        before, after = (frame[names].to_numpy(float) for frame in frames)
        is_time = np.array([measure.nearest is not None for measure in self.measures])
        self._verdicts = verdicts = judge_values(before, after, is_time=is_time)
        self._values = before, after, np.where(verdicts == SAME, 0 * before, after - before)
        self._wins, self._losses = (np.isin(verdicts, x) for x in ([BETTER, GAINED], [WORSE, LOST]))
        self._residents = list(map(residents_of, frames))
        self._peopled = int(bool(self._residents[1]) or not self._residents[0])

    def layers(self, geometry: bool) -> dict[str, Layer]:
        side = self._peopled
        zones = self._layers[side].table.take(self._rows[side])
        ids = self._layers[1].table["origin_id"].take(self._rows[1])
        origin, measure = np.indices(self._verdicts.shape).reshape(2, -1)
        described = describe_measures(self.measures, measure)
        name = described.pop("measure")
        changes = {
            "origin_id": texts(ids.to_pylist(), origin),
            **described,
            **{part: nullable(own.ravel()) for part, own in zip(_PARTS, self._values, strict=True)},
            "verdict": texts(VERDICTS, self._verdicts.ravel()),
            "measure": name,
        }
        columns = {name: zones[name] for name in ZONE_COLUMNS if name in zones.column_names}
        columns["origin_id"] = ids
        for number, one in enumerate(self.measures):
            for part, values in zip(_PARTS, self._values, strict=True):
                columns[f"{one.name}_{part}"] = nullable(values[:, number])
        layers = {
            "changes": Layer.of(make_table(changes)),
            "zones": Layer.of(make_table(columns), self._shapes() if geometry else None),
        }
        if residents := self._residents[side]:
            layers["indicators"] = Layer.of(self._indicators(residents))
        return layers

    def overview(self) -> list[dict[str, Any]]:
        """Return each measure's means, winners and losers: of people if known, else of zones."""
        zones = Residents(np.ones(len(self._verdicts)))
        residents = (self._residents[self._peopled] or zones)._replace(group=None)
        columns = ["mean_before", "mean_after", "mean_change", "population", "winners", "losers"]
        table = self._indicators(residents).select(["measure", *columns])
        return list(table.to_pylist())

    def _shapes(self) -> Built | None:
        for layer, rows in list(zip(self._layers, self._rows, strict=True))[::-1]:
            if layer.geometry:
                return Built(shapes(layer)[rows], layer.geometry.type)
        return None

    def _indicators(self, residents: Residents) -> pa.Table:
        """Weight both sides by the same people, so that a change comes from transport alone."""
        people, groups, frames = residents.population, groups_of(residents).values(), []

        def share(marked: Array) -> list[float]:
            return [people[members][marked[members]].sum() for members in groups]

        for number, measure in enumerate(self.measures):
            before, after = (
                indicators(values[:, number], residents, is_time=measure.nearest is not None)
                for values in self._values[:2]
            )
            rows = after[["group", "population"]].assign(
                winners=share(self._wins[:, number]), losers=share(self._losses[:, number])
            )
            for name in FIGURES[1:]:
                sides = before[name], after[name], after[name] - before[name]
                rows[[f"{name}_{part}" for part in _PARTS]] = np.transpose(sides)
            frames.append(rows)
        return stack_indicators(self.measures, frames)


def _places(zones: Layer, record: Record) -> Positions:
    """Return the origins of a result. Release 0.2.0 has their positions only in its shapes."""
    if record.positions:
        return Positions.read(record.positions["origins"])
    ids = zones.table["origin_id"].to_pylist()
    if not zones.draw:
        return Positions.read(dict.fromkeys(ids))
    return Positions(ids, points_and_polygons(zones.frame().geometry, "zones")[0])
