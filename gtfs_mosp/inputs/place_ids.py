"""This module finds the ids in a table of places."""

import re
from collections.abc import Sequence

import pandas as pd

from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.tables.delimited import column_name
from gtfs_mosp.tables.table import Table

_GEOID = re.compile(r"geoid_?\d*")


def id_column(table: Table, named: list[str], axes: Sequence[str] = ()) -> str:
    """Choose and check the column of ids: one that the user named, `stop_id`, `id` or another.

    A table whose places need no ids comes with its `axes`. If it has no ids, it is given some.
    """
    key = next((name for name in [*named, "stop_id", "id"] if name in table.names), None)
    if not key:
        key = _other_id(table.names)
        if axes and not (key and _identifies(table, key, axes)):
            table.add("id", pd.Series([f"line {line} of {table.file}" for line in table.lines]))
            return "id"
    has = f"It has {', '.join(table.names)}."
    if not key and named:
        raise InputError(
            f"{table.file} has no column {' or '.join(map(repr, named))} for --id-column. "
            f"{has}{suggest(named[0], table.names)}"
        )
    if not key:
        raise InputError(
            f"{table.file} needs a column 'stop_id', or 'id' with points or polygons. {has} "
            "Name its column of ids with --id-column."
        )
    table.refuse(table.blank(key), key, "is blank. Every place needs an id.")
    table.refuse(
        table.text(key).duplicated().to_numpy(), key, "is a duplicate id. Ids must differ."
    )
    return key


def with_index_as_ids(source: pd.DataFrame | pd.Series, named: list[str]) -> pd.DataFrame:
    """Return a GeoSeries or a data frame as a frame. If no column has ids, the index gives them."""
    import geopandas

    is_frame = isinstance(source, pd.DataFrame)
    frame = source if is_frame else geopandas.GeoSeries(source).to_frame("geometry")
    names = [column_name(str(name)) for name in [*frame, *frame.index.names * is_frame]]
    if any(name in ["id", "geoid", *named] or name.endswith("_id") for name in names):
        return frame
    ids = frame.index
    if ids.nlevels > 1:
        ids = ids.map(lambda levels: "/".join(map(str, levels)))
    return frame.reset_index(drop=True).assign(id=ids)


def without_feature_numbers(features: pd.DataFrame, named: list[str]) -> pd.DataFrame:
    """Drop the ids of GeoJSON features where a property holds the real ones.

    Programs number features of their own accord: from 0, from 1, or by ArcGIS's OBJECTID.
    """
    columns = {column_name(str(name)): cells for name, cells in features.items()}
    key = "stop_id" if "stop_id" in columns else _other_id(list(columns))
    yields = "id" in columns
    if key and "id" not in named and columns[key].is_unique and columns[key].notna().all():
        ids = list(map(str, features.index))
        numberings = [range(len(ids)), range(1, len(ids) + 1)]
        numberings += [columns[name] for name in ["objectid", "fid"] if name in columns]
        yields |= any(ids == list(map(str, numbers)) for numbers in numberings)
        yields |= bool(_GEOID.fullmatch(key)) and all(type(one) is int for one in features.index)
    return features.reset_index(drop=True) if yields else features


def _other_id(names: list[str]) -> str | None:
    """Return `geoid`, or the only name that ends in `_id`, or the only one like `geoid20`."""
    census = [name for name in names if _GEOID.fullmatch(name)]
    others = [name for name in names if name.endswith("_id")]
    kinds = [[name for name in census if name == "geoid"], others, census]
    return next((kind[0] for kind in kinds if len(kind) == 1), None)


def _identifies(table: Table, key: str, axes: Sequence[str]) -> bool:
    """Tell a column of ids from one like `sector_id`, whose values several positions share."""
    rows = pd.DataFrame({name: table.codes(name) for name in [key, *axes]}).drop_duplicates()
    return rows[key].is_unique and not table.blank(key).any()
