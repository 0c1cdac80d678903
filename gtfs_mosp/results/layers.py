"""This module pairs a table of a result with its geometry."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import Array, offsets
from gtfs_mosp.results.columns import Columns, make_table, plain, to_frame
from gtfs_mosp.results.geometry import Geometry

CRS = "EPSG:4326"

_POINTS_PER_SLICE = 1_000_000
_POINTS_PER_ROW = 10


class RowGroup(NamedTuple):
    """A RowGroup is as many rows of a table as are read at once."""

    size: int
    read: Callable[[Sequence[str]], pa.Table]  # It takes the columns. Text may be encoded.


@dataclass(eq=False)
class Layer:
    """A table and its geometry, each of which is built when it is first needed.

    For a file, the shapes are built a slice at a time and never all at once.
    """

    build: Callable[[], pa.Table | Columns]
    draw: Callable[[], Geometry] | None = None
    credit: str = ""
    """The attribution that the licence of its sources asks for, which its files carry."""

    @classmethod
    def of(cls, table: pa.Table, geometry: Geometry | None = None) -> Self:
        """Make a layer of parts that are built already. It has no lambda, so it can be pickled."""
        return cls(table.slice, None if geometry is None else partial(copy, geometry))

    @cached_property
    def table(self) -> pa.Table:
        built = self.build()
        return built if isinstance(built, pa.Table) else make_table(built)

    @cached_property
    def geometry(self) -> Geometry | None:
        return self.draw() if self.draw else None

    @property
    def head(self) -> pa.Table:
        """This is the table without any rows."""
        return self.table.slice(0, 0)

    @property
    def groups(self) -> list[RowGroup]:
        return [RowGroup(len(self.table), self.table.select)]

    @property
    def size(self) -> int:
        """This is the number of rows."""
        return sum(group.size for group in self.groups)

    def pieces(self, *, shapes: bool) -> Iterator[tuple[pa.Table, Array | None]]:
        """Yield the rows in one or more pieces, each with its shapes if they are wanted."""
        for rows in self.slices():
            yield self.table[rows], self.geometry.shapes(rows) if shapes and self.geometry else None

    def slices(self) -> Iterator[slice]:
        """Yield one or more ranges of rows, each small enough to build in memory."""
        weights = self.geometry.weights if self.geometry else np.zeros(len(self.table), np.int64)
        total = offsets(weights + _POINTS_PER_ROW)
        cuts = np.unique(np.searchsorted(total, np.arange(0, total[-1], _POINTS_PER_SLICE)[1:]))
        for start, end in pairwise([0, *cuts[cuts < len(weights)], len(weights)]):
            yield slice(int(start), int(end))

    def frame(self) -> pd.DataFrame:
        """Return the layer as a DataFrame, or as a GeoDataFrame if it has geometry."""
        frame = to_frame(self.table if "table" in vars(self) else self.build())
        if self.geometry is None:
            return frame
        import geopandas

        shapes = np.concatenate([self.geometry.shapes(rows) for rows in self.slices()])
        return geopandas.GeoDataFrame(frame, geometry=geopandas.array.from_shapely(shapes, CRS))


class RowReader:
    """A RowReader gives any range of a layer's rows, and holds only the group that it read last."""

    def __init__(self, layer: Layer, columns: Sequence[str]) -> None:
        self._empty, self._groups = plain(layer.head.select(columns)), layer.groups
        self._first = offsets([group.size for group in self._groups])
        self._read = lru_cache(1)(lambda number: self._groups[number].read(columns))

    def __getitem__(self, rows: slice) -> pa.Table:
        if rows.start == rows.stop:
            return self._empty
        first, last = self._first.searchsorted([rows.start, rows.stop - 1], "right") - 1
        parts = [
            self._read(number)[max(rows.start - start, 0) : rows.stop - start]
            for number, start in enumerate(self._first[first : last + 1], first)
        ]
        return pa.concat_tables(parts)


def shapes(layer: Layer, rows: Array | None = None) -> Array:
    """Return the shapes of a layer, or those of some of its rows, which are in rising order."""
    assert layer.geometry
    rows = np.arange(len(layer.table)) if rows is None else rows
    found = [np.empty(0, object)]
    for part in layer.slices():
        own = rows[(rows >= part.start) & (rows < part.stop)] - part.start
        if len(own):
            found.append(layer.geometry.shapes(part)[own])
    return np.concatenate(found)
