"""This module reads one result of `paths` or `matrix`, an origin at a time."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from gtfs_mosp.common.arrays import Array, firsts, offsets
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.results.columns import plain, to_frame
from gtfs_mosp.results.identity import Positions
from gtfs_mosp.results.layers import RowReader, shapes
from gtfs_mosp.results.record import Contents

_PLACE = ["destination_id", "destination_name", "destination_lon", "destination_lat"]
_FLAGS = {"origins": "from", "destinations": "to"}


class Extent(NamedTuple):
    """An Extent says where an origin's rows are: among the pairs, and among the paths."""

    name: str
    pairs: slice
    paths: slice


_NOWHERE = Extent("", slice(0, 0), slice(0, 0))


class Side:
    """One of the two results that are compared.

    The rows of an origin follow each other, and its paths are in the order of its pairs.
    """

    def __init__(self, result: Contents, label: str) -> None:
        (self.layers, self.record), self.label = result, label
        self.table = next(name for name in ["paths", "fronts", "summary"] if name in self.layers)
        """This names the table that has the fronts."""

    @cached_property
    def _rows(self) -> tuple[dict[str, Extent], pd.DataFrame]:
        return self._survey()

    @property
    def origins(self) -> dict[str, Extent]:
        return self._rows[0]

    @property
    def destinations(self) -> pd.DataFrame:
        """This has the id, name, longitude and latitude of each destination that has a row."""
        return self._rows[1]

    def open(self, pair_columns: Sequence[str], path_columns: Sequence[str]) -> "SideReader":
        pairs = RowReader(self.layers["summary"], ["destination_id", "n_paths", *pair_columns])
        return SideReader(self, pairs, RowReader(self.layers[self.table], path_columns))

    def seen(self, role: str) -> list[str]:
        """List the origins or the destinations that have a row."""
        return list(self.origins if role == "origins" else self.destinations.destination_id)

    def places(self, role: str) -> Positions:
        """Return the origins or the destinations that were searched, as far as the result tells.

        Releases before 0.3.0 have positions only for the destinations that have a row, and
        release 0.1.0 has no list of its places.
        """
        if self.record.positions:
            return Positions.read(self.record.positions[role])
        listed = self.record.place_ids or {}
        unserved = (self.record.out_of_reach or {}).get(role, ())
        ids = listed.get(role) or dict.fromkeys([*self.seen(role), *unserved])
        rows = self.destinations
        if role == "origins" and not self._has_one_set_of_places:
            rows = rows[:0]
        return Positions(rows.destination_id, rows.iloc[:, 2:].to_numpy(float)).select(ids)

    @property
    def _has_one_set_of_places(self) -> bool:
        """This is true if an id names the same place among the origins and the destinations."""
        listed = self.record.place_ids or {}
        origins, destinations = ((self.given(role), listed.get(role)) for role in _FLAGS)
        typed = self.record.options["from"]
        are_stops = origins[0] == typed and len(origins[1] or typed) <= len(typed)
        return origins == destinations or (are_stops and self.has_every_stop("destinations"))

    def has_every_stop(self, role: str) -> bool:
        return role not in (self.record.place_ids or {}) and not self.given(role)

    def given(self, role: str) -> list[str]:
        """List the places of a role that were typed, and the digests of its files."""
        files = [entry["sha256"] for entry in self.record.inputs if entry["name"] == role]
        return [*self.record.options[_FLAGS[role]], *files]

    def origin_points(self) -> dict[str, Array]:
        """Return the positions of the origins, where the lines of their paths tell them."""
        if self.table != "paths" or not self.layers["paths"].draw:
            return {}
        starts = {key: own.paths for key, own in self.origins.items()}
        starts = {key: rows for key, rows in starts.items() if rows.stop > rows.start}
        lines = shapes(
            self.layers["paths"], np.array([rows.start for rows in starts.values()], int)
        )
        points = map(shapely.get_coordinates, lines)
        return {key: own[0] for key, own in zip(starts, points, strict=True) if len(own)}

    def _survey(self) -> tuple[dict[str, Extent], pd.DataFrame]:
        """Find where each origin's rows are, and the destinations."""
        origins: dict[str, Extent] = {}
        known = plain(self.layers["summary"].head.select(_PLACE))
        pair = path = 0
        for group in self.layers["summary"].groups:
            rows = group.read(["origin_id", "origin_name", "n_paths", *_PLACE]).combine_chunks()
            starts = np.flatnonzero(firsts(_codes(rows["origin_id"])))
            bounds = np.append(starts, len(rows))
            pairs, paths = pair + bounds, path + offsets(rows["n_paths"].to_numpy())[bounds]
            heads = rows.select(["origin_id", "origin_name"]).take(starts).to_pylist()
            for n, head in enumerate(heads):
                own = Extent(
                    head["origin_name"] or "", *(slice(*x[n : n + 2]) for x in (pairs, paths))
                )
                self._extend(origins, head["origin_id"], own)
            pair, path = pairs[-1], paths[-1]
            distinct = np.sort(np.unique(_codes(rows["destination_id"]), return_index=True)[1])
            places = plain(rows.select(_PLACE).take(distinct)).cast(known.schema)
            is_new = pc.invert(pc.is_in(places["destination_id"], known["destination_id"]))
            if pc.any(is_new).as_py():
                known = pa.concat_tables([known, places.filter(is_new)]).combine_chunks()
        if self.table != "summary" and path != self.layers[self.table].size:
            raise InputError(f"The tables of {self.label} do not match. Run its command again.")
        return origins, to_frame(known)

    def _extend(self, origins: dict[str, Extent], origin: str, rows: Extent) -> None:
        """Add rows to those of an origin, which may have started in the group before."""
        earlier = origins.get(origin, rows)
        if earlier is not rows and earlier.pairs.stop != rows.pairs.start:
            raise InputError(f"The rows of {self.label} are out of order. Run its command again.")
        pairs = slice(earlier.pairs.start, rows.pairs.stop)
        origins[origin] = Extent(rows.name, pairs, slice(earlier.paths.start, rows.paths.stop))


class SideReader(NamedTuple):
    """A SideReader gives some columns of an origin's pairs and paths."""

    side: Side
    pairs: RowReader
    paths: RowReader

    def read(self, origin: str | None) -> tuple[pa.Table, pa.Table]:
        rows = self.side.origins.get(origin or "", _NOWHERE)
        pairs = self.pairs[rows.pairs]
        if self.side.table == "summary":  # With one criterion, a front is its least value.
            least = self.paths[rows.pairs].filter(pairs["n_paths"].to_numpy() > 0)
            return pairs, least.rename_columns([n.removeprefix("min_") for n in least.column_names])
        return pairs, self.paths[rows.paths]


def _codes(column: pa.ChunkedArray) -> Array:
    """Number the values of a text column."""
    return pc.dictionary_encode(column).combine_chunks().indices.to_numpy()
