"""This module makes the tables of a comparison of fronts, and sums its changes by place."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.progress import steps
from gtfs_mosp.comparison.pairs import OriginPairs, Pairs
from gtfs_mosp.comparison.record import SIDES
from gtfs_mosp.comparison.verdicts import MIXED, SAME, VERDICTS
from gtfs_mosp.results.columns import Maybe, make_table
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import Texts, as_words, texts

MOST_PATHS = 200_000
"""The table `fronts` has the origins that changed most, up to this many paths."""

_ROWS_AT_ONCE = 100_000


class _Totals:
    """These are the verdicts of each origin or destination, and its sums of changes."""

    def __init__(self, places: pd.DataFrame, figures: int) -> None:
        self.places = places
        self.verdicts = np.zeros((len(places), len(VERDICTS)), np.int64)
        self.sums, self.counts = np.zeros((2, len(places), figures))

    def add(self, place: Array, verdict: Array, differences: Array) -> None:
        cells = np.bincount(place * len(VERDICTS) + verdict, minlength=self.verdicts.size)
        self.verdicts += cells.reshape(self.verdicts.shape)
        for figure, own in enumerate(differences):
            known = ~np.isnan(own)
            self.sums[:, figure] += np.bincount(place[known], own[known], len(self.places))
            self.counts[:, figure] += np.bincount(place[known], minlength=len(self.places))

    def layer(self, figures: Sequence[str], geometry: bool) -> Layer:
        key, name, *_ = self.places
        # Changes that cancel out must leave exactly 0, which maps show as no change.
        means = self.sums.round(9) / np.where(self.counts, self.counts, np.nan)
        columns = {
            key: as_words(self.places[key]),
            name: as_words(self.places[name]),
            **{f"{n}_change": Maybe(m, np.isnan(m)) for n, m in zip(figures, means.T, strict=True)},
            **{f"n_{verdict}": n for verdict, n in zip(VERDICTS, self.verdicts.T, strict=True)},
        }
        points = self.places.iloc[:, 2:].to_numpy(float)
        is_drawn = geometry and not np.isnan(points).all()
        return Layer.of(make_table(columns), Points(points) if is_drawn else None)


class PairTables:
    """The builder of the tables. `changes` must be used up first, since it gathers the totals."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs, count = pairs, len(pairs.figures)
        self._origins = _Totals(pairs.origins, count)
        self._destinations = _Totals(pairs.destinations, count)
        self._trade_offs: Counter[tuple[str, str]] = Counter()
        self._paths = np.zeros(len(pairs.origins), np.int64)
        both = pd.concat([pairs.origins.iloc[:0, :2], pairs.destinations.iloc[:0, :2]], axis=1)
        places = {**pairs.origins, **pairs.destinations}
        self._words = {name: as_words(places[name]) for name in both}
        schema = pairs.sides[0].layers["summary"].head.schema
        self._is_whole = [pa.types.is_integer(schema.field(name).type) for name in pairs.figures]

    def changes(self) -> Iterator[tuple[pa.Table, Array]]:
        """Yield the rows of `changes` a few origins at a time, with the destination of each."""
        waiting: list[OriginPairs] = []
        origins = range(len(self._pairs.origins))
        for origin in steps(origins, "Comparing"):
            waiting.append(self._pairs.compare(origin)._replace(paths=[]))
            if origin == origins[-1] or sum(len(own.verdict) for own in waiting) > _ROWS_AT_ONCE:
                yield self._rows(waiting)
                waiting = []

    def places(self, geometry: bool) -> dict[str, Layer]:
        totals = {"origins": self._origins, "destinations": self._destinations}
        return {name: own.layer(self._pairs.figures, geometry) for name, own in totals.items()}

    def fronts(self) -> pa.Table:
        """Return both fronts of as many pairs as a page can show, those that changed first."""
        verdicts = self._origins.verdicts
        ranked = np.argsort(verdicts[:, SAME] - verdicts.sum(axis=1), kind="stable")
        fitting = max(np.count_nonzero(self._paths[ranked].cumsum() <= MOST_PATHS), 1)
        judged = map(self._pairs.compare, np.sort(ranked[:fitting]))
        return pa.concat_tables([self._pairs.fronts(own, shown_pairs(own)) for own in judged])

    def overview(self) -> dict[str, Any]:
        """Return the totals over all pairs, for run.json."""
        totals = self._origins
        sums = zip(self._pairs.figures, totals.sums.sum(0), totals.counts.sum(0), strict=True)
        return {
            "verdicts": dict(zip(VERDICTS, totals.verdicts.sum(axis=0).tolist(), strict=True)),
            "mean_changes": {name: total / count for name, total, count in sums if count},
            "trade_offs": [
                {"less": less, "more": more, "pairs": count}
                for (less, more), count in self._trade_offs.most_common()
                if count
            ],
        }

    def _rows(self, changes: list[OriginPairs]) -> tuple[pa.Table, Array]:
        origin, destination, verdict, ranges = (
            np.concatenate([getattr(own, name) for own in changes])
            for name in ["origin", "destination", "verdict", "ranges"]
        )
        before, after = np.concatenate([own.figures for own in changes], axis=2)
        differences, sizes = (after - before).round(9), front_sizes(ranges)
        self._add(origin, destination, verdict, differences)
        self._paths += np.bincount(origin, sizes.sum(axis=0), len(self._paths)).astype(np.int64)

        columns: dict[str, Any] = {
            f"{role}_{part}": Texts(self._words[f"{role}_{part}"], rows)
            for part in ["id", "name"]
            for role, rows in [("origin", origin), ("destination", destination)]
        }
        columns["verdict"] = texts(VERDICTS, verdict)
        for figure, name in enumerate(self._pairs.figures):
            kind = np.int32 if self._is_whole[figure] else np.float64
            for side, values in zip([*SIDES, "change"], (before, after, differences), strict=True):
                own = values[figure]
                columns[f"{name}_{side}"] = Maybe(np.nan_to_num(own).astype(kind), np.isnan(own))
        columns |= {f"n_paths_{s}": n.astype(np.int32) for s, n in zip(SIDES, sizes, strict=True)}
        return make_table(columns), destination

    def _add(self, origin: Array, destination: Array, verdict: Array, differences: Array) -> None:
        self._origins.add(origin, verdict, differences)
        self._destinations.add(destination, verdict, differences)
        mixed = dict(zip(self._pairs.criteria, differences[:, verdict == MIXED], strict=False))
        for less, more in permutations(mixed, 2):
            self._trade_offs[less, more] += int(((mixed[less] < 0) & (mixed[more] > 0)).sum())


def shown_pairs(judged: OriginPairs) -> Array:
    """Choose as many pairs as a page can show, those that changed first, and keep their order."""
    order = np.argsort(judged.verdict == SAME, kind="stable")
    return np.sort(order[front_sizes(judged.ranges).sum(axis=0)[order].cumsum() <= MOST_PATHS])


def front_sizes(ranges: Array) -> Array:
    """Return the number of paths by side and pair."""
    return (ranges[:, 1::2] - ranges[:, ::2]).T
