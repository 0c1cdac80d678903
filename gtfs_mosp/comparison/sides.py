"""This module reads one result of `paths` or `matrix`, an origin at a time."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from gtfs_mosp.common.arrays import Array, firsts, offsets
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.results.columns import plain, to_frame
from gtfs_mosp.results.layers import Layer, RowReader, shapes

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

    def __init__(self, layers: Mapping[str, Layer], run: Mapping[str, Any], label: str) -> None:
        self.layers, self.run, self.label = layers, run, label
        self.table = next(name for name in ["paths", "fronts", "summary"] if name in layers)
        """This names the table that has the fronts."""
        self.origins: dict[str, Extent] = {}
        self.destinations = self._survey()
        """This has the id, name, longitude and latitude of each destination."""

    def open(self, pair_columns: Sequence[str], path_columns: Sequence[str]) -> "SideReader":
        pairs = RowReader(self.layers["summary"], ["destination_id", "n_paths", *pair_columns])
        return SideReader(self, pairs, RowReader(self.layers[self.table], path_columns))

    def seen(self, role: str) -> list[str]:
        """List the origins or the destinations that have a row."""
        return list(self.origins if role == "origins" else self.destinations.destination_id)

    def asked(self, role: str) -> set[str] | None:
        """Return the origins or the destinations that were searched, or None for every stop.

        A matrix has no row for a pair without a path, and release 0.1.0 did not list its places.
        """
        if role in self.run.get("place_ids", {}):
            return set(self.run["place_ids"][role])
        if "place_ids" in self.run or not self.given(role):
            return None
        return {*self.seen(role), *self.run.get("out_of_reach", {}).get(role, ())}

    def given(self, role: str) -> list[str]:
        """List the places of a role that were typed, and the digests of its files."""
        files = [entry["sha256"] for entry in self.run["inputs"] if entry["name"] == role]
        return [*self.run["options"][_FLAGS[role]], *files]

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

    def _survey(self) -> pd.DataFrame:
        """Note where each origin's rows are, and return the destinations."""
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
                self._extend(head["origin_id"], own)
            pair, path = pairs[-1], paths[-1]
            distinct = np.sort(np.unique(_codes(rows["destination_id"]), return_index=True)[1])
            places = plain(rows.select(_PLACE).take(distinct)).cast(known.schema)
            is_new = pc.invert(pc.is_in(places["destination_id"], known["destination_id"]))
            if pc.any(is_new).as_py():
                known = pa.concat_tables([known, places.filter(is_new)]).combine_chunks()
        if self.table != "summary" and path != self.layers[self.table].size:
            raise InputError(f"The tables of {self.label} do not match. Run its command again.")
        return to_frame(known)

    def _extend(self, origin: str, rows: Extent) -> None:
        """Add rows to those of an origin, which may have started in the group before."""
        earlier = self.origins.get(origin, rows)
        if earlier is not rows and earlier.pairs.stop != rows.pairs.start:
            raise InputError(f"The rows of {self.label} are out of order. Run its command again.")
        pairs = slice(earlier.pairs.start, rows.pairs.stop)
        self.origins[origin] = Extent(rows.name, pairs, slice(earlier.paths.start, rows.paths.stop))


class SideReader(NamedTuple):
    """A SideReader gives some columns of an origin's pairs and paths."""

    side: Side
    pairs: RowReader
    paths: RowReader

    def read(self, origin: str) -> tuple[pa.Table, pa.Table]:
        rows = self.side.origins.get(origin, _NOWHERE)
        pairs = self.pairs[rows.pairs]
        if self.side.table == "summary":  # With one criterion, a front is its least value.
            least = self.paths[rows.pairs].filter(pairs["n_paths"].to_numpy() > 0)
            return pairs, least.rename_columns([n.removeprefix("min_") for n in least.column_names])
        return pairs, self.paths[rows.paths]


def _codes(column: pa.ChunkedArray) -> Array:
    """Number the values of a text column."""
    return pc.dictionary_encode(column).combine_chunks().indices.to_numpy()
