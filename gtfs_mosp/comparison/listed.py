"""This module compares two results of a list of pairs, which it joins by `pair_id`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.comparison.pairs import OriginPairs, Pairs, floats
from gtfs_mosp.comparison.sides import Side
from gtfs_mosp.comparison.tables import PairTables, front_sizes, shown_pairs
from gtfs_mosp.comparison.verdicts import judge_fronts
from gtfs_mosp.results.columns import plain, to_frame
from gtfs_mosp.results.identity import SAME_PLACE_M, Match
from gtfs_mosp.results.layers import RowReader
from gtfs_mosp.results.texts import as_words

_ROLES = ["origin", "destination"]
_PARTS = ["id", "name", "lon", "lat"]


class ListedPairs(Pairs):
    """The pairs that have one id in both results, and the same two places."""

    def _open(self, path_columns: Sequence[str]) -> None:
        names = ["pair_id", "status", *(f"{role}_{part}" for role in _ROLES for part in _PARTS)]
        whole = [_read(side, "summary", [*names, "n_paths", *self.figures]) for side in self.sides]
        before, after = (to_frame(own.select(names)) for own in whole)
        old, new = self._match(before, after)
        self.ids = as_words(after.pair_id.take(new))
        self._place: list[Array] = []
        described = []
        for role in _ROLES:
            columns = [f"{role}_{part}" for part in _PARTS]
            first, second = before[columns].take(old).set_axis(new), after[columns].take(new)
            self._place.append(pd.factorize(second[columns[0]])[0])
            places = second.fillna(first).drop_duplicates(columns[0], ignore_index=True)
            described.append(places)
        self.origins, self.destinations = described
        self._ids = as_words(self.destinations.destination_id)
        self._summaries, self._rows = whole, (old, new)
        self._paths = list(map(self._read_paths, self.sides, whole, [path_columns] * 2))

    def judge(self) -> OriginPairs:
        """Judge every pair."""
        figures, ranges = [], []
        for summary, rows in zip(self._summaries, self._rows, strict=True):
            figures.append([floats(summary[name])[rows] for name in self.figures])
            first = offsets(summary["n_paths"].to_numpy())
            ranges += [first[rows], first[rows + 1]]
        bounds = np.stack(ranges, axis=1)
        old, new = map(self._vectors, self.sides, self._paths)
        verdict, (origin, destination) = judge_fronts(old, new, bounds), self._place
        return OriginPairs(origin, destination, verdict, np.array(figures), bounds, self._paths)

    def _read_paths(self, side: Side, summary: pa.Table, columns: Sequence[str]) -> pa.Table:
        if side.table != "summary":
            return _read(side, side.table, columns)
        least = summary.select(self.figures[:1]).filter(summary["n_paths"].to_numpy() > 0)
        return least.rename_columns(self.criteria)  # With one criterion, that is the front.

    def _match(self, before: pd.DataFrame, after: pd.DataFrame) -> tuple[Array, Array]:
        """Return the rows on both sides of the pairs that can be compared."""
        old = pd.Index(before.pair_id).get_indexer(after.pair_id)
        old, new = old[old != NONE], np.flatnonzero(old != NONE)
        alone = [*before.pair_id.drop(old), *after.pair_id.drop(new)]
        self.left_out = {"pairs": alone} if alone else {}
        is_same = np.ones(len(new), bool)
        for role in _ROLES:
            points = [own[[f"{role}_lon", f"{role}_lat"]].to_numpy() for own in (before, after)]
            ids = [own[f"{role}_id"].to_numpy() for own in (before, after)]
            metres = great_circle(points[0][old], points[1][new])
            is_same &= np.where(
                np.isnan(metres), ids[0][old] == ids[1][new], metres <= SAME_PLACE_M
            )
        if not is_same.any():
            raise InputError(
                f"{self._labels} have no pair in common. Pairs are the same if they have one "
                f"pair_id, and both their ends lie within {SAME_PLACE_M} m."
            )
        self.matches = {"pairs": Match(old, {}, after.pair_id.take(new[~is_same]).tolist(), [])}
        was, is_now = (own.status.isin(["ok", "no_path"]).to_numpy() for own in (before, after))
        if not (kept := is_same & (was[old] | is_now[new])).any():
            raise InputError(f"None of the pairs that {self._labels} share could be searched.")
        return old[kept], new[kept]


class ListedTables(PairTables):
    """The builder of the tables of a list of pairs, whose rows start with their `pair_id`."""

    def __init__(self, pairs: ListedPairs) -> None:
        super().__init__(pairs)
        self._pair_ids, self._judged = pairs.ids, pairs.judge()

    def changes(self) -> Iterator[tuple[pa.Table, Array]]:
        table, destination = self._rows([self._judged])
        yield table.add_column(0, "pair_id", self._pair_ids), destination

    def fronts(self) -> pa.Table:
        judged, sizes = self._judged, front_sizes(self._judged.ranges)
        kept = shown_pairs(judged)
        pair = np.concatenate([kept.repeat(own[kept]) for own in sizes])
        return self._pairs.fronts(judged, kept).add_column(0, "pair_id", self._pair_ids.take(pair))


def _read(side: Side, table: str, columns: Sequence[str]) -> pa.Table:
    layer = side.layers[table]
    return plain(RowReader(layer, columns)[slice(0, layer.size)])
