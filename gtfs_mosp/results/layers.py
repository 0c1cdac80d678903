"""A table of a result, with its geometry."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.internals import create_dataframe_from_blocks

from gtfs_mosp import pool
from gtfs_mosp.arrays import offsets
from gtfs_mosp.results.geometry import Geometry
from gtfs_mosp.results.texts import as_column, spelled_out

CRS = "EPSG:4326"

_TEXT = pd.StringDtype("pyarrow", np.nan)
_TEXTS = pa.large_string(), pa.string()
_MAYBE_WHOLE = {8: pd.Int8Dtype(), 16: pd.Int16Dtype(), 32: pd.Int32Dtype(), 64: pd.Int64Dtype()}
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
        """One or more stretches of rows, each small enough to build in memory."""
        weights = self.geometry.weights if self.geometry else np.zeros(len(self.table), np.int64)
        total = offsets(weights + _POINTS_PER_ROW)
        cuts = np.unique(np.searchsorted(total, np.arange(0, total[-1], _POINTS_PER_SLICE)[1:]))
        for start, end in pairwise([0, *cuts[cuts < len(weights)], len(weights)]):
            yield slice(int(start), int(end))

    def frame(self) -> pd.DataFrame:
        frame = to_frame(self.table)
        if self.geometry is None:
            return frame
        import geopandas

        shapes = np.concatenate([self.geometry.shapes(rows) for rows in self.slices()])
        return geopandas.GeoDataFrame(frame, geometry=geopandas.array.from_shapely(shapes, CRS))


def make_table(columns: Mapping[str, Any], nullable: Collection[str] = ()) -> pa.Table:
    """Whole numbers can only be null in the columns named, so types never depend on the data."""
    arrays = [_as_array(values) for values in columns.values()]
    fields = [
        pa.field(name, values.type, name in nullable or not pa.types.is_integer(values.type))
        for name, values in zip(columns, arrays, strict=True)
    ]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def _as_array(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return as_column(values)
    return pa.array(values) if isinstance(values, np.ndarray | pd.Series) else values


def plain(table: pa.Table) -> pa.Table:
    """With text as ordinary strings, as every reader expects it."""
    columns = [_plain(column) for column in table.columns]
    fields = [
        field.with_type(column.type) for field, column in zip(table.schema, columns, strict=True)
    ]
    return pa.table(columns, pa.schema(fields))


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if not pa.types.is_dictionary(column.type):
        return column
    return pa.chunked_array([spelled_out(chunk) for chunk in column.chunks], column.type.value_type)


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Column by column, since `to_pandas` takes longer to set up than a short search does."""
    blocks = []
    for index, (field, column) in enumerate(
        zip(table.schema, map(_plain, table.columns), strict=True)
    ):
        if column.type in _TEXTS:
            values = pd.arrays.ArrowStringArray(column, dtype=_TEXT)
        elif field.nullable and pa.types.is_integer(field.type):
            values = _MAYBE_WHOLE[field.type.bit_width].__from_arrow__(column)
        elif pa.types.is_primitive(column.type) and not column.null_count:
            values = pool.copy(column.to_numpy()[None])
        else:
            values = np.array(column.to_numpy(), ndmin=2)
        blocks.append((values, np.array([index])))
    names = _names(tuple(table.column_names)).view()
    return create_dataframe_from_blocks(blocks, pd.RangeIndex(len(table)), names)


@lru_cache(64)
def _names(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(list(names), _TEXT)
