"""This module makes the tables that compare two results of `access`, zone by zone."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, cast

import numpy as np
import pyarrow as pa

from gtfs_mosp.commands.access.indicators import (
    ROUNDING,
    Residents,
    groups_of,
    indicators,
    why_no_palma,
)
from gtfs_mosp.commands.access.measures import AccessRecord, Measure, measures_of
from gtfs_mosp.commands.access.tables import (
    describe_measures,
    nullable,
    residents_of,
    stack_indicators,
)
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.comparison.differences import nothing_in_common
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.comparison.verdicts import BETTER, GAINED, LOST, SAME, VERDICTS, WORSE, judge_values
from gtfs_mosp.inputs.shapes import points_and_polygons
from gtfs_mosp.options.vehicles import criteria_only_in
from gtfs_mosp.results.columns import make_table, to_frame
from gtfs_mosp.results.geometry import Built
from gtfs_mosp.results.identity import Positions, match_places
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Contents, Record
from gtfs_mosp.results.texts import texts

_PARTS = ("before", "after", "change")


class ZoneTables:
    """The builder of `changes`, `zones` and `indicators`, for the zones and measures in common."""

    def __init__(self, results: Sequence[Contents], labels: str, record: CompareRecord) -> None:
        """`labels` names both results, before and after, for messages."""
        zones, records = [one.layers["zones"] for one in results], [one.record for one in results]
        listed = [measures_of(cast(AccessRecord, own).measures) for own in records]
        columns = _shared_columns(listed, records)
        self.measures = [measure for measure, _ in columns]
        _check_alike(listed, self.measures, [own.options["grid"] for own in records], labels)
        names = list(zip(*(own for _, own in columns), strict=True))
        unshared = {
            one.name
            for own, used in zip(listed, names, strict=True)
            for one in own
            if one.name not in used
        }
        self._role = self.measures[0].role
        role = f"{self._role}s"
        places = [_places(*side, role) for side in zip(zones, records, strict=True)]
        match = match_places(*places)
        self.matches, paired = {role: match}, np.flatnonzero(match.old != NONE)
        if not len(paired):
            raise nothing_in_common(labels, role, match)
        self._layers, self._rows = zones, [match.old[paired], paired]
        rest = (np.delete(own.ids, rows) for own, rows in zip(places, self._rows, strict=True))
        left_out = {"measures": unshared, role: {*map(str, chain(*rest))}}
        self.left_out = {role: sorted(own) for role, own in left_out.items() if own}

        frames = [
            to_frame(own.table).take(rows) for own, rows in zip(zones, self._rows, strict=True)
        ]
        before, after = (f[list(own)].to_numpy(float) for f, own in zip(frames, names, strict=True))
        is_time = np.array([measure.nearest is not None for measure in self.measures])
        self._verdicts = verdicts = judge_values(before, after, is_time=is_time)
        self._values = before, after, np.where(verdicts == SAME, 0 * before, after - before)
        self._clear = _are_clear(verdicts, before, after, record.options["min_change"])
        wins, losses = (np.isin(verdicts, own) for own in ([BETTER, GAINED], [WORSE, LOST]))
        self._counted = {"winners": wins, "losers": losses}
        self._counted |= {f"clear_{name}": own & self._clear for name, own in self._counted.items()}
        self._residents = list(map(residents_of, frames))
        self._peopled = int(bool(self._residents[1]) or not self._residents[0])
        lines = [own.options["poverty_line"] for own in records]
        self._poverty_line = lines[1] or lines[0]
        self._warn(record, lines)

    def layers(self, geometry: bool) -> dict[str, Layer]:
        side = self._peopled
        zones = self._layers[side].table.take(self._rows[side])
        ids = self._layers[1].table[f"{self._role}_id"].take(self._rows[1])
        zone, measure = np.indices(self._verdicts.shape).reshape(2, -1)
        described = describe_measures(self.measures, measure)
        name = described.pop("measure")
        changes = {
            f"{self._role}_id": texts(ids.to_pylist(), zone),
            **described,
            **{part: nullable(own.ravel()) for part, own in zip(_PARTS, self._values, strict=True)},
            "verdict": texts(VERDICTS, self._verdicts.ravel()),
            "clear": self._clear.ravel(),
            "measure": name,
        }
        kept = [
            name
            for name in [f"{self._role}_name", *Residents._fields]
            if name in zones.schema.names
        ]
        columns = {f"{self._role}_id": ids, **{name: zones[name] for name in kept}}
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
        columns = ["mean_before", "mean_after", "mean_change", "population", *self._counted]
        table = self._indicators(residents).select(["measure", *columns])
        return list(table.to_pylist())

    def _warn(self, record: CompareRecord, lines: list[float | None]) -> None:
        """Warn of a doubtful `--min-change`, of two poverty lines, and of null Palma ratios."""
        least = record.options["min_change"]
        if not isinstance(least, str) and 0 < least < 1 and not self.measures[0].compete:
            record.warn(f"--min-change {least:g} is an amount. As a share it is {100 * least:g}%.")
        if all(lines) and lines[0] != lines[1]:
            record.warn(f"The results differ in --poverty-line. Here both have {lines[1]:,.12g}.")
        sides = {
            f"{measure.name}_{part}": values[:, number]
            for number, measure in enumerate(self.measures)
            for part, values in zip(_PARTS[:2], self._values, strict=False)
        }
        for reason in why_no_palma(sides, self._residents[self._peopled]):
            record.warn(reason)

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
            given = {"is_time": measure.nearest is not None, "poverty_line": self._poverty_line}
            before, after = (
                indicators(own[:, number], residents, **given) for own in self._values[:2]
            )
            counted = {name: share(marks[:, number]) for name, marks in self._counted.items()}
            rows = after[["group", "population"]].assign(**counted)
            for name in after.columns[2:]:
                sides = before[name], after[name], after[name] - before[name]
                rows[[f"{name}_{part}" for part in _PARTS]] = np.transpose(sides)
            frames.append(rows)
        return stack_indicators(self.measures, frames)


def _are_clear(verdicts: Array, before: Array, after: Array, least: str | float) -> Array:
    """Mark the changes that reach an amount, or a share such as `5%` of the value before.

    A time to the nearest is NaN where nothing is reached, and a change from or to that is clear.
    """
    needed = float(least[:-1]) / 100 * before if isinstance(least, str) else least
    return (verdicts != SAME) & ~(np.abs(after - before) < needed * ROUNDING)


def _shared_columns(
    measures: Sequence[list[Measure]], records: Sequence[Record]
) -> list[tuple[Measure, list[str]]]:
    """Return the measures that both results have, each with its column before and after.

    A run without a bicycle keeps within any budget of cycling, so it need not have that budget.
    """
    old, new = (own.options for own in records)
    lacking = criteria_only_in(new, old), criteria_only_in(old, new)
    known = [{one.name for one in own} for own in measures]
    found: dict[str, tuple[Measure, list[str]]] = {}
    for measure in [*measures[1], *measures[0]]:
        names = [measure.without(own).name for own in lacking]
        if names[0] in known[0] and names[1] in known[1]:
            found.setdefault(measure.name, (measure, names))
    return list(found.values())


def _check_alike(
    measures: Sequence[list[Measure]], shared: list[Measure], grids: list[float | None], labels: str
) -> None:
    """Refuse two results that measure different things, or whose hexagons differ."""
    old, new = measures
    for name in ["inbound", "compete"]:
        if bool(getattr(old[0], name)) != bool(getattr(new[0], name)):
            raise InputError(
                f"{labels} measure different things, since only one has --{name}. "
                "Give it to both or to neither."
            )
    if not shared:
        raise InputError(
            f"{labels} have no measure in common: one has {old[0].name}, and the other "
            f"{new[0].name}. Give both the same --opportunities, --within and model."
        )
    if all(grids) and grids[0] != grids[1]:
        raise InputError(
            f"{labels} have other grids, of {grids[0]:g} and {grids[1]:g} m, so their hexagons "
            "are different places. Give both the same --grid."
        )


def _places(zones: Layer, record: Record, role: str) -> Positions:
    """Return the zones of a result. Release 0.2.0 has their positions only in its shapes."""
    if record.positions:
        return Positions.read(record.positions[role])
    ids = zones.table["origin_id"].to_pylist()
    if not zones.draw:
        return Positions.read(dict.fromkeys(ids))
    return Positions(ids, points_and_polygons(zones.frame().geometry, "zones")[0])
