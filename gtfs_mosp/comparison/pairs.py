"""This module compares the fronts of two results, for one origin after another."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.comparison.sides import Side
from gtfs_mosp.comparison.verdicts import judge_fronts
from gtfs_mosp.results.columns import criterion_column, plain
from gtfs_mosp.results.texts import TEXT, as_words
from gtfs_mosp.streets.straight import walk_seconds

SIDES = ("before", "after")

_ELSEWHERE_M = 1000


class Change(NamedTuple):
    """A Change holds what became of the pairs of one origin."""

    origin: int
    destination: Array
    verdict: Array
    figures: Array  # by side, figure and pair; NaN where there is none
    ranges: Array  # per pair, where its paths start and end in those of each side
    paths: list[pa.Table]  # per side


class Pairs:
    """The pairs that two results have in common, or that one of them reaches alone."""

    def __init__(self, before: Side, after: Side) -> None:
        self.sides = sides = before, after
        options = [side.run["options"] for side in sides]
        self.criteria = list(map(criterion_column, options[0]["criteria"]))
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
            all(map(_in_window, options)) and len({o["window"] for o in options}) < 2
        )
        """This is true if paths also compete on their departures, as within one front."""
        self.shown = [*self.criteria, *(name for name in ["departure", "routes"] if name in paths)]
        """These are the columns that describe a path on both sides."""
        read = [*self.shown, *["walk_s"] * ("walk_s" in paths)]
        self._readers = [
            side.open(self.figures, self.figures[:1] if side.table == "summary" else read)
            for side in sides
        ]
        self.left_out: dict[str, list[str]] = {}
        """By role, the places that only one of the results was asked for."""
        self.destinations = self._destinations()
        self.origins = self._origins()
        self._ids = as_words(self.destinations.destination_id)

    def compare(self, origin: int) -> Change:
        """Judge every pair of one origin."""
        key = self.origins.origin_id.iat[origin]
        pairs, paths = zip(*(reader.read(key) for reader in self._readers), strict=True)
        row = np.full((2, len(self._ids) + 1), NONE)  # The last column takes those left out.
        for side, own in enumerate(pairs):
            place = pc.index_in(own["destination_id"].cast(TEXT), self._ids).fill_null(NONE)
            row[side, place.to_numpy()] = np.arange(len(own))
        destination = np.flatnonzero((row[:, :-1] != NONE).any(axis=0))
        figures, ranges = [], []
        for own, rows in zip(pairs, row[:, destination], strict=True):
            figures.append([pick(_floats(own[name]), rows, np.nan) for name in self.figures])
            first = offsets(own["n_paths"].to_numpy())
            ranges += [pick(first[:-1], rows, 0), pick(first[1:], rows, 0)]
        bounds = np.stack(ranges, axis=1)
        old, new = map(self._vectors, self.sides, paths)
        verdict = judge_fronts(old, new, bounds)
        return Change(origin, destination, verdict, np.array(figures), bounds, list(paths))

    def fronts(self, change: Change, pairs: Array) -> pa.Table:
        """Return the paths of both sides for some pairs of an origin."""
        parts = []
        for side, (name, paths) in enumerate(zip(SIDES, change.paths, strict=True)):
            start, end = change.ranges[pairs, 2 * side : 2 * side + 2].T
            pair, rows = spread(start, end - start)
            ends = {
                "origin_id": as_words([self.origins.origin_id.iat[change.origin]] * len(rows)),
                "destination_id": self._ids.take(change.destination[pairs][pair]),
                "side": as_words([name] * len(rows)),
            }
            own = plain(paths.select(self.shown).take(rows))
            kinds = {n: TEXT if n in ("departure", "routes") else pa.float64() for n in self.shown}
            parts.append(pa.table(ends | {n: own[n].cast(kind) for n, kind in kinds.items()}))
        return pa.concat_tables(parts)

    def _vectors(self, side: Side, paths: pa.Table) -> Array:
        """Return the values by which paths are judged. An unknown fare is worse than any other."""
        columns = [np.nan_to_num(_floats(paths[name]), nan=np.inf) for name in self.criteria]
        if self.by_departure:
            options, seconds = side.run["options"], _floats(paths["time_s"])
            clock = pc.utf8_slice_codeunits(paths["departure"].cast(TEXT), 0, 19)
            since = clock.cast(pa.timestamp("s")).to_numpy() - np.datetime64(options["date"])
            leaves, on_foot = since.astype(float), _is_walk(paths, seconds, options)
            # A walk can start at any moment, so only its length counts.
            columns += [np.where(on_foot, -np.inf, end) for end in (-leaves, leaves + seconds)]
        return np.stack(columns, axis=1)

    def _check_fronts(self) -> None:
        (old, new), labels = ([s.run["options"]["criteria"] for s in self.sides], self._labels)
        if set(old) != set(new):
            raise InputError(
                f"{labels} have other criteria: {','.join(old)} and {','.join(new)}. "
                "Their fronts cannot be compared, so search both with the same --criteria."
            )
        for side in self.sides:
            if side.table == "summary" and (len(old) > 1 or _in_window(side.run["options"])):
                raise InputError(
                    f"{side.label} has only a summary, and a verdict needs whole fronts. "
                    "Search it again with --detail fronts."
                )

    @property
    def _labels(self) -> str:
        return " and ".join(side.label for side in self.sides)

    def _common(self, role: str) -> list[str]:
        """List the places of a role that both results were asked for, and that have a row."""
        old, new = (side.seen(role) for side in self.sides)
        asked, given = (
            [ask(side, role) for side in self.sides] for ask in (Side.asked, Side.given)
        )
        known = [own for own in asked if own is not None]
        if given[0] and given[0] == given[1] and not all("place_ids" in s.run for s in self.sides):
            known = []
        either = list(dict.fromkeys([*old, *new]))
        common = [key for key in either if all(key in own for own in known)]
        if not common or (old and new and not known and set(old).isdisjoint(new)):
            raise InputError(
                f"{self._labels} have no {role} in common. Places are matched by their ids."
            )
        if len(common) < len(either):
            self.left_out[role] = sorted({*either} - {*common})
        return common

    def _destinations(self) -> pd.DataFrame:
        old, new = (side.destinations.set_index("destination_id") for side in self.sides)
        common, both = self._common("destinations"), old.index.intersection(new.index)
        metres = great_circle(*(own.loc[both].iloc[:, 1:].to_numpy(float) for own in (old, new)))
        if len(metres) and (metres > _ELSEWHERE_M).all():
            raise InputError(
                f"{self._labels} have no destinations in common: those with the same id lie apart."
            )
        places = pd.concat([new, old])
        return places[~places.index.duplicated()].loc[common].reset_index()

    def _origins(self) -> pd.DataFrame:
        """Return the origins, with the positions that their paths or the destinations tell."""
        ids, (before, after) = self._common("origins"), self.sides
        points: dict[str, Any] = {}
        for side in self.sides:
            places = side.destinations
            points |= dict(zip(places.destination_id, places.iloc[:, 2:].to_numpy(), strict=True))
        points |= before.origin_points() | after.origin_points()
        lon, lat = np.array([points.get(key, (np.nan, np.nan)) for key in ids], float).T
        names = [(after.origins.get(key) or before.origins[key]).name for key in ids]
        columns = {"origin_id": ids, "origin_name": names, "origin_lon": lon, "origin_lat": lat}
        return pd.DataFrame(columns)


def _in_window(options: Mapping[str, Any]) -> bool:
    return options["model"] == "timetable" and bool(options["window"])


def _is_walk(paths: pa.Table, seconds: Array, options: Mapping[str, Any]) -> Array:
    """Mark the paths that have no ride, as far as their columns tell."""
    if "walk_s" in paths.column_names:
        return _floats(paths["walk_s"]) == seconds
    if "walk_m" in paths.column_names:
        return walk_seconds(_floats(paths["walk_m"]), options["walk_speed"]) >= seconds
    return np.zeros(len(paths), bool)


def _floats(column: pa.ChunkedArray) -> Array:
    return column.to_numpy().astype(np.float64)
