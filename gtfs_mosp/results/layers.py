"""A table of a result, with its geometry."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.arrays import NONE, Array, offsets
from gtfs_mosp.results.geometry import Geometry

CRS = "EPSG:4326"

_POINTS_PER_SLICE = 1_000_000
_POINTS_PER_ROW = 10


@dataclass(frozen=True)
class Layer:
    """Both halves are built when first needed, and geometry never all at once for a file."""

    build: Callable[[], pa.Table]
    draw: Callable[[], Geometry] | None = None

    @cached_property
    def table(self) -> pa.Table:
        return self.build()

    @cached_property
    def geometry(self) -> Geometry | None:
        return self.draw() if self.draw else None

    def slices(self) -> Iterator[slice]:
        """Stretches of rows that are each small enough to build in memory. There is at least one."""
        weights = self.geometry.weights if self.geometry else np.zeros(len(self.table), np.int64)
        total = offsets(weights + _POINTS_PER_ROW)
        cuts = np.unique(np.searchsorted(total, np.arange(0, total[-1], _POINTS_PER_SLICE)[1:]))
        for start, end in pairwise([0, *cuts[cuts < len(weights)], len(weights)]):
            yield slice(int(start), int(end))

    def frame(self) -> pd.DataFrame:
        frame = to_frame(plain(self.table))
        if self.geometry is None:
            return frame
        import geopandas

        shapes = np.concatenate([self.geometry.shapes(rows) for rows in self.slices()])
        return geopandas.GeoDataFrame(frame, geometry=geopandas.array.from_shapely(shapes, CRS))


def make_table(columns: Mapping[str, Any], nullable: Collection[str] = ()) -> pa.Table:
    """Whole numbers can only be null in the columns named, so types never depend on the data."""
    arrays = {
        name: pa.array(values) if isinstance(values, np.ndarray | pd.Series) else values
        for name, values in columns.items()
    }
    fields = [
        pa.field(name, values.type, name in nullable or not pa.types.is_integer(values.type))
        for name, values in arrays.items()
    ]
    return pa.table(list(arrays.values()), pa.schema(fields))


def texts(values: Any, rows: Array) -> pa.DictionaryArray:
    """`values[rows]` without copying any text. It is null where the row is NONE."""
    distinct = (
        values
        if isinstance(values, pa.Array)
        else pa.array(values, pa.large_string(), from_pandas=True)
    )
    if isinstance(distinct, pa.ChunkedArray):
        distinct = distinct.combine_chunks()
    rows = rows.astype(np.int32)
    return pa.DictionaryArray.from_arrays(pa.array(rows, mask=rows == NONE), distinct, safe=False)


def plain(table: pa.Table) -> pa.Table:
    """With text as ordinary strings, as every reader expects it."""
    is_text = [pa.types.is_dictionary, pa.types.is_large_string]
    fields = [
        f.with_type(pa.string()) if any(test(f.type) for test in is_text) else f
        for f in table.schema
    ]
    return table.cast(pa.schema(fields))


def to_frame(table: pa.Table) -> pd.DataFrame:
    frame = table.to_pandas()
    for field in table.schema:
        if field.nullable and pa.types.is_integer(field.type):
            frame[field.name] = frame[field.name].astype(f"Int{field.type.bit_width}")
    return frame
