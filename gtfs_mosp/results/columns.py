"""Columns as they are worked out, and as Arrow tables and data frames."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.internals import create_dataframe_from_blocks
from pandas.arrays import ArrowStringArray, IntegerArray

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.fares.costs import cost_column
from gtfs_mosp.options import CRITERIA, vehicle_criteria
from gtfs_mosp.results.texts import TEXT, Texts

_STR = pd.StringDtype("pyarrow", np.nan)


class Maybe(NamedTuple):
    """Numbers, of which some may be null."""

    values: Array
    missing: Array


Column: TypeAlias = Array | Maybe | Texts | pa.Array
Columns: TypeAlias = Mapping[str, Column]


def criterion_column(name: str, options: Mapping[str, Any]) -> str:
    """Return the column that holds a criterion, given the options of run.json."""
    if name in vehicle_criteria(options):
        return f"{name}_m"
    return CRITERIA.get(name) or cost_column(name)


def make_table(columns: Mapping[str, Any], nullable: Collection[str] = ()) -> pa.Table:
    """Make an Arrow table of Columns or series.

    Whole numbers can only be null in a Maybe or if named, so types never depend on the data.
    """
    fields, arrays = [], [_as_arrow(column) for column in columns.values()]
    for (name, column), array in zip(columns.items(), arrays, strict=True):
        may_lack = name in nullable or isinstance(column, Maybe)
        fields.append(pa.field(name, array.type, may_lack or not pa.types.is_integer(array.type)))
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def with_nulls(column: Any) -> Any:
    """Turn the NaNs of an array into nulls, as `make_table` does for a series."""
    return pa.array(column, from_pandas=True) if isinstance(column, np.ndarray) else column


def _as_arrow(column: Any) -> pa.Array:
    match column:
        case Texts():
            return column.encoded()
        case Maybe(values, missing):
            return pa.array(values, mask=missing if missing.any() else None)
    return pa.array(column) if isinstance(column, np.ndarray | pd.Series) else column


def plain(table: pa.Table) -> pa.Table:
    """Turn dictionaries into ordinary strings, as every reader expects them."""
    for index, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            table = table.set_column(index, field.with_type(TEXT), table[index].cast(TEXT))
    return table


def has_text(table: pa.Table, column: str, texts: Iterable[str]) -> Array:
    """Mark the rows that have one of some texts in a column."""
    return pc.is_in(table[column].cast(TEXT), pa.array(list(texts), TEXT)).to_numpy()


def to_frame(source: pa.Table | Columns) -> pd.DataFrame:
    """Make a data frame whose numbers are its own, so that a user may change them.

    It is put together from blocks, since `to_pandas` takes longer than a short search does.
    """
    if isinstance(source, pa.Table):
        source = plain(source)
        names, values = source.column_names, list(map(_from_arrow, source.schema, source.columns))
    else:
        names, values = list(source), list(map(_from_column, source.values()))
    blocks = [
        (np.array(column, ndmin=2) if isinstance(column, np.ndarray) else column, np.array([place]))
        for place, column in enumerate(values)
    ]
    return create_dataframe_from_blocks(
        blocks, pd.RangeIndex(len(values[0])), pd.Index(names, _STR)
    )


def place_names(places: pd.DataFrame, role: str) -> pd.Series:
    """Return the name of each origin or destination, or its id if it has none."""
    ids = places[f"{role}_id"]
    names = places.get(f"{role}_name", ids)
    return names.where(names.fillna("") != "", ids)


def _from_arrow(field: pa.Field, column: pa.ChunkedArray) -> Any:
    if field.type in (TEXT, pa.string()):
        return ArrowStringArray(column, dtype=_STR)
    if field.nullable and pa.types.is_integer(field.type):
        return pd.api.types.pandas_dtype(f"Int{field.type.bit_width}").__from_arrow__(column)
    return column.to_numpy()


def _from_column(column: Column) -> Any:
    match column:
        case np.ndarray():
            return column
        case Maybe(values, missing) if values.dtype.kind == "f":
            return np.where(missing, np.nan, values)
        case Maybe(values, missing):
            return IntegerArray(values, missing, copy=True)
    return ArrowStringArray(column.decoded() if isinstance(column, Texts) else column, dtype=_STR)
