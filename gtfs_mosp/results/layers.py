"""This module pairs a table of a result with its geometry."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import offsets
from gtfs_mosp.results.columns import Columns, make_table, to_frame
from gtfs_mosp.results.geometry import Geometry

CRS = "EPSG:4326"

_POINTS_PER_SLICE = 1_000_000
_POINTS_PER_ROW = 10


@dataclass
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
