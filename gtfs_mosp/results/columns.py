"""Columns as they are worked out, and as Arrow tables and data frames."""

from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.internals import create_dataframe_from_blocks
from pandas.arrays import ArrowStringArray, IntegerArray

from gtfs_mosp.common import pool
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.results.texts import TEXT, Texts, Words, decoded, encoded, spelled_out

_STR = pd.StringDtype("pyarrow", np.nan)
_FEW_ROWS = 1000


class Maybe(NamedTuple):
    """Numbers, of which some may be null."""

    values: Array
    missing: Array


Column: TypeAlias = Array | Maybe | Texts | Words
Columns: TypeAlias = Mapping[str, Column]


def make_table(columns: Mapping[str, Any], nullable: Collection[str] = ()) -> pa.Table:
    """From Columns, series or Arrow arrays.

    Whole numbers can only be null in a Maybe or if named, so types never depend on the data.
    """
    fields, arrays = [], [_as_arrow(column) for column in columns.values()]
    for (name, column), array in zip(columns.items(), arrays, strict=True):
        may_lack = name in nullable or isinstance(column, Maybe)
        fields.append(pa.field(name, array.type, may_lack or not pa.types.is_integer(array.type)))
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def _as_arrow(column: Any) -> pa.Array:
    match column:
        case Texts():
            return encoded(column)
        case Words():
            return column.to_arrow()
        case Maybe(values, missing):
            return pa.array(pool.plain(values), mask=missing if missing.any() else None)
        case np.ndarray():
            return pa.array(pool.plain(column))
    return pa.array(column) if isinstance(column, pd.Series) else column


def plain(table: pa.Table) -> pa.Table:
    """With text as ordinary strings, as every reader expects it."""
    for index, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            column = pa.chunked_array(map(decoded, table[index].chunks), TEXT)
            table = table.set_column(index, field.with_type(TEXT), column)
    return table


def to_frame(source: pa.Table | Columns) -> pd.DataFrame:
    """Block by block, since `to_pandas` takes longer to set up than a short search does."""
    if isinstance(source, pa.Table):
        source = plain(source)
        names, values = source.column_names, list(map(_from_arrow, source.schema, source.columns))
    else:
        names, values = list(source), list(_from_columns(source))
    (header, places), blocks = _header(tuple(names)), []
    numbers: dict[np.dtype, list[int]] = {}
    for place, column in enumerate(values):
        if type(column) is np.ndarray:
            numbers.setdefault(column.dtype, []).append(place)
        else:
            blocks.append((column, places[place]))
    rows = len(values[0])
    for dtype, own in numbers.items():  # These are copies, as the frame may be changed.
        block = pool.empty((len(own), rows), dtype)
        np.concatenate([values[place] for place in own], out=block.ravel())
        blocks.append((block, np.array(own)))
    return create_dataframe_from_blocks(
        blocks, pd.RangeIndex.from_range(range(rows)), header.view()
    )


def _from_arrow(field: pa.Field, column: pa.ChunkedArray) -> Any:
    if field.type in (TEXT, pa.string()):
        return ArrowStringArray(column, dtype=_STR)
    if field.nullable and pa.types.is_integer(field.type):
        return pd.api.types.pandas_dtype(f"Int{field.type.bit_width}").__from_arrow__(column)
    return column.to_numpy()


def _from_columns(columns: Columns) -> Iterator[Any]:
    spelled = _spelled([column for column in columns.values() if type(column) is Texts])
    for column in columns.values():
        if isinstance(column, Texts):
            yield next(spelled)
        elif isinstance(column, np.ndarray):
            yield column
        elif isinstance(column, Words):
            yield ArrowStringArray(column.to_arrow(), dtype=_STR)
        elif column.values.dtype.kind == "f":
            yield np.where(column.missing, np.nan, column.values)
        else:
            yield IntegerArray(pool.copy(column.values), column.missing.copy())


def _spelled(columns: list[Texts]) -> Iterator[ArrowStringArray]:
    """Short columns share one array, as making one takes longer than filling it."""
    rows = len(columns[0].rows)
    if rows > _FEW_ROWS:
        return (ArrowStringArray(spelled_out([column]), dtype=_STR) for column in columns)
    whole = ArrowStringArray(spelled_out(columns), dtype=_STR)
    return (whole[index * rows : (index + 1) * rows] for index in range(len(columns)))


@lru_cache(64)
def _header(names: tuple[str, ...]) -> tuple[pd.Index, list[Array]]:
    return pd.Index(list(names), _STR), list(np.arange(len(names))[:, None])
