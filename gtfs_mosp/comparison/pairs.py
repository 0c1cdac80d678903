"""This module compares the fronts of two results, for one origin after another."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.comparison.differences import digests, judged_criteria, nothing_in_common
from gtfs_mosp.comparison.record import SIDES
from gtfs_mosp.comparison.sides import Side
from gtfs_mosp.comparison.verdicts import judge_fronts
from gtfs_mosp.options.vehicles import Riding, vehicle_criteria
from gtfs_mosp.results.columns import criterion_column, has_text, plain
from gtfs_mosp.results.identity import Match, Positions, match_places
from gtfs_mosp.results.texts import TEXT, as_words
from gtfs_mosp.streets.straight import walk_seconds


class OriginPairs(NamedTuple):
    """This holds what became of the pairs of one origin, or of a list."""

    origin: Array  # per pair, like the next two
    destination: Array
    verdict: Array
    figures: Array  # by side, figure and pair; NaN where there is none
    ranges: Array  # per pair, where its paths start and end in those of each side
    paths: list[pa.Table]  # per side


class Pairs:
    """The pairs that two results have in common, or that one of them reaches alone."""

    def __init__(self, before: Side, after: Side) -> None:
        self.sides = sides = before, after
        options = [side.record.options for side in sides]
        judged = judged_criteria(before.record, after.record)
        self.criteria = [criterion_column(name, options[0]) for name in judged]
        self._check_fronts()
        summary, paths = (
            set.intersection(*(set(s.layers[table or s.table].head.column_names) for s in sides))
            for table in ["summary", None]
        )
        percentiles = [f"p{percent}_time_s" for percent in options[0]["percentiles"]]
        self.figures = [f"min_{name}" for name in self.criteria]
        self.figures += [name for name in percentiles if name in summary]
        """These are the columns of `summary` that are compared."""

        self.by_departure = (
            all(side.record.in_window for side in sides) and len({o["window"] for o in options}) < 2
        )
        """This is true if paths also compete on their departures, as within one front."""
        self.warnings = []
        if self.by_departure and "routes" not in paths and _hides_direct_rides(sides):
            self.by_departure = False
            self.warnings.append(
                "Paths are judged without their departures, since a table of fronts does not say "
                "which need no transit and can leave at any time. To count the departures too, "
                "search both with --detail paths."
            )
        has_vehicles = any(map(vehicle_criteria, options))
        texts = ["departure", "routes", *["modes"] * has_vehicles]
        self.shown = [*self.criteria, *(name for name in texts if name in paths)]
        """These are the columns that describe a path on both sides."""
        self.left_out: dict[str, list[str]] = {}
        """By role, the places that only one of the results was asked for."""
        self.matches: dict[str, Match] = {}
        self._open(self.shown)

    def _open(self, path_columns: Sequence[str]) -> None:
        """Prepare to read both sides, and join their places."""
        self._readers = [
            side.open(self.figures, self.figures[:1] if side.table == "summary" else path_columns)
            for side in self.sides
        ]
        self.destinations, destination_ids = self._join("destinations")
        self.origins, self._origin_ids = self._join("origins")
        self._destination_ids = [pa.array(own, TEXT) for own in destination_ids]
        self._ids = as_words(self.destinations.destination_id)

    def compare(self, origin: int) -> OriginPairs:
        """Judge every pair of one origin."""
        rows_of = zip(self._readers, self._origin_ids, strict=True)
        pairs, paths = zip(*(reader.read(ids[origin]) for reader, ids in rows_of), strict=True)
        row = np.full((2, len(self._ids) + 1), NONE)  # The last column takes those left out.
        for side, (own, ids) in enumerate(zip(pairs, self._destination_ids, strict=True)):
            place = pc.index_in(own["destination_id"].cast(TEXT), ids).fill_null(NONE)
            row[side, place.to_numpy()] = np.arange(len(own))
        destination = np.flatnonzero((row[:, :-1] != NONE).any(axis=0))
        figures, ranges = [], []
        for own, rows in zip(pairs, row[:, destination], strict=True):
            figures.append([pick(floats(own[name]), rows, np.nan) for name in self.figures])
            first = offsets(own["n_paths"].to_numpy())
            ranges += [pick(first[:-1], rows, 0), pick(first[1:], rows, 0)]
        bounds = np.stack(ranges, axis=1)
        old, new = map(self._vectors, self.sides, paths)
        verdict, origins = judge_fronts(old, new, bounds), np.full(len(destination), origin)
        return OriginPairs(origins, destination, verdict, np.array(figures), bounds, list(paths))

    def fronts(self, judged: OriginPairs, pairs: Array) -> pa.Table:
        """Return the paths of both sides for some pairs of an origin."""
        parts = []
        for side, (name, paths) in enumerate(zip(SIDES, judged.paths, strict=True)):
            start, end = judged.ranges[pairs, 2 * side : 2 * side + 2].T
            pair, rows = spread(start, end - start)
            ends = {
                "origin_id": as_words(self.origins.origin_id.take(judged.origin[pairs][pair])),
                "destination_id": self._ids.take(judged.destination[pairs][pair]),
                "side": as_words([name] * len(rows)),
            }
            own = plain(paths.select(self.shown).take(rows))
            kinds = {n: pa.float64() if n in self.criteria else TEXT for n in self.shown}
            parts.append(pa.table(ends | {n: own[n].cast(kind) for n, kind in kinds.items()}))
        return pa.concat_tables(parts)

    def _vectors(self, side: Side, paths: pa.Table) -> Array:
        """Return the values by which paths are judged. An unknown fare is worse than any other."""
        columns = [np.nan_to_num(floats(paths[name]), nan=np.inf) for name in self.criteria]
        if self.by_departure:
            options, seconds = side.record.options, floats(paths["time_s"])
            clock = pc.utf8_slice_codeunits(paths["departure"].cast(TEXT), 0, 19)
            since = clock.cast(pa.timestamp("s")).to_numpy() - np.datetime64(options["date"])
            leaves, is_direct = since.astype(float), _needs_no_transit(paths, seconds, options)
            # A path without transit can start at any moment, so only its length counts.
            columns += [np.where(is_direct, -np.inf, end) for end in (-leaves, leaves + seconds)]
        return np.stack(columns, axis=1)

    def _check_fronts(self) -> None:
        before, after = (side.record for side in self.sides)
        old, new = judged_criteria(before, after), judged_criteria(after, before)
        if set(old) != set(new) or not old:
            given = (",".join(own.options["criteria"]) for own in (before, after))
            raise InputError(
                f"{self._labels} have other criteria: {' and '.join(given)}. "
                "Their fronts cannot be compared, so search both with the same --criteria."
            )
        for side in self.sides:
            has_fronts = len(side.record.options["criteria"]) > 1 or side.record.in_window
            if side.table == "summary" and has_fronts:
                raise InputError(
                    f"{side.label} has only a summary, and a verdict needs whole fronts. "
                    "Search it again with --detail fronts."
                )

    @property
    def _labels(self) -> str:
        return " and ".join(side.label for side in self.sides)

    def _join(self, role: str) -> tuple[pd.DataFrame, list[list[str | None]]]:
        """Return the places of a role that can be compared, and the ids of each on both sides.

        A place goes by its id after, if it has one. A place that only one side has counts if the
        other side took every stop, since it is then a stop that was opened or closed.
        """
        old, new = (side.places(role) for side in self.sides)
        match = self.matches[role] = match_places(old, new)
        partners = {old.ids[n]: key for n, key in zip(match.old, new.ids, strict=True) if n != NONE}
        paired = set(partners.values())
        rows: list[tuple[str | None, str | None]] = [(key, partners.get(key)) for key in old.ids]
        rows += [(None, key) for key in new.ids if key not in paired]
        seen = [set(side.seen(role)) for side in self.sides]
        rows = [row for row in rows if row[0] in seen[0] or row[1] in seen[1]]

        moved, may_lack = set(match.moved), [self._may_lack(side, role) for side in self.sides]
        kept = [
            (before, after)
            for before, after in rows
            if (before and after) or (may_lack[after is None] and (before or after) not in moved)
        ]
        if not kept or (all(seen) and not partners):
            raise nothing_in_common(self._labels, role, match)
        if left_out := {before or after or "" for before, after in {*rows} - {*kept}}:
            self.left_out[role] = sorted(left_out)

        ids = [list(own) for own in zip(*kept, strict=True)]
        before, after = map(self._describe, self.sides, [role] * 2, (old, new), ids)
        return after.fillna(before).add_prefix(f"{role[:-1]}_"), ids

    def _may_lack(self, side: Side, role: str) -> bool:
        """Tell whether a side was asked for places that it does not list."""
        same_input = self.sides[0].given(role) == self.sides[1].given(role)
        return side.has_every_stop(role) or (same_input and side.record.place_ids is None)

    @staticmethod
    def _describe(side: Side, role: str, known: Positions, ids: list[str | None]) -> pd.DataFrame:
        """Return the id, name and position that a side has for each of these places."""
        places = pd.DataFrame(known.points, known.ids, ["lon", "lat"])
        if role == "origins":
            names = pd.Series({key: rows.name for key, rows in side.origins.items()}, dtype="str")
            if places.lon.hasnans and (starts := side.origin_points()):
                places = places.fillna(pd.DataFrame(starts, ["lon", "lat"]).T)
        else:
            names = side.destinations.set_index("destination_id").destination_name
        places = places.assign(id=places.index, name=names)[["id", "name", "lon", "lat"]]
        return places.reindex(ids).reset_index(drop=True).astype({"id": "str", "name": "str"})


def _hides_direct_rides(sides: Sequence[Side]) -> bool:
    """Tell whether a ride all the way may have beaten a journey in one run, and not in the other.

    It beats no journey of a run on foot if its metres are a criterion.
    """
    options = [side.record.options for side in sides]
    ridden = list(map(vehicle_criteria, options))
    if all(ridden):
        old, new = (digests(side.record, ["park_at"]) for side in sides)
        others = Riding.fields.keys() - {"park_at"}
        return old != new or any(options[0][name] != options[1][name] for name in others)
    return any({*own} - {*one["criteria"]} for own, one in zip(ridden, options, strict=True))


def _needs_no_transit(paths: pa.Table, seconds: Array, options: Mapping[str, Any]) -> Array:
    """Mark the paths that have no ride, as far as their columns tell."""
    if "routes" in paths.column_names:
        return has_text(paths, "routes", [""])
    if "walk_m" in paths.column_names:
        return walk_seconds(floats(paths["walk_m"]), options["walk_speed"]) >= seconds
    return np.zeros(len(paths), bool)


def floats(column: pa.ChunkedArray) -> Array:
    return column.to_numpy().astype(np.float64)
